package width

import (
	"cmp"
	"math"
	"sync"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/simd"
)

// RowExtent is the extent of the points along a direction.
type RowExtent struct {
	// Width is the extent of the points Low and High. Upper bounds the true one.
	Width, Upper float64
	Low, High    uint64
	// FromDAG is set if the convex index gave the answer with no further search.
	FromDAG bool
}

type vector = [geom.MaxConvexDim]float64

// scratch carries arguments through the Searcher interface, where they would
// otherwise escape to the heap.
type scratch struct{ dir, low, high vector }

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// The functions below answer from a convex index, which may be nil, where that proves
// the tolerance asked for, and otherwise from a search of all the points.

// Width sets result to at least 1−eps of the extent along dir made unit. A RowExtent
// is too large for registers, and copying one from call to call would stall.
func Width(result *RowExtent, s *apm.Index, points geom.Searcher, dir []float64, eps float64) (err error) {
	if l := s.Lists(); l != nil {
		var found [2]lists.List
		var standings [2]simd.Standing
		l.Find(found[:], dir)
		if simd.Contest(standings[:], found[:], dir, len(dir), simd.BothEnds); result.between(l, &found, &standings, dir) {
			return nil
		}
	}
	*result, err = searchWidth(s, points, dir, eps)
	return err
}

// between measures from the winner of one exact list to that of the opposite one,
// and reports whether there are such lists.
func (r *RowExtent) between(l *lists.Lists, found *[2]lists.List, standings *[2]simd.Standing, dir []float64) bool {
	// This is betweenAny where there is no tie, unrolled.
	if len(dir) == 3 && standings[0].Rivals == 1 && standings[1].Rivals == 1 {
		top, bottom := (*[4]float64)(found[0].Row(standings[0].Place, 4)), (*[4]float64)(found[1].Row(standings[1].Place, 4))
		x, y, z := dir[0], dir[1], dir[2]
		a, b, c := float64(x*(top[0]-bottom[0])), float64(y*(top[1]-bottom[1])), float64(z*(top[2]-bottom[2]))
		sum, size := a+b+c, math.Abs(a)+math.Abs(b)+math.Abs(c)
		square := float64(x*x) + float64(y*y) + float64(z*z)
		if 32*sum < size && 0x1p40*sum > size {
			sum = geom.FineLead3((*[3]float64)(dir), (*[3]float64)(top[:]), (*[3]float64)(bottom[:]))
			size = sum
		}
		// Tidy numbers, and an axis, which leaves one term, deserve a closer bound.
		if 32*sum > size+tiny && square > tiny && !geom.HasFewDigits(sum) && (a*b != 0 || (a+b)*c != 0) {
			length := math.Sqrt(square)
			r.set(sum/length, (sum+float64(10*geom.Roundoff*size))/length, math.Float64bits(bottom[3]), math.Float64bits(top[3]))
			return true
		}
	}
	return r.betweenAny(l, found, standings, dir)
}

func (r *RowExtent) betweenAny(l *lists.Lists, found *[2]lists.List, standings *[2]simd.Standing, dir []float64) bool {
	if found[0].Table == nil || found[1].Table == nil {
		return false
	}
	top, bottom := l.Winner(found[0], standings[0], dir, 1), l.Winner(found[1], standings[1], dir, -1)
	width, upper := extent(dir, top, bottom)
	r.set(width, upper, bottom.ID(), top.ID())
	return true
}

func (r *RowExtent) set(width, upper float64, low, high uint64) {
	r.Width, r.Upper, r.Low, r.High, r.FromDAG = width, upper, low, high, true
}

// tiny is the least sum that underflow cannot harm, even once it is divided by a long direction.
const tiny = 0x1p-500

// extent is geom.Extent for a direction of any length.
func extent(dir, top, bottom []float64) (width, upper float64) {
	if geom.Dot(dir, dir) > 0x1p-40 {
		return geom.Extent(dir, top, bottom)
	}
	var room vector
	return geom.Extent(exact.ModerateInto(room[:len(dir)], dir), top, bottom)
}

// workable copies dir, times a power of two if it is very long or short. Made unit,
// it would turn a little, and a far point would move by much.
func workable(dst *vector, dir []float64) []float64 {
	if square := geom.Dot(dir, dir); square > 0x1p-40 && square < 0x1p40 {
		return dst[:copy(dst[:], dir)]
	}
	return exact.ModerateInto(dst[:len(dir)], dir)
}

func searchWidth(s *apm.Index, points geom.Searcher, dir []float64, eps float64) (RowExtent, error) {
	var forward, backward vector
	up, down := workable(&forward, dir), backward[:len(dir)]
	geom.Sub(down, down, up)
	top, err := s.Farthest(up)
	if top != nil {
		var bottom lists.Row
		if bottom, err = s.Farthest(down); bottom != nil {
			width, upper := extent(up, top, bottom)
			return RowExtent{width, upper, bottom.ID(), top.ID(), true}, nil
		}
	}
	var high, low apm.Best
	if s.Ready() && err == nil {
		if err = cmp.Or(s.Max(&high, up), s.Max(&low, down)); err != nil {
			return RowExtent{}, err
		}
		width, _ := extent(up, high.Row(), low.Row())
		upper := geom.RoundUp((s.Upper(up, high.Value)+s.Upper(up, low.Value))/geom.Norm(up), len(dir)+8)
		if width >= (1-eps)*upper {
			return RowExtent{width, upper, low.ID(), high.ID(), high.FromDAG && low.FromDAG}, nil
		}
	}
	if err != nil {
		return RowExtent{}, err
	}
	room := scratches.Get().(*scratch)
	defer scratches.Put(room)
	highID, err := room.extreme(room.high[:len(dir)], s, &high, points, up)
	if err != nil {
		return RowExtent{}, err
	}
	lowID, err := room.extreme(room.low[:len(dir)], s, &low, points, down)
	width, upper := extent(up, room.high[:], room.low[:])
	return RowExtent{Width: width, Upper: upper, Low: lowID, High: highID}, err
}

// Extreme copies to dst a point that falls short of the farthest along dir by
// at most eps times the width there.
func Extreme(s *apm.Index, points geom.Searcher, dst, dir []float64, eps float64) (id uint64, fromDAG bool, err error) {
	if row, err := s.Farthest(dir); err != nil {
		return 0, false, err
	} else if row != nil {
		copy(dst, row.Numbers())
		return row.ID(), true, nil
	}
	var forward vector
	up := workable(&forward, dir)
	var best apm.Best
	if s.Ready() {
		if err := s.Max(&best, up); err != nil {
			return 0, false, err
		}
		// The origin lies among the points, so the width is at least the value.
		if s.Upper(up, best.Value) <= (1+eps)*best.Value {
			copy(dst, best.Row())
			return best.ID(), best.FromDAG, nil
		}
	}
	room := scratches.Get().(*scratch)
	defer scratches.Put(room)
	id, err = room.extreme(room.high[:len(dir)], s, &best, points, up)
	copy(dst, room.high[:len(dir)])
	return id, false, err
}

// extreme finds the true extreme. The index's answer, if any, is the one to beat.
func (room *scratch) extreme(dst []float64, s *apm.Index, known *apm.Best, points geom.Searcher, dir []float64) (uint64, error) {
	if points.Len() == 0 {
		return 0, polytope.ErrEmpty
	}
	origin, _ := points.Bounds()
	id, floor := uint64(0), math.Inf(-1)
	if s.Ready() {
		id, floor, origin = known.ID(), 0, known.Row()
		copy(dst, origin)
	}
	winner, err := points.Extreme(dst, room.dir[:copy(room.dir[:], dir)], origin, floor)
	if winner.Found {
		id = winner.ID
	}
	return id, err
}

// Widths fills results with the Width along each of at most geom.GroupSize directions,
// which lie end to end. After an error it returns the count that it answered.
func Widths(s *apm.Index, points geom.Searcher, results []RowExtent, dirs []float64, eps float64) (n int, err error) {
	var found [2 * geom.GroupSize]lists.List
	var standings [2 * geom.GroupSize]simd.Standing
	dim, l := points.Width(), s.Lists()
	if l != nil {
		l.Find(found[:2*len(results)], dirs)
		l.Prefetch(found[:2*len(results)])
		simd.Contest(standings[:], found[:2*len(results)], dirs, dim, simd.BothEnds)
	}
	for i := range results {
		dir := dirs[i*dim : i*dim+dim : i*dim+dim]
		if results[i].between(l, (*[2]lists.List)(found[2*i:]), (*[2]simd.Standing)(standings[2*i:]), dir) {
			continue
		}
		if results[i], err = searchWidth(s, points, dir, eps); err != nil {
			return i, err
		}
	}
	return len(results), nil
}

// Vertex is a point that is extreme in some direction.
type Vertex struct {
	ID      uint64
	Point   []float64
	FromDAG bool
}

// Extremes is Widths for Extreme. It writes over each result's Point.
func Extremes(s *apm.Index, points geom.Searcher, results []Vertex, dirs []float64, eps float64) (n int, err error) {
	var found [geom.GroupSize]lists.List
	var standings [geom.GroupSize]simd.Standing
	dim, l := points.Width(), s.Lists()
	if l != nil {
		l.Find(found[:len(results)], dirs)
		l.Prefetch(found[:len(results)])
		simd.Contest(standings[:], found[:len(results)], dirs, dim, simd.Farthest)
	}
	for i := range results {
		if r, dir := &results[i], dirs[i*dim:][:dim]; found[i].Table != nil {
			best := l.Winner(found[i], standings[i], dir, 1)
			copy(r.Point, best.Numbers())
			r.ID, r.FromDAG = best.ID(), true
		} else if r.ID, r.FromDAG, err = Extreme(s, points, r.Point, dir, eps); err != nil {
			return i, err
		}
	}
	return len(results), nil
}
