package query

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// nearestBodies is Nearest for a collection of bodies.
func (s *Search) nearestBodies(v *builder.Version, at []float64) ([]Hit, error) {
	s.bodies.probe.Set(at, v.Geo)
	return s.firstRanked(v, &s.bodies.probe)
}

// firstRanked returns the records that the search's options ask for, in the order of a metric.
func (s *Search) firstRanked(v *builder.Version, metric bodyMetric) ([]Hit, error) {
	hits := s.tree.Hits[:0]
	err := s.bodies.rank(v, metric, s.Options, func(hit Hit) bool {
		hits = append(hits, hit)
		return len(hits) < s.Options.K
	})
	s.tree.Hits = hits
	return hits, err
}

// ClosestPoint sets dst to the point of a body that is nearest to at. The body has a box and a shape, which
// may be nil. For a line it also returns the length from the line's start to there.
func (s *Search) ClosestPoint(v *builder.Version, dst, at, box []float64, body *shape.Shape) (float64, error) {
	r := &s.bodies
	r.probe.Set(at, v.Geo)
	r.figure = shape.FigureOf(box[:v.Dim], box[v.Dim:], body, v.Geo)
	along, err := r.probe.Closest(dst, &r.figure)
	r.figure = shape.Figure{}
	return along, err
}

// bodyMetric measures how far bodies are: from a point, along a ray, or from another body.
type bodyMetric interface {
	// LowerBound is at most the Distance of any body in a box. It may be +Inf.
	LowerBound(lo, hi []float64) float64
	Distance(f *shape.Figure, exactly bool) (float64, error)
}

// bodyRanking is the reusable memory of one goroutine's searches for bodies in order of distance. A search
// from a body ranks points and places too, as bodies of no size.
//
// The tree gives the bodies in order of the lower bounds of their boxes, which are cheap. Each body
// is then measured, and waits in a heap. A waiting body is shown once the next box comes after it,
// since no body still in the tree can then come before it. So only the bodies whose boxes come
// before the last hit are ever measured.
//
// Rounding can part two distances that are truly equal, and so put a higher id first. The first body
// therefore also waits for all that are within rounding of it. If their distances are not all the same
// number, they are measured again, exactly.
type bodyRanking struct {
	probe  shape.Probe
	figure shape.Figure
	extent boxBuf

	v      *builder.Version
	metric bodyMetric
	limit  float64
	// No body beyond cutoff can be shown. If only one is wanted, each that is measured lowers the cutoff.
	cutoff   float64
	wantsOne bool
	// maxRadius is the greatest radius among the bodies that have been measured. It widens what counts as a tie.
	maxRadius float64

	waiting bodyHeap
	// tied has the first waiting body, and those within rounding of it.
	tied []measuredBody
	err  error

	wholeTree [1]ann.Part
	// boundOfBox is the method lowerBound, bound once so that no search allocates it.
	boundOfBox func(lo, hi []float64) float64
}

type measuredBody struct {
	Hit
	isExact bool
}

// rank shows visit the bodies in order of distance and then of id, until visit returns false. Of the options
// it uses Parts, Accept and Within, and a K of one says that visit wants only the first.
func (r *bodyRanking) rank(
	v *builder.Version, metric bodyMetric, options ann.NearestOptions, visit func(Hit) bool,
) error {
	parts := options.Parts
	if parts == nil {
		r.wholeTree[0].Tree = v.Tree
		parts = r.wholeTree[:]
	}
	r.v = v
	r.metric = metric
	r.limit = cmp.Or(options.Within, math.MaxFloat64)
	defer r.release()

	if r.boundOfBox == nil {
		r.boundOfBox = r.lowerBound
	}
	r.wantsOne = options.K == 1
	r.cutoff = r.limit

	more := true
	err := v.Tree.RankByMeasure(parts, r.boundOfBox, func(next Hit) bool {
		more = r.showBefore(next, visit)
		if !more || next.Distance > r.limit {
			return false
		}
		r.err = r.add(next, options.Accept)
		return r.err == nil
	})
	if more && err == nil && r.err == nil {
		r.showBefore(Hit{Distance: math.Inf(1)}, visit)
	}
	return cmp.Or(err, r.err)
}

// release lets go of the version.
func (r *bodyRanking) release() {
	r.v = nil
	r.metric = nil
	r.err = nil
	r.figure = shape.Figure{}
	r.wholeTree[0].Tree = nil
	r.maxRadius = 0
	r.waiting = emptied(r.waiting)
	r.tied = emptied(r.tied)
}

// lowerBound measures a box of the tree. The bodies under it reach from their least low corner to their greatest
// high one. A box beyond the cutoff is called infinitely far, so that the tree need not queue it.
func (r *bodyRanking) lowerBound(lo, hi []float64) float64 {
	if r.v.Kind == builder.Bodies {
		lo, hi = lo[:r.v.Dim], hi[r.v.Dim:]
	} else {
		lo, hi = r.extent.setExtent(r.v, lo, hi)
	}
	bound := r.metric.LowerBound(lo, hi)
	if bound > r.cutoff {
		return math.Inf(1)
	}
	return bound
}

// add measures the body whose box the tree has given next, and lets it wait, unless it is refused or too far.
func (r *bodyRanking) add(next Hit, accept func(id uint64) (bool, error)) error {
	if accept != nil {
		wanted, err := accept(next.ID)
		if !wanted || err != nil {
			return err
		}
	}

	// The row is needed only if it is all that there is to the record's geometry.
	body := measuredBody{Hit: Hit{ID: next.ID}}
	if r.v.Records.Bare() || r.v.Kind == builder.Points {
		body.Row = slices.Clone(next.Row)
	}
	err := r.measure(&body, false)
	if err == nil && body.Distance > r.limit && body.Distance <= r.tieLimit(r.limit) {
		err = r.measure(&body, true)
	}
	if err == nil && body.Distance <= r.limit {
		r.waiting.push(body)
		if r.wantsOne {
			r.cutoff = min(r.cutoff, r.tieLimit(body.Distance))
		}
	}
	return err
}

func (r *bodyRanking) measure(body *measuredBody, exactly bool) (err error) {
	r.figure, err = recordFigure(r.v, body.ID, body.Row)
	if err != nil {
		return err
	}
	r.maxRadius = max(r.maxRadius, r.figure.Radius())
	body.isExact = exactly
	body.Distance, err = r.metric.Distance(&r.figure, exactly)
	return err
}

// tieLimit returns the greatest distance that may truly be no more than another. Zero is always exact, and
// the map has no exact distances.
func (r *bodyRanking) tieLimit(distance float64) float64 {
	if distance == 0 || r.v.OnMap() {
		return distance
	}
	return min(distance+shape.TieShare*(distance+r.maxRadius), math.MaxFloat64)
}

// showBefore shows visit the waiting bodies that surely come before next, in order. It reports whether the
// search is to go on.
func (r *bodyRanking) showBefore(next Hit, visit func(Hit) bool) bool {
	for len(r.waiting) > 0 {
		first := r.waiting[0].Hit
		last := Hit{ID: first.ID, Distance: r.tieLimit(first.Distance)}
		if last.Compare(next) >= 0 {
			break
		}

		r.tied = append(r.tied[:0], r.waiting.pop())
		for last.Distance > first.Distance && len(r.waiting) > 0 && r.waiting[0].Distance <= last.Distance {
			r.tied = append(r.tied, r.waiting.pop())
		}
		if !r.showTied(visit) {
			return false
		}
	}
	return true
}

// showTied shows the tied bodies that are at the least distance, if their order is sure. Otherwise it measures
// them exactly. The bodies that it does not show go back to wait.
func (r *bodyRanking) showTied(visit func(Hit) bool) bool {
	least := r.tied[0].Distance
	allEqual := r.tied[len(r.tied)-1].Distance == least
	isSure := allEqual || !slices.ContainsFunc(r.tied, func(body measuredBody) bool { return !body.isExact })

	for i := range r.tied {
		body := &r.tied[i]
		if isSure && body.Distance == least {
			if !visit(body.Hit) {
				return false
			}
			continue
		}

		if !body.isExact {
			r.err = r.measure(body, true)
		}
		if r.err != nil {
			return false
		}
		body.Distance = min(body.Distance, r.limit)
		r.waiting.push(*body)
	}
	return true
}

// bodyHeap is a heap.Interface whose top is the first body. Its push and pop spare the allocations that
// passing a body through Push and Pop would make.
type bodyHeap []measuredBody

func (h *bodyHeap) Len() int           { return len(*h) }
func (h *bodyHeap) Less(i, j int) bool { return (*h)[i].Compare((*h)[j].Hit) < 0 }
func (h *bodyHeap) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *bodyHeap) Push(any)           {}
func (h *bodyHeap) Pop() any           { return nil }

func (h *bodyHeap) push(body measuredBody) {
	*h = append(*h, body)
	heap.Push(h, nil)
}

func (h *bodyHeap) pop() measuredBody {
	heap.Pop(h) // moves the first body to the end
	last := len(*h) - 1
	first := (*h)[last]
	*h = (*h)[:last]
	return first
}
