package builder

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/internal/records"
)

// LargeBodies finds the indexes of a collection's large convex bodies, which are those of at
// least shape.LargeRows points or halfspaces. The indexes of one body are stored as a collection
// with no records, whose header is a block. A directory maps each body's id to that block.
type LargeBodies struct {
	reader *block.Reader
	ref    *block.Ref[directory]
}

// BodyIndex is the tree and the convex index of one body.
type BodyIndex struct {
	*Version
	// Solid is where queries keep the body once they have prepared it.
	Solid atomic.Pointer[solid.Body]
}

// isLarge reports whether a body has indexes of its own. The shape of a box is nil.
func isLarge(s *shape.Shape) bool { return s.Len() >= shape.LargeRows }

// kindOf returns the kind of collection that the rows of a shape make.
func kindOf(s *shape.Shape) Kind {
	if s.Form() == shape.Halfspaces {
		return Halfspaces
	}
	return Points
}

// IndexOf returns the indexes of the body with an id and a shape, or nil if the body is not large.
func (v *Version) IndexOf(id uint64, s *shape.Shape) (*BodyIndex, error) {
	if !isLarge(s) {
		return nil, nil
	}
	d, err := v.Large.load()
	if err != nil {
		return nil, err
	}
	ref := d.find(id)
	if ref == nil {
		return nil, block.Corruptf("body %d has no index", id)
	}

	body, err := ref.Load(v.Large.reader, bodyCodec{v.Large.reader})
	if err != nil {
		return nil, err
	}
	if body.Kind != kindOf(s) || body.Dim != v.Dim || body.Tree.Len() != s.Len() {
		return nil, block.Corruptf("the index of body %d is that of another", id)
	}
	return body, nil
}

// Body returns a hull or a polytope of v as a collection of its points or halfspaces, whose ids
// are their positions. If index is nil, it builds one in memory.
func (v *Version) Body(ctx context.Context, s *shape.Shape, index *BodyIndex) (*Version, error) {
	var err error
	if index == nil {
		job := &Job{Writer: block.InMemory(), Threads: 1}
		index, err = job.indexBody(ctx, v, s)
		if err != nil {
			return nil, err
		}
	}

	// A body's index has no records, so they are made from its shape, and held in memory.
	changes := index.Records.Change()
	rows := s.Given()
	for i, id := range rows.IDs {
		if err := records.Put(changes, id, rows.Row(i), "", []records.Attr(nil)); err != nil {
			return nil, err
		}
	}
	body := new(*index.Version)
	body.CRS, body.CRSDefinition = v.CRS, v.CRSDefinition
	body.Records, _, err = changes.Plan().Hold()
	return body, err
}

// directory lists the large bodies.
type directory struct {
	// ids is sorted.
	ids  []uint64
	refs []*block.Ref[BodyIndex]
}

// noLargeBodies is never changed.
var noLargeBodies directory

// load returns the directory, which is empty if l is nil.
func (l *LargeBodies) load() (*directory, error) {
	if l == nil {
		return &noLargeBodies, nil
	}
	return l.ref.Load(l.reader, directoryCodec{})
}

// find returns the indexes of the body with an id, or nil.
func (d *directory) find(id uint64) *block.Ref[BodyIndex] {
	if i, found := slices.BinarySearch(d.ids, id); found {
		return d.refs[i]
	}
	return nil
}

// directoryCodec stores the bodies' ids, and then the block of each.
type directoryCodec struct{}

func (directoryCodec) Kind() block.Kind { return block.DAGNodes }

func (directoryCodec) Size(d *directory) int {
	const bytesPerBody = 48
	return bytesPerBody * len(d.ids)
}

func (directoryCodec) Encode(d *directory) []byte {
	var out block.Encoder
	out.Rows(d.ids, nil)
	for _, ref := range d.refs {
		out.Uvarint(uint64(ref.ID()))
	}
	return out
}

func (directoryCodec) Decode(data []byte) (*directory, error) {
	in := block.NewDecoder(data)
	ids, _ := in.Rows(0)
	d := &directory{ids: ids}
	for range ids {
		id := block.ID(in.Uvarint())
		d.refs = append(d.refs, block.NewRef[BodyIndex](id))
	}
	return d, in.Finish()
}

// bodyCodec stores the header of a body's indexes.
type bodyCodec struct{ reader *block.Reader }

func (bodyCodec) Kind() block.Kind { return block.DAGNodes }

func (bodyCodec) Size(body *BodyIndex) int {
	// This covers the frame and the root's box. A byte for each node covers the handles of the DAG's pages.
	const fixedBytes = 4096
	return fixedBytes + body.Convex.Info().Nodes
}

func (bodyCodec) Encode(body *BodyIndex) []byte {
	header, _ := body.Header() // plain numbers always marshal
	return header
}

func (c bodyCodec) Decode(data []byte) (*BodyIndex, error) {
	v, err := Open(c.reader, data)
	if err != nil {
		return nil, err
	}
	if v.Convex == nil || v.Records.Len() > 0 || v.pending.stored != nil {
		return nil, block.Corruptf("it is not the index of a body")
	}
	return &BodyIndex{Version: v}, nil
}
