package lists

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	lanes = simd.PackLanes
	// cachedRows is about how many stay in the processor's cache.
	cachedRows = 1 << 13
)

// directory names the leaves.
type directory struct{ leaves []*block.Ref[leaf] }

func (d *directory) handles() []*simd.Handle { return *(*[]*simd.Handle)(unsafe.Pointer(&d.leaves)) }

type directoryCodec struct{ leaves int }

func (directoryCodec) Kind() block.Kind      { return block.DAGNodes }
func (directoryCodec) Size(d *directory) int { return 32 * len(d.leaves) }

func (directoryCodec) Encode(d *directory) []byte {
	var e block.Encoder
	for _, ref := range d.leaves {
		e.Uvarint(uint64(ref.ID()))
	}
	return e
}

func (c directoryCodec) Decode(data []byte) (*directory, error) {
	in, d := block.NewDecoder(data), &directory{make([]*block.Ref[leaf], c.leaves)}
	for i := range d.leaves {
		d.leaves[i] = block.NewRef[leaf](block.ID(in.Uvarint()))
	}
	return d, in.Finish()
}

func (l *Lists) loadDirectory() (*directory, error) {
	return l.directory.Load(l.reader, directoryCodec{l.leafCount()})
}

// leaf is the list of one cone. What a query reads comes first.
type leaf struct {
	// Cell comes first, so that a block's Ref is a simd.Handle. It and the coarse form
	// are set when the leaf is cut.
	simd.Cell
	// coarse has the halfspaces of a leaf with no cone. A point's score there is within
	// doubts[0] + doubts[1]·‖q‖².
	coarse    simd.Coarse
	coarseIDs []uint64
	doubts    [2]float64

	// whole is the leaf as one list. It is set first, and shares its table with the Cell.
	whole      simd.Cell
	laid, once sync.Once
	// asked counts the lookups before the cut.
	asked atomic.Int32
	// rows are in order of id. A leaf with a cone has their vectors too.
	rows    geom.Rows
	vectors []vector
	lo, hi  []float64
}

type leafCodec struct {
	*Lists
	index int
}

func (leafCodec) Kind() block.Kind { return block.DAGLeaves }

// Size allows for the cut, whenever that comes.
func (c leafCodec) Size(f *leaf) int {
	return 512 + 24*(len(f.rows.IDs)+len(f.rows.Values)) + 8*MaxRank*len(f.vectors) + 2*c.maxSlots(f)
}

func (leafCodec) Encode(f *leaf) []byte {
	var e block.Encoder
	e.Rows(f.rows.IDs, f.rows.Values)
	return e
}

func (c leafCodec) Decode(data []byte) (*leaf, error) {
	in, rows := block.NewDecoder(data), &geom.Rows{Stride: c.space.Width}
	rows.IDs, rows.Values = in.Rows(rows.Stride)
	if err := in.Finish(); err != nil {
		return nil, err
	}
	return c.newLeaf(rows)
}

func (c leafCodec) newLeaf(rows *geom.Rows) (f *leaf, err error) {
	f = &leaf{rows: *rows}
	if f.lo, f.hi = rows.Bounds(); c.index < c.coneLeaves() {
		f.vectors, err = c.space.vectors(rows)
	}
	return f, err
}

func (s *Space) vectors(rows *geom.Rows) ([]vector, error) {
	var room vecset.Vec
	vectors := make([]vector, rows.Len())
	for i := range vectors {
		x := s.Round(&room, rows.Row(i))
		if x == nil || !(geom.Norm(x) < 1e6) {
			return nil, block.Corruptf("listed record %d lies outside its frame", rows.IDs[i])
		}
		copy(vectors[i][:], x)
	}
	return vectors, nil
}
