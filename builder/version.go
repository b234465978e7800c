package builder

import (
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/index/ann/farfield"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/records"
)

// Version is one state of a collection. It never changes.
type Version struct {
	Settings
	Records *records.Table
	Tree    *ann.Tree
	// Convex is nil if the collection keeps no convex index, or its build is deferred.
	Convex *apm.Index
	// Far is nil if no space is spent on far-field indexes, or their build is deferred.
	Far *farfield.Field
	// Shortcuts speed up the tests that few records pass. They are not stored, and all versions share them.
	Shortcuts *columns.Shortcuts
	// Damage, if set, says why the indexes cannot be used until a Rebuild. The records can be used.
	Damage error

	// oldBodyIndexes is nil unless a file of format 2 had some.
	oldBodyIndexes *oldBodyIndexes

	pending  pendingList
	deferred deferredBuilds
	// missed is the latest change that the deferred indexes have not seen. It is not stored.
	missed *missedChange
	// unindexed is set between StoreUnindexed and the next Apply, while the indexes are out of date.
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
	Deferred *deferredBuilds  `msgpack:"owed,omitempty"`
}

// New returns an empty collection.
func New(r *block.Reader, settings Settings) (*Version, error) {
	return open(r, &header{Settings: settings})
}

// Open returns the version that a header describes, without reading a block. The version is not
// whole until Follow has been called.
func Open(r *block.Reader, encoded []byte) (*Version, error) {
	// The headers of formats 1 and 2 have no decimal mark.
	h := header{Settings: Settings{Mark: attr.Unstated}}
	if err := unmarshal(encoded, &h); err != nil {
		return nil, fmt.Errorf("its header: %w", err)
	}
	if h.Settings.Mark == attr.Unstated && h.Records.Texts == 0 && h.Pending == nil {
		h.Settings.Mark = attr.Plain // there is no text to be in doubt about
	}
	return open(r, &h)
}

func open(r *block.Reader, h *header) (*Version, error) {
	if !h.Settings.valid() {
		return nil, block.Corruptf("impossible settings %+v", h.Settings)
	}
	v := &Version{Settings: h.Settings, Shortcuts: columns.NewShortcuts(r.Cache)}

	var err error
	v.Records, err = records.Open(r, v.RecordWidth(), h.Records)
	if err != nil {
		return nil, err
	}
	v.Tree, err = ann.Open(r, v.RowWidth(), h.Tree)
	if err != nil {
		return nil, err
	}
	if h.Pending != nil {
		v.pending = pendingList{pendingHeader: *h.Pending, stored: v.Tree}
	}
	if err := v.openOptionalIndexes(r, h); err != nil {
		return nil, err
	}
	return v, nil
}

func (v *Version) openOptionalIndexes(r *block.Reader, h *header) error {
	if h.Deferred != nil {
		v.deferred = *h.Deferred
		if (v.deferred.Convex && h.Convex != nil) || (v.deferred.Far && h.Far != nil) {
			return block.Corruptf("an index is both stored and deferred")
		}
		// An empty change starts the chain, and gives a background build a place to catch up from.
		v.missed = new(missedChange)
	}
	if h.Large != 0 {
		v.oldBodyIndexes = &oldBodyIndexes{reader: r, directory: h.Large}
	}

	var err error
	if h.Far != nil {
		v.Far, err = farfield.Open(r, v.RowWidth(), *h.Far)
		if err != nil {
			return err
		}
	}
	if h.Convex == nil {
		return nil
	}
	if !v.keepsConvex() {
		return block.Corruptf("a convex index where there can be none")
	}
	v.Convex, err = apm.Open(r, v.convexKind(), v.RowWidth(), *h.Convex)
	return err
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
	if v.Far != nil {
		h.Far = new(v.Far.Header())
	}
	if v.oldBodyIndexes != nil {
		h.Large = v.oldBodyIndexes.directory
	}
	if v.HasDeferredBuild() {
		h.Deferred = &v.deferred
	}
	return msgpack.Marshal(&h)
}

// noRows returns an empty list of rows of the tree.
func (v *Version) noRows() *geom.Rows { return &geom.Rows{Stride: v.RowWidth()} }
