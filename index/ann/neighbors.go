package ann

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Neighbors calls visit, until it returns false, for each row of some parts of t in order
// of distance from q and then of id. A hit's row is valid only during the call.
func (t *Tree) Neighbors(q []float64, parts []Part, visit func(Hit) bool) error {
	w := orderedWalk{parts: parts}
	w.aim(t, q)
	return w.run(make([]float64, t.width), visit)
}

// RankByMeasure is Neighbors for any measure of a box that is no greater for a box around it.
// A row is measured as a box of no size. What measures +Inf is left out.
func (t *Tree) RankByMeasure(parts []Part, measure func(lo, hi []float64) float64, visit func(Hit) bool) error {
	buf := rankBufs.Get().(*rankBuf)
	w := orderedWalk{parts: parts, measure: measure, boxBuf: &buf.box, queue: buf.queue}
	err := w.run(buf.row[:t.width], visit)

	// The queue of a long listing is let go, and any other must keep no page alive.
	const maxKeptItems = 1024
	buf.queue = nil
	if cap(w.queue) <= maxKeptItems {
		clear(w.queue)
		buf.queue = w.queue[:0]
	}
	rankBufs.Put(buf)
	return err
}

// rankBuf is the memory of RankByMeasure, which is pooled because most searches are short.
type rankBuf struct {
	box
	row   [geom.MaxDim]float64
	queue queue
}

var rankBufs = sync.Pool{New: func() any { return new(rankBuf) }}

// orderedWalk is a best-first search. Its queue holds rows, and lanes that it has yet to open. A lane
// is ranked by the distance of its box and by its least id, so no row under it comes before it.
// When a row is first in the queue, it is therefore the first of all that are left.
type orderedWalk struct {
	metric
	parts []Part
	queue queue
	// measure, if set, replaces the metric. Its arguments lie in boxBuf.
	measure func(lo, hi []float64) float64
	boxBuf  *box
}

// run shows visit each row in turn, in the memory of row.
func (w *orderedWalk) run(row []float64, visit func(Hit) bool) error {
	for i, part := range w.parts {
		if part.Tree.Len() == 0 {
			continue
		}
		root, err := part.Tree.rootPage()
		if err != nil {
			return err
		}
		if err := w.pushLanes(root, int32(i), false); err != nil {
			return err
		}
	}

	for len(w.queue) > 0 {
		first := w.queue.pop()
		if first.row == wholeLane {
			if err := w.open(&first); err != nil {
				return err
			}
			continue
		}
		first.page.copyRow(row, int(first.lane), int(first.row))
		if !visit(Hit{ID: first.id, Distance: first.distance, Row: row}) {
			break
		}
	}
	return nil
}

// open queues what lies under a lane.
func (w *orderedWalk) open(item *queueItem) error {
	if item.page.height == 0 {
		return w.pushRows(item)
	}
	child, err := w.parts[item.part].Tree.child(item.page, int(item.lane))
	if err != nil {
		return err
	}
	return w.pushLanes(child, item.part, item.inside)
}

// pushLanes queues the lanes of a page that meet its part's region.
func (w *orderedWalk) pushLanes(p *page, part int32, pageInside bool) error {
	meet, inside, err := w.parts[part].boxes(p, pageInside)
	if err != nil {
		return err
	}
	var squares simd.Lanes
	if w.measure == nil {
		w.Boxes(&squares, p.boxes, p.live, math.Inf(1))
	}

	for ; meet != 0; meet &= meet - 1 {
		lane := lowestLane(meet)
		item := queueItem{page: p, part: part, lane: int8(lane), row: wholeLane, inside: hasLane(inside, lane)}
		item.id = p.minID[lane]
		if w.measure == nil {
			item.distance = w.lowerBound(squares[lane])
		} else {
			lo, hi := w.boxBuf.lo[:p.width()], w.boxBuf.hi[:p.width()]
			p.copyBox(lo, hi, lane)
			item.distance = w.measure(lo, hi)
		}
		w.queue.push(item)
	}
	return nil
}

// pushRows queues the rows of a bucket that pass its part's sieve.
func (w *orderedWalk) pushRows(bucketItem *queueItem) error {
	leaf := bucketItem.page
	lane := int(bucketItem.lane)
	sieve := w.parts[bucketItem.part].Sieve
	if bucketItem.inside {
		sieve.Region = nil
	}

	bucket, live := leaf.bucket(lane)
	var squares simd.Lanes
	if w.measure == nil {
		w.Rows(&squares, bucket, live, math.Inf(1))
	}
	live, err := sieve.rows(leaf, lane, live)
	if err != nil {
		return err
	}

	for ; live != 0; live &= live - 1 {
		i := lowestLane(live)
		item := queueItem{page: leaf, lane: bucketItem.lane, row: int8(i)}
		item.id = leaf.id(lane, i)
		if w.measure == nil {
			item.distance = w.distance(squares[i], bucket, i)
		} else {
			row := w.boxBuf.lo[:leaf.width()]
			leaf.copyRow(row, lane, i)
			item.distance = w.measure(row, row)
		}
		w.queue.push(item)
	}
	return nil
}

// wholeLane is the row of a queueItem that stands for a lane.
const wholeLane = -1

// queueItem is a row of a bucket, or a lane of a page.
type queueItem struct {
	candidate
	page      *page
	part      int32
	lane, row int8
	// inside is set for a lane that lies wholly in its part's region.
	inside bool
}

// queue is a binary heap with the first item on top. Package container/heap would allocate for each item.
type queue []queueItem

// push adds an item, unless it is infinitely far.
func (q *queue) push(item queueItem) {
	if math.IsInf(item.distance, 1) {
		return
	}
	*q = append(*q, item)
	heap := *q
	i := len(heap) - 1
	for i > 0 {
		parent := (i - 1) / 2
		if !item.before(heap[parent].candidate) {
			break
		}
		heap[i] = heap[parent]
		i = parent
	}
	heap[i] = item
}

func (q *queue) pop() queueItem {
	heap := *q
	n := len(heap) - 1
	first, last := heap[0], heap[n]

	// Sift the last item down from the top.
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && heap[child+1].before(heap[child].candidate) {
			child++
		}
		if !heap[child].before(last.candidate) {
			break
		}
		heap[i] = heap[child]
		i = child
	}
	heap[i] = last
	heap[n].page = nil
	*q = heap[:n]
	return first
}
