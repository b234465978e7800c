package shape

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// Slabs tells which of some figures may hold a point, where many of them are polytopes.
//
// In many dimensions a polytope fills very little of its box, so the boxes of a partition all overlap. Slabs cuts
// space across the axes, and across some normals of the polytopes' own planes. Each slab has a bit for every figure,
// which is clear if the figure is proved not to reach into it (enclosure.go). A point lies in one slab of each
// direction, and its candidates are the figures that are in all of those.
//
// A tree of the same planes does far worse. One plane cuts through most polytopes in eight dimensions, so the tree
// doubles at each level and gains little, while here every point meets dozens of directions.
type Slabs struct {
	root box
	// normals has a unit vector for each direction, and cuts the ascending heights at which its slabs start.
	normals []float64
	cuts    [][slabsEach]float64
	// sets has a set of figures for each direction and each of its slabs. A set takes setWords words.
	sets     []uint64
	setWords int
}

// These are tuning choices, which trade the time and memory of a build against short lists of candidates.
const (
	// slabsEach is a power of two, for the binary search.
	slabsEach = 64
	// directionsPerDim is a multiple of setsTogether, the count of sets that a query joins before it tests for zero.
	directionsPerDim = 4
	setsTogether     = 4
	// Of drawnNormals, the one that is farthest from all the directions so far becomes the next.
	drawnNormals = 8
)

// NewSlabs returns the slabs of some figures in space, of which it keeps nothing. It returns nil if no figure is a
// plain polytope, if the slabs would take over maxBytes, or once stop returns true.
func NewSlabs(figures []Figure, maxBytes int, stop func() bool) *Slabs {
	s := &Slabs{root: finiteBounds(figures), setWords: (len(figures) + 63) / 64}
	dim := len(s.root.lo)
	directions := directionsPerDim * dim
	polytopes := slices.DeleteFunc(slices.Clone(figures), func(f Figure) bool { return !isPlainPolytope(f.shape) })
	if len(polytopes) == 0 || s.setWords > maxBytes/(numberBytes*directions*slabsEach) {
		return nil
	}
	s.normals = chooseNormals(polytopes, directions)

	// The extents of a direction are the least and the greatest height of each figure in turn.
	extents := make([][]float64, directions)
	for i := range figures {
		if stop() {
			return nil
		}
		e := newEnclosure(&figures[i], &s.root)
		for k := range extents {
			least, greatest := e.extent(s.normals[k*dim:][:dim])
			extents[k] = append(extents[k], least, greatest)
		}
	}

	s.cuts = make([][slabsEach]float64, directions)
	s.sets = make([]uint64, directions*slabsEach*s.setWords)
	for k := range extents {
		s.cut(k, extents[k])
	}
	return s
}

// Bytes returns about the memory that s takes.
func (s *Slabs) Bytes() int { return numberBytes * (len(s.sets) + slabsEach*len(s.cuts)) }

// AppendCandidates appends the figures that may hold a point, in the order of their positions. It reports false
// if the slabs cannot tell.
func (s *Slabs) AppendCandidates(dst []Candidate, q []float64) (_ []Candidate, known bool) {
	if !s.root.meets(q, q, false) {
		return dst, false
	}
	var buf [directionsPerDim * geom.MaxConvexDim]int
	starts := buf[:len(s.cuts)]
	for k := range starts {
		starts[k] = s.setStart(k, s.slabAt(k, geom.Dot(q, s.normals[k*len(q):])))
	}

	for word := range s.setWords {
		sets := s.sets[word:]
		inAll := ^uint64(0)
		for rest := starts; len(rest) >= setsTogether && inAll != 0; rest = rest[setsTogether:] {
			inAll &= sets[rest[0]] & sets[rest[1]] & sets[rest[2]] & sets[rest[3]]
		}
		for ; inAll != 0; inAll &= inAll - 1 {
			position := 64*word + bits.TrailingZeros64(inAll)
			dst = append(dst, Candidate(2*position))
		}
	}
	return dst, true
}

// slabAt returns the slab of a direction that has a height. No branch depends on the height.
func (s *Slabs) slabAt(direction int, height float64) int {
	cuts := &s.cuts[direction]
	slab := 0
	for step := slabsEach / 2; step > 0; step /= 2 {
		slab += step * int(geom.Bit(cuts[slab+step] <= height))
	}
	return slab
}

func (s *Slabs) setStart(direction, slab int) int { return (direction*slabsEach + slab) * s.setWords }

// cut makes the slabs of a direction, so that about as many figures start or end in each.
func (s *Slabs) cut(direction int, extents []float64) {
	heights := slices.Sorted(slices.Values(extents))
	for slab := range slabsEach {
		s.cuts[direction][slab] = heights[slab*len(heights)/slabsEach]
	}
	for position := range len(extents) / 2 {
		last := s.slabAt(direction, extents[2*position+1])
		for slab := s.slabAt(direction, extents[2*position]); slab <= last; slab++ {
			s.sets[s.setStart(direction, slab)+position/64] |= 1 << (position % 64)
		}
	}
}

// chooseNormals returns some unit vectors, end to end: the axes, and then normals of the polytopes. They are drawn at
// random, so a normal that many polytopes share is likely to be among them.
func chooseNormals(polytopes []Figure, count int) []float64 {
	dim := polytopes[0].shape.dim
	normals := make([]float64, count*dim)
	for axis := range dim {
		normals[axis*dim+axis] = 1
	}

	rng := rand.New(rand.NewPCG(1, 1))
	drawn := make([]float64, dim)
	for k := dim; k < count; k++ {
		leastCosine := math.Inf(1)
		for range drawnNormals {
			rows := polytopes[rng.IntN(len(polytopes))].shape.halfspaces()
			normal := rows.Row(rng.IntN(rows.Len()))[:dim]
			if geom.Norm(normal) == 0 {
				continue
			}
			geom.Unit(drawn, normal)
			cosine := 0.0
			for chosen := range slices.Chunk(normals[:k*dim], dim) {
				cosine = max(cosine, math.Abs(geom.Dot(drawn, chosen)))
			}
			if cosine < leastCosine {
				leastCosine = cosine
				copy(normals[k*dim:], drawn)
			}
		}
	}
	return normals
}

// halfspaces returns the rows of a polytope, with normals of moderate length.
func (s *Shape) halfspaces() *geom.Rows { return &s.given.(*convex).rows }

func isPlainPolytope(s *Shape) bool { return s.Form() == Halfspaces && s.IsPlain() }

// finiteBounds returns the box around all the finite sides of some figures. An axis that has none gets the side zero.
func finiteBounds(figures []Figure) box {
	dim := len(figures[0].around.lo)
	bounds := box{lo: make([]float64, dim), hi: make([]float64, dim)}
	for axis := range dim {
		var sides []float64
		for i := range figures {
			sides = append(sides, figures[i].around.lo[axis], figures[i].around.hi[axis])
		}
		sides = slices.DeleteFunc(sides, func(side float64) bool { return math.Abs(side) == geom.MaxMagnitude })
		if len(sides) > 0 {
			bounds.lo[axis], bounds.hi[axis] = slices.Min(sides), slices.Max(sides)
		}
	}
	return bounds
}
