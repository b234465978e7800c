package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/simd"
)

// Neighbors calls visit, until it returns false, for each row of some parts of t in
// order of distance from q and then of id. A hit's row dies when visit returns.
func (t *Tree) Neighbors(q []float64, parts []Part, visit func(Hit) bool) error {
	f := frontier{parts: parts}
	f.aim(t, q)
	return f.run(t.width, visit)
}

// Ranked is Neighbors for any measure of a box that is no greater for a box around it.
// A row is measured as a box of no size. What measures +Inf is left out.
func (t *Tree) Ranked(parts []Part, measure func(lo, hi []float64) float64, visit func(Hit) bool) error {
	return (&frontier{parts: parts, measure: measure, sides: new(box)}).run(t.width, visit)
}

func (f *frontier) run(width int, visit func(Hit) bool) error {
	for i, part := range f.parts {
		if part.Tree.Len() == 0 {
			continue
		}
		root, err := part.Tree.top()
		if err == nil {
			err = f.pushLanes(root, int32(i), false)
		}
		if err != nil {
			return err
		}
	}
	row := make([]float64, width)
	for len(f.heap) > 0 {
		next := f.pop()
		if next.row == wholeLane {
			if err := f.open(&next); err != nil {
				return err
			}
			continue
		}
		next.page.row(row, int(next.lane), int(next.row))
		if !visit(Hit{ID: next.id, Distance: next.distance, Row: row}) {
			break
		}
	}
	return nil
}

const wholeLane = -1

// waiting is a row, or a lane under which no row comes before its candidate.
type waiting struct {
	candidate
	page      *page
	part      int32
	lane, row int8
	// inside is set for a lane that lies wholly in its part's region.
	inside bool
}

// frontier is a heap of what a walk in order of distance has yet to visit.
type frontier struct {
	metric
	parts []Part
	heap  []waiting
	// measure, if set, replaces the metric, and is shown sides.
	measure func(lo, hi []float64) float64
	sides   *box
}

func (f *frontier) open(w *waiting) error {
	p, lane, part := w.page, int(w.lane), f.parts[w.part]
	if p.height > 0 {
		kid, err := part.Tree.child(p, lane)
		if err != nil {
			return err
		}
		return f.pushLanes(kid, w.part, w.inside)
	}
	if w.inside {
		part.Region = nil
	}
	var squares simd.Lanes
	bucket, live := p.bucket(lane)
	if f.measure == nil {
		f.Rows(&squares, bucket, live, math.Inf(1))
	}
	live, err := part.rows(p, lane, live)
	for ; live != 0; live &= live - 1 {
		i := lowest(live)
		next := waiting{candidate: candidate{id: p.id(lane, i)}, page: p, lane: w.lane, row: int8(i)}
		if f.measure == nil {
			next.distance = f.distance(squares[i], bucket, i)
		} else {
			row := f.sides.lo[:p.width()]
			p.row(row, lane, i)
			next.distance = f.measure(row, row)
		}
		f.push(next)
	}
	return err
}

func (f *frontier) pushLanes(p *page, part int32, whole bool) error {
	var squares simd.Lanes
	if f.measure == nil {
		f.Boxes(&squares, p.boxes, p.live, math.Inf(1))
	}
	meet, inside, err := f.parts[part].boxes(p, whole)
	for ; meet != 0; meet &= meet - 1 {
		lane := lowest(meet)
		next := waiting{candidate{id: p.least[lane]}, p, part, int8(lane), wholeLane, inside>>lane&1 != 0}
		if f.measure == nil {
			next.distance = f.atLeast(squares[lane])
		} else {
			lo, hi := f.sides.lo[:p.width()], f.sides.hi[:p.width()]
			p.box(lo, hi, lane)
			next.distance = f.measure(lo, hi)
		}
		f.push(next)
	}
	return err
}

func (f *frontier) push(w waiting) {
	if math.IsInf(w.distance, 1) {
		return
	}
	f.heap = append(f.heap, w)
	i := len(f.heap) - 1
	for ; i > 0 && w.before(f.heap[(i-1)/2].candidate); i = (i - 1) / 2 {
		f.heap[i] = f.heap[(i-1)/2]
	}
	f.heap[i] = w
}

func (f *frontier) pop() waiting {
	heap, n := f.heap, len(f.heap)-1
	first, moved, i := heap[0], heap[n], 0
	for kid := 1; kid < n; i, kid = kid, 2*kid+1 {
		if kid+1 < n && heap[kid+1].before(heap[kid].candidate) {
			kid++
		}
		if !heap[kid].before(moved.candidate) {
			break
		}
		heap[i] = heap[kid]
	}
	heap[i], f.heap = moved, heap[:n]
	return first
}
