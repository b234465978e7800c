package builder

import (
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// LargeBodies finds the indexes of a collection's large convex bodies. Those of one
// body are stored as a collection with no records, whose header is a block.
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

type directory struct {
	ids  []uint64 // ascending
	refs []*block.Ref[BodyIndex]
}

var noLargeBodies directory

// load takes nil for none.
func (l *LargeBodies) load() (*directory, error) {
	if l == nil {
		return &noLargeBodies, nil
	}
	return l.ref.Load(l.reader, directoryCodec{})
}

func (d *directory) find(id uint64) *block.Ref[BodyIndex] {
	if i, found := slices.BinarySearch(d.ids, id); found {
		return d.refs[i]
	}
	return nil
}

type directoryCodec struct{}

func (directoryCodec) Kind() block.Kind      { return block.DAGNodes }
func (directoryCodec) Size(d *directory) int { return 48 * len(d.ids) }

func (directoryCodec) Encode(d *directory) []byte {
	var out block.Encoder
	out.Rows(d.ids, nil)
	for _, ref := range d.refs {
		out.Uvarint(uint64(ref.ID()))
	}
	return out
}

func (directoryCodec) Decode(data []byte) (*directory, error) {
	in, d := block.NewDecoder(data), new(directory)
	d.ids, _ = in.Rows(0)
	for range d.ids {
		d.refs = append(d.refs, block.NewRef[BodyIndex](block.ID(in.Uvarint())))
	}
	return d, in.Finish()
}

type bodyCodec struct{ reader *block.Reader }

func (bodyCodec) Kind() block.Kind { return block.DAGNodes }

// Size covers the frame, the root's box and the handles of the DAG's pages.
func (bodyCodec) Size(v *BodyIndex) int { return 4096 + v.Convex.Info().Nodes }

func (bodyCodec) Encode(v *BodyIndex) []byte {
	header, _ := v.Header() // plain numbers always marshal
	return header
}

func (c bodyCodec) Decode(data []byte) (*BodyIndex, error) {
	v, err := Open(c.reader, data)
	if err == nil && (v.Convex == nil || v.Records.Len() > 0 || v.pending.stored != nil) {
		return nil, block.Corruptf("it is not the index of a body")
	}
	return &BodyIndex{Version: v}, err
}
