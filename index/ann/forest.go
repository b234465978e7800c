package ann

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// listLength is how many near rows of other groups each row remembers.
const listLength = 4

// mixed stands for the group of a lane whose rows are in several.
const mixed = -1

// forest is a spanning tree in the making. It numbers rows in the order of a
// walk, and groups from zero.
type forest struct {
	root   *cell
	leaves []*cell
	ids    []uint64
	groups []int32 // by row
	lists  []list  // by row
	// hopes holds, for each row, a length that its list cannot beat. It spares
	// most rounds from reading most lists.
	hopes []float64
	exits []exit // by group
	edges []Edge
	// stalled says, by group, that it takes no exit until the others have done so. stalls counts those.
	stalled []bool
	stalls  int
}

// cell is a page held in memory.
type cell struct {
	*page
	kids []*cell
	// For each lane: the number of its first row, and the group of all its rows.
	starts, groups [fanout]int32
}

// list holds a row's nearest rows outside its group, nearest first. Within the
// tolerance, no row of another group that it leaves out is nearer than floor.
type list struct {
	distances  [listLength]float64
	rows       [listLength]int32
	floor      float64
	next, size uint8
}

// exit is the shortest known edge out of a group.
type exit struct {
	distance float64
	from, to int32
}

func newForest(ctx context.Context, t *Tree) (*forest, error) {
	root, err := t.top()
	if err != nil {
		return nil, err
	}
	f := &forest{ids: make([]uint64, 0, min(t.Len(), 1<<20))}
	if f.root, err = f.hold(ctx, t, root); err != nil {
		return nil, err
	}
	n := len(f.ids)
	f.groups, f.lists, f.exits, f.edges = geom.Positions[int32](n), make([]list, n), make([]exit, n), make([]Edge, 0, n-1)
	f.hopes, f.stalled = make([]float64, n), make([]bool, n)
	f.startRound()
	return f, nil
}

func (f *forest) hold(ctx context.Context, t *Tree, p *page) (*cell, error) {
	c := &cell{page: p}
	if p.height == 0 {
		f.leaves = append(f.leaves, c)
	}
	for lane := range p.lanes() {
		c.starts[lane] = int32(len(f.ids))
		if p.height == 0 {
			f.ids = append(f.ids, p.bucketIDs(lane)...)
			continue
		}
		kid, err := t.child(p, lane)
		if err != nil {
			return nil, err
		}
		held, err := f.hold(ctx, t, kid)
		if err != nil {
			return nil, err
		}
		c.kids = append(c.kids, held)
	}
	return c, ctx.Err()
}

func (f *forest) startRound() {
	for i := range f.exits {
		f.exits[i] = exit{distance: math.Inf(1), to: -1}
	}
	f.label(f.root)
}

// label notes the group of each lane under c, and returns that of c.
func (f *forest) label(c *cell) int32 {
	for lane := range c.lanes() {
		if c.height == 0 {
			c.groups[lane] = common(f.groups[c.starts[lane]:][:c.counts[lane]])
		} else {
			c.groups[lane] = f.label(c.kids[lane])
		}
	}
	return common(c.groups[:c.lanes()])
}

func common(groups []int32) int32 {
	for _, group := range groups {
		if group != groups[0] {
			return mixed
		}
	}
	return groups[0]
}

// consultLists offers every list, and returns the leaves that may need a search.
func (f *forest) consultLists() (pending []*cell) {
	if len(f.edges) == 0 {
		return slices.Clone(f.leaves) // no list has been filled yet
	}
	for _, leaf := range f.leaves {
		if f.offerLists(leaf) {
			pending = append(pending, leaf)
		}
	}
	return pending
}

// offerLists offers each row's nearest listed stranger as its group's exit. It
// says whether a row whose list is spent might have a shorter edge.
func (f *forest) offerLists(leaf *cell) (unsure bool) {
	start := leaf.starts[0]
	for row := start; row < start+int32(leaf.total); row++ {
		l, group := &f.lists[row], f.groups[row]
		best := &f.exits[group]
		if f.hopes[row] >= best.distance {
			continue
		}
		for l.next < l.size && f.groups[l.rows[l.next]] == group {
			l.next++
		}
		if l.next == l.size {
			f.hopes[row], unsure = l.floor, unsure || l.floor < best.distance
		} else if f.hopes[row] = l.distances[l.next]; f.hopes[row] < best.distance {
			*best = exit{l.distances[l.next], row, l.rows[l.next]}
		}
	}
	return unsure
}

// join adds the exits that close no cycle, and numbers the groups anew.
func (f *forest) join() error {
	leaders := geom.Positions[int32](len(f.exits))
	find := func(group int32) int32 {
		for leaders[group] != group {
			leaders[group] = leaders[leaders[group]]
			group = leaders[group]
		}
		return group
	}
	for group, e := range f.exits {
		if f.stalled[group] {
			continue
		}
		if e.to < 0 {
			return block.Corruptf("the tree's boxes hide some of its rows")
		}
		if a, b := find(int32(group)), find(f.groups[e.to]); a != b {
			leaders[max(a, b)] = min(a, b)
			f.edges = append(f.edges, Edge{min(f.ids[e.from], f.ids[e.to]), max(f.ids[e.from], f.ids[e.to]), e.distance})
		}
	}
	// A leader comes before its followers, so it already has its new number.
	count := int32(0)
	f.stalls = 0
	for group, leader := range leaders {
		if int(leader) == group {
			leaders[group] = count
			count++
		} else {
			leaders[group] = leaders[leader]
		}
		if f.stalled[group] {
			f.stalled[group] = false
			f.stall(leaders[group])
		}
	}
	for row, group := range f.groups {
		f.groups[row] = leaders[group]
	}
	f.exits = f.exits[:count]
	f.startRound()
	return nil
}
