package region

import "github.com/geodb-go/geodb/internal/geom"

// bounds is one box, whose corners have width numbers.
type bounds struct {
	lo, hi [geom.MaxDim]float64
	width  int
}

// enclose makes b the least box around the live boxes, of which there is at least one.
func (b *bounds) enclose(boxes Boxes, live uint32) {
	b.width = boxes.RowWidth()
	for axis := range b.width {
		lo, hi := boxes.Side(First(live), axis)
		for rest := live & (live - 1); rest != 0; rest &= rest - 1 {
			nextLo, nextHi := boxes.Side(First(rest), axis)
			lo, hi = min(lo, nextLo), max(hi, nextHi)
		}
		b.lo[axis], b.hi[axis] = lo, hi
	}
}

func (b *bounds) holds(other *bounds) bool {
	for axis := range b.width {
		if other.lo[axis] < b.lo[axis] || other.hi[axis] > b.hi[axis] {
			return false
		}
	}
	return true
}

// narrower lets a walk down the tree look at ever fewer of a region's many items, which are
// halfspaces or polygons.
//
// It keeps a stack of nested boxes, each with the items that matter within it. The bottom level
// stands for all of space and has every item. For a new box, it pops the levels that do not hold
// that box, filters the items of the top level, and pushes the result.
//
// An item that does not matter within a box does not matter within any smaller box. So the result
// is right in whatever order the boxes come. A walk that goes depth first only makes it cheap.
type narrower struct {
	// count is the number of items, which are known by their positions.
	count  int
	levels []level
	// items has the lists of the levels, end to end.
	items []int32
}

// level is a box, within which items[start:end] matter.
type level struct {
	box        bounds
	start, end int
}

// narrow returns the least box around the live boxes, and the items that matter within it.
// Both are valid until the next call.
func (n *narrower) narrow(boxes Boxes, live uint32, matters func(*bounds, int32) bool) (*bounds, []int32) {
	if len(n.levels) == 0 {
		n.pushBottom()
	}
	var box bounds
	box.enclose(boxes, live)

	// A level with the very same box is popped too, so that repeated calls cannot grow the stack.
	top := len(n.levels) - 1
	for ; top > 0; top-- {
		outer := &n.levels[top].box
		if outer.holds(&box) && !box.holds(outer) {
			break
		}
	}
	start, end := n.levels[top].start, n.levels[top].end
	n.items = n.items[:end]
	n.levels = append(n.levels[:top+1], level{box: box, start: end})

	added := &n.levels[top+1]
	for _, item := range n.items[start:end] {
		if matters(&added.box, item) {
			n.items = append(n.items, item)
		}
	}
	added.end = len(n.items)
	return &added.box, n.items[end:]
}

// pushBottom adds the level that has every item.
func (n *narrower) pushBottom() {
	// These capacities spare most walks any further allocation.
	const usualLevels, extraItems = 8, 16
	n.levels = make([]level, 1, usualLevels)
	n.levels[0].end = n.count
	n.items = make([]int32, n.count, 2*n.count+extraItems)
	for i := range n.items {
		n.items[i] = int32(i)
	}
}
