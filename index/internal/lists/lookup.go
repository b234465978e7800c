package lists

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// grid is that of the leaves on the cube.
type grid struct {
	// cube is the short way, for rows and a frame that both have three dimensions.
	cube       *simd.Cube
	rank, side int
}

func newGrid(space *Space, side int) grid {
	g := grid{rank: space.Frame.Rank, side: side}
	if space.Frame.Dim == 3 && g.rank == 3 {
		var m [3][3]float64
		var origin [3]float64
		for j := range 3 {
			var axis [3]float64
			axis[j] = 1
			m[0][j], m[1][j], m[2][j] = space.Frame.Direction3(axis[0], axis[1], axis[2])
		}
		copy(origin[:], space.Origin)
		g.cube = simd.NewCube(side, origin, m)
	}
	return g
}

// Find sets, for each of some directions, a list that has every vertex with the
// greatest product. If there are twice as many lists, every second is for the opposite
// direction. Halfspaces take points: one violates a listed halfspace if it violates any.
//
// The lists must lie on the stack. Find allocates only to load and cut a leaf, and
// leaves an error for a slower search to meet.
func (l *Lists) Find(lists []List, vectors []float64) {
	if d := l.directory.Cached(); l.cube == nil || d == nil || !l.cube.Locate(lists, d.handles(), vectors) {
		l.findEach(lists, vectors)
	}
}

// Uncut returns the same lists, but they scan a leaf whole rather than cut it. That suits a
// change, which asks little of a leaf before it replaces it. l may be nil.
func (l *Lists) Uncut() *Lists {
	if l == nil {
		return nil
	}
	view := *l
	view.uncut = true
	return &view
}

// Prefetch starts to load what Find has found for a group, unless the lists are so
// small that they are in the processor's cache anyway.
func (l *Lists) Prefetch(lists []List) {
	if l.header.Listed > cachedRows {
		simd.PrefetchSlots(lists)
	}
}

func (l *Lists) findEach(lists []List, vectors []float64) {
	dim := l.space.Width - int(bit(l.space.Kind == geom.Halfspaces))
	for step := len(lists) * dim / len(vectors); len(lists) > 0; lists, vectors = lists[step:], vectors[dim:] {
		var z vecset.Vec
		copy(z[:], vectors[:dim])
		geom.Sub(z[:len(l.space.Origin)], z[:], l.space.Origin)
		l.find(lists[:step], z[:dim])
	}
}

// find sets the list of z and, if there is room, that of −z.
func (l *Lists) find(lists []List, z []float64) {
	var places [MaxRank - 1]uint64
	face := l.place(&places, z)
	for i := range lists {
		switch {
		case face >= 0:
			lists[i] = l.list(face^i, places[:l.rank-1])
		case l.leafCount() > l.coneLeaves():
			lists[i] = l.list(l.coneLeaves(), nil)
		default:
			lists[i] = List{}
		}
		for j := range places {
			places[j] = uint64(l.side)<<32 - 1 - places[j]
		}
	}
}

// place returns the face that z points at, or −1 if no cone can be trusted with it.
// Its places there are counted as in a simd.Cube.
func (l *Lists) place(places *[MaxRank - 1]uint64, z []float64) (face int) {
	if l.side == 0 {
		return -1
	}
	var room vecset.Vec
	r, longest := l.space.Frame.Direction(&room, z), uint64(0)
	for j, x := range r {
		longest = max(longest, simd.Tagged(x, uint64(j)))
	}
	axis, size := int(longest&3), math.Float64frombits(longest)
	if !simd.Moderate(longest) || len(r) < len(z) && !(size*l.margin > 8*l.space.Frame.Noise(z)) {
		return -1
	}
	copy(room[len(r):], r)
	half := float64(l.side) * (1 << 31)
	for j := range len(r) - 1 {
		places[j] = uint64(int64(room[axis+1+j]*(half*(1-0x1p-40)/size) + half))
	}
	return 2*axis + int(math.Float64bits(r[axis])>>63)
}

// list returns the list at some places on a face or, given none, that of a leaf.
func (l *Lists) list(index int, places []uint64) List {
	for _, place := range places {
		index = index*l.side + int(place>>32)
	}
	f, err := l.leaf(index)
	if err != nil {
		return List{}
	}
	if f.Side.Load() == 0 && f.vectors != nil && (l.uncut || !f.deservesCut()) {
		if !f.layWhole() {
			return List{}
		}
		return f.whole.Part(0)
	}
	if f.Side.Load() == 0 {
		if f.once.Do(func() { leafCodec{l, index}.cut(f) }); f.Side.Load() == 0 {
			return List{}
		}
	}
	at, side := uint64(0), uint64(f.Side.Load())
	for _, place := range places {
		at = at*side + uint64(uint32(place))*side>>32
	}
	return f.Part(at)
}

func (l *Lists) leaf(index int) (f *leaf, err error) {
	d := l.directory.Cached()
	if d == nil {
		if d, err = l.loadDirectory(); err != nil {
			return nil, err
		}
	}
	if f = d.leaves[index].Cached(); f != nil {
		return f, nil
	}
	return d.leaves[index].Load(l.reader, leafCodec{l, index})
}

// Scan is geom.Searcher's, over the listed rows. It meets some more than once.
func (l *Lists) Scan(enter func(lo, hi []float64) bool, visit func(id uint64, row []float64) bool) error {
	first := 0
	if l.leafCount() > l.coneLeaves() {
		first = l.coneLeaves()
	}
	for index := first; index < l.leafCount(); index++ {
		f, err := l.leaf(index)
		if err != nil {
			return err
		}
		if enter != nil && !enter(f.lo, f.hi) {
			continue
		}
		for i, id := range f.rows.IDs {
			if !visit(id, f.rows.Row(i)) {
				return nil
			}
		}
	}
	return nil
}

// listed returns each listed row, once or more.
func (l *Lists) listed() (*geom.Rows, error) {
	rows := &geom.Rows{Stride: l.space.Width}
	return rows, l.Scan(nil, func(id uint64, row []float64) bool {
		rows.Append(id, row)
		return true
	})
}
