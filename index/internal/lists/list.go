package lists

import (
	"cmp"
	"iter"
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

// List is the rows that can win in one cone, each followed by the bits of its id.
// Its Table is nil where no cone can be trusted with a direction.
type List = simd.Entrants

// Row is a listed row followed by the bits of its id. Callers must not change it.
type Row []float64

// ID returns the row's id.
func (r Row) ID() uint64 { return math.Float64bits(r[len(r)-1]) }

// Numbers returns the row without its id.
func (r Row) Numbers() []float64 { return r[:len(r)-1] }

// Rows yields the rows of a list.
func (l *Lists) Rows(list List) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for _, place := range list.Places() {
			if place == 0 || !yield(list.Row(place, l.space.Width+1)) {
				return
			}
		}
	}
}

// Best returns the first row of a list with exactly the greatest product with form.
func (l *Lists) Best(list List, form []float64) Row {
	var standing [1]simd.Standing
	simd.Contest(standing[:], []List{list}, form, len(form), simd.Farthest)
	return l.Winner(list, standing[0], form, 1)
}

// Leader is Best, to the rounding of each row's own sum.
func (l *Lists) Leader(list List, form []float64) Row {
	var standing [1]simd.Standing
	simd.Contest(standing[:], []List{list}, form, len(form), simd.Farthest)
	return list.Row(cmp.Or(standing[0].Place, list.Places()[0]), len(form)+1)
}

// Winner is Best for sign times form, given the outcome of its contest.
func (l *Lists) Winner(list List, s simd.Standing, form []float64, sign int) Row {
	if s.Rivals == 1 {
		return list.Row(s.Place, len(form)+1)
	}
	return l.breakTie(list, form, sign)
}

func (l *Lists) breakTie(list List, form []float64, sign int) (leader Row) {
	for row := range l.Rows(list) {
		if leader == nil || geom.CompareAlong(form, row, leader) == sign {
			leader = row
		}
	}
	return leader
}

// Side says where a point lies in a polytope.
type Side struct {
	// Violated is a halfspace that excludes a point outside.
	Violated uint64
	// Sure is false within the rounding of a boundary, and the rest then means nothing.
	Inside, Sure bool
	Route        route.Route
}

// newSide has no branch. Near the boundary no processor can guess the side, and the
// next query need not wait for this one.
func newSide(inside, outside, id uint64) Side {
	return Side{id & -outside, inside != 0, inside|outside != 0, route.Cells}
}

func bit(b bool) (n uint64) {
	if b {
		n = 1
	}
	return n
}

// Sides tests points against the halfspaces that the lists stand for. They lie end to
// end. It leaves an error for a slower search to meet.
func (l *Lists) Sides(sides []Side, points []float64) {
	dim := l.space.Width - 1
	if f := l.coarseLeaf(); f != nil {
		var leaders [geom.GroupSize]simd.Leader
		f.coarse.Leaders(leaders[:len(sides)], points, dim)
		for i := range sides {
			q := points[i*dim:][:dim]
			side := f.judge(&leaders[i], squared(q))
			if !side.Sure {
				side = l.Side(q)
			}
			sides[i] = side
		}
		return
	}
	var lists [geom.GroupSize]List
	var standings [geom.GroupSize]simd.Standing
	l.Find(lists[:len(sides)], points)
	l.Prefetch(lists[:len(sides)])
	simd.Contest(standings[:], lists[:len(sides)], points, dim, simd.Violated)
	for i := range sides {
		sides[i] = sideOf(lists[i], &standings[i], dim)
	}
}

// Side is Sides for one point.
func (l *Lists) Side(q []float64) Side {
	if f := l.coarseLeaf(); f != nil {
		var leader [1]simd.Leader
		f.coarse.Leaders(leader[:], q, len(q))
		if side := f.judge(&leader[0], squared(q)); side.Sure {
			return side
		}
	}
	var list [1]List
	var standing [1]simd.Standing
	l.Find(list[:], q)
	simd.Contest(standing[:], list[:], q, len(q), simd.Violated)
	return sideOf(list[0], &standing[0], len(q))
}

func sideOf(list List, s *simd.Standing, dim int) Side {
	if list.Table == nil {
		return Side{}
	}
	return newSide(bit(s.Rivals == 0), uint64(s.Positive), list.ID(s.Place, dim+1))
}

// coarseLeaf returns the one leaf if it is ready to be scanned in float32.
func (l *Lists) coarseLeaf() *leaf {
	if l.side == 0 {
		if d := l.directory.Cached(); d != nil {
			if f := d.leaves[0].Cached(); f != nil && f.Side.Load() != 0 && f.coarse != nil {
				return f
			}
		}
	}
	return nil
}

func squared(q []float64) (square float64) {
	if len(q) == 3 {
		return q[0]*q[0] + q[1]*q[1] + q[2]*q[2]
	}
	return geom.Dot(q, q)
}

// judge reads the scan in float32 for a point of the given squared length.
func (f *leaf) judge(leader *simd.Leader, square float64) Side {
	score, doubt := float64(leader.Score), f.doubts[0]+f.doubts[1]*square
	if !(square < 0x1p100 && score*score > doubt*doubt) {
		return Side{}
	}
	inside := math.Float64bits(score) >> 63
	return Side{f.coarseIDs[leader.At] & (inside - 1), inside != 0, true, route.Cells}
}

// round gives a leaf its coarse halfspaces, if float32 has the range for them.
func (f *leaf) round() {
	var sizes vecset.Vec
	dim := f.rows.Stride - 1
	for j := range f.lo {
		sizes[j] = max(-f.lo[j], f.hi[j], 0x1p-40)
	}
	normal, bound := geom.Norm(sizes[:dim]), sizes[dim]
	if f.rows.Len() > simd.MaxCoarse || max(normal, bound) > 0x1p40 {
		return
	}
	// The sizes of a score's terms sum to at most bound + normal·‖q‖, and that is under
	// 2·bound + normal²·‖q‖²/(4·bound).
	const share = simd.CoarseError * (1 + 2*simd.TagError)
	f.doubts = [2]float64{share * 2 * bound, share * normal * normal / (4 * bound)}
	f.coarse = simd.NewCoarse(f.rows.Values, f.rows.Stride)
	f.coarseIDs = make([]uint64, len(f.coarse)/f.rows.Stride)
	for i := range f.coarseIDs {
		f.coarseIDs[i] = f.rows.IDs[min(i, f.rows.Len()-1)]
	}
}
