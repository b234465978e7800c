package lists

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// directory is the block that names the leaves, in the order of their cells.
type directory struct{ leaves []*block.Ref[leaf] }

// handles returns the leaves as simd.Cube reads them. A Ref starts with the fields of a Handle, and a
// leaf with a Cell. A test sees that they stay there.
func (d *directory) handles() []*simd.Handle { return *(*[]*simd.Handle)(unsafe.Pointer(&d.leaves)) }

type directoryCodec struct{ leaves int }

func (directoryCodec) Kind() block.Kind { return block.DAGNodes }

func (directoryCodec) Size(d *directory) int {
	const bytesPerRef = 32
	return bytesPerRef * len(d.leaves)
}

func (directoryCodec) Encode(d *directory) []byte {
	var e block.Encoder
	for _, ref := range d.leaves {
		e.Uvarint(uint64(ref.ID()))
	}
	return e
}

func (c directoryCodec) Decode(data []byte) (*directory, error) {
	in := block.NewDecoder(data)
	d := &directory{leaves: make([]*block.Ref[leaf], c.leaves)}
	for i := range d.leaves {
		id := block.ID(in.Uvarint())
		d.leaves[i] = block.NewRef[leaf](id)
	}
	return d, in.Finish()
}

func (l *Lists) loadDirectory() (*directory, error) {
	return l.directory.Load(l.reader, directoryCodec{leaves: l.leafCount()})
}

// leaf is the list of one cone, or the catch-all. Only its rows are stored. The forms that queries
// read are made on first use, while other goroutines may hold the leaf, and each is set only once.
type leaf struct {
	// Cell is the leaf as it is subdivided. It must come first: see directory.handles. Its Side is set
	// last, so a goroutine that loads a Side other than zero may read the rest of it, and coarse.
	simd.Cell
	// coarse is set only in a catch-all leaf of halfspaces.
	coarse coarseHalfspaces
	// whole is the leaf as a single part. It shares its table with the Cell.
	whole simd.Cell

	// wholeOnce sets whole, and subdivideOnce sets Cell and coarse.
	wholeOnce, subdivideOnce sync.Once
	// lookups counts those before the leaf is subdivided.
	lookups atomic.Int32

	// rows are in order of id, and lie in the box from lo to hi. A leaf with a cone has their vectors.
	rows    geom.Rows
	vectors []vector
	lo, hi  []float64
}

// newLeaf returns the leaf of some rows, which are in order of id.
func (l *Lists) newLeaf(index int, rows *geom.Rows) (*leaf, error) {
	lo, hi := rows.Bounds()
	made := &leaf{rows: *rows, lo: lo, hi: hi}
	if index >= l.coneLeaves() {
		return made, nil
	}
	vectors, err := l.space.vectors(rows)
	if err != nil {
		return nil, err
	}
	made.vectors = vectors
	return made, nil
}

// leaf returns a leaf. It asks the cache itself before each Load, as making a codec would allocate.
func (l *Lists) leaf(index int) (*leaf, error) {
	directory := l.directory.Cached()
	if directory == nil {
		var err error
		directory, err = l.loadDirectory()
		if err != nil {
			return nil, err
		}
	}
	ref := directory.leaves[index]
	if cached := ref.Cached(); cached != nil {
		return cached, nil
	}
	return ref.Load(l.reader, leafCodec{lists: l, index: index})
}

func (l *Lists) allLeaves() ([]*leaf, error) {
	leaves := make([]*leaf, l.leafCount())
	for index := range leaves {
		leaf, err := l.leaf(index)
		if err != nil {
			return nil, err
		}
		leaves[index] = leaf
	}
	return leaves, nil
}

type leafCodec struct {
	lists *Lists
	index int
}

func (leafCodec) Kind() block.Kind { return block.DAGLeaves }

// Size allows for the forms that queries make, whenever they come.
func (c leafCodec) Size(leaf *leaf) int {
	const (
		fixedBytes = 512
		// Each number is in the rows, in the table, and perhaps in the coarse form.
		bytesPerNumber = 3 * 8
		bytesPerVector = 8 * MaxRank
		bytesPerPlace  = 2
	)
	numbers := len(leaf.rows.IDs) + len(leaf.rows.Values)
	return fixedBytes + bytesPerNumber*numbers + bytesPerVector*len(leaf.vectors) +
		bytesPerPlace*c.lists.maxPlaces(leaf)
}

func (leafCodec) Encode(leaf *leaf) []byte {
	var e block.Encoder
	e.Rows(leaf.rows.IDs, leaf.rows.Values)
	return e
}

func (c leafCodec) Decode(data []byte) (*leaf, error) {
	in := block.NewDecoder(data)
	rows := &geom.Rows{Stride: c.lists.space.RowWidth}
	rows.IDs, rows.Values = in.Rows(rows.Stride)
	if err := in.Finish(); err != nil {
		return nil, err
	}
	return c.lists.newLeaf(c.index, rows)
}
