// Package builder makes the versions of a collection: its records, the tree over
// them and the convex index over that. A change rewrites only what it dirties.
//
// Its exports serve package engine, which applications use, and may change in any release.
package builder

import (
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/index/ann/farfield"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/internal/records"
)

// Version is one state of a collection. It never changes.
type Version struct {
	Settings
	Records *records.Table
	Tree    *ann.Tree
	// Convex is nil if the collection keeps none, or owes it.
	Convex *apm.Index
	// Far is nil if no space is spent on far-field indexes.
	Far *farfield.Field
	// Large has the indexes of the large convex bodies, or is nil.
	Large *LargeBodies
	// Columns speed up tests of attributes. They are not stored.
	Columns *columns.Set
	// Damage, if set, says why the indexes cannot be used until a Rebuild. The records can.
	Damage error

	pending pendingList
	owed    owed
	// missed is kept while an index is owed, and is not stored.
	missed *missed
	// unindexed is set between Shelve and the next Apply, while the indexes are out of date.
	unindexed bool
}

// header is a Version as the catalogue keeps it.
type header struct {
	Settings Settings         `msgpack:"settings"`
	Records  records.Header   `msgpack:"records"`
	Tree     ann.Header       `msgpack:"tree"`
	Convex   *apm.Header      `msgpack:"summary"`
	Far      *farfield.Header `msgpack:"far"`
	Pending  *pendingHeader   `msgpack:"pending,omitempty"`
	Large    block.ID         `msgpack:"large,omitempty"`
	Owed     *owed            `msgpack:"owed,omitempty"`
}

// New returns an empty collection.
func New(r *block.Reader, settings Settings) (*Version, error) {
	return open(r, &header{Settings: settings})
}

// Open returns the version that a header describes, without reading a block.
// It is not whole until Resume has been called.
func Open(r *block.Reader, encoded []byte) (*Version, error) {
	var h header
	if err := unmarshal(encoded, &h); err != nil {
		return nil, fmt.Errorf("its header: %w", err)
	}
	return open(r, &h)
}

func open(r *block.Reader, h *header) (v *Version, err error) {
	if !h.Settings.valid() {
		return nil, block.Corruptf("impossible settings %+v", h.Settings)
	}
	v = &Version{Settings: h.Settings, Columns: h.Settings.newColumns(r)}
	if v.Records, err = records.Open(r, v.RecordWidth(), h.Records); err != nil {
		return nil, err
	}
	if v.Tree, err = ann.Open(r, v.RowWidth(), h.Tree); err != nil {
		return nil, err
	}
	if h.Pending != nil {
		v.pending = pendingList{pendingHeader: *h.Pending, stored: v.Tree}
	}
	if h.Owed != nil {
		if v.owed = *h.Owed; v.owed.Convex && h.Convex != nil || v.owed.Far && h.Far != nil {
			return nil, block.Corruptf("an index is both there and owed")
		}
		v.missed = new(missed)
	}
	if h.Large != 0 {
		v.Large = &LargeBodies{r, block.NewRef[directory](h.Large)}
	}
	if h.Far != nil {
		if v.Far, err = farfield.Open(r, v.RowWidth(), *h.Far); err != nil {
			return nil, err
		}
	}
	if h.Convex == nil {
		return v, nil
	}
	if !v.keepsConvex() {
		return nil, block.Corruptf("a convex index where there can be none")
	}
	v.Convex, err = apm.Open(r, v.convexKind(), v.RowWidth(), *h.Convex)
	return v, err
}

// Header returns what Open needs to make v again.
func (v *Version) Header() ([]byte, error) {
	h := header{Settings: v.Settings, Records: v.Records.Header(), Tree: v.storedTree().Header()}
	if v.pending.stored != nil {
		h.Pending = &v.pending.pendingHeader
	}
	if v.Convex != nil {
		h.Convex = new(v.Convex.Header())
	}
	if v.Owes() {
		h.Owed = &v.owed
	}
	if v.Large != nil {
		h.Large = v.Large.ref.ID()
	}
	if v.Far != nil {
		h.Far = new(v.Far.Header())
	}
	return msgpack.Marshal(&h)
}

func (s Settings) newColumns(r *block.Reader) *columns.Set {
	return columns.NewSet(r.Cache, s.RowWidth(), s.Row)
}
