package ann

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// mixed stands for the component of a lane whose rows are in several.
const mixed = -1

// forest is a spanning tree in the making. It numbers rows in the order of
// a walk of the point tree, and numbers components from zero in each round.
type forest struct {
	root   *forestPage
	leaves []*forestPage
	edges  []Edge

	// These have an item for each row.
	ids        []uint64
	components []int32
	lists      []nearList
	// lowerBounds has a length that the row's list cannot beat. It spares most rounds from reading most lists.
	lowerBounds []float64

	// outEdges has each component's shortest outgoing edge that this round has found.
	outEdges []outEdge
	// stalled says, for each component, that it looks for no edge until only such components are left.
	stalled      []bool
	stalledCount int
}

// forestPage is a page that is held in memory, with the components of its lanes.
type forestPage struct {
	*page
	childPages []*forestPage
	// firstRows has the number of each lane's first row.
	firstRows [fanout]int32
	// components has the component of all the rows of each lane, or mixed.
	components [fanout]int32
}

// outEdge leads from a row of one component to a row of another. If to is negative, there is no edge.
type outEdge struct {
	distance float64
	from, to int32
}

func newForest(ctx context.Context, t *Tree) (*forest, error) {
	root, err := t.rootPage()
	if err != nil {
		return nil, err
	}
	f := &forest{ids: make([]uint64, 0, min(t.Len(), maxTrustedRows))}
	f.root, err = f.loadPages(ctx, t, root)
	if err != nil {
		return nil, err
	}

	n := len(f.ids)
	f.edges = make([]Edge, 0, n-1)
	f.components = geom.Positions[int32](n)
	f.lists = make([]nearList, n)
	f.lowerBounds = make([]float64, n)
	f.outEdges = make([]outEdge, n)
	f.stalled = make([]bool, n)
	f.startRound()
	return f, nil
}

// loadPages reads the subtree of a page, and appends its leaves and ids to those of the forest.
func (f *forest) loadPages(ctx context.Context, t *Tree, p *page) (*forestPage, error) {
	loaded := &forestPage{page: p}
	if p.height == 0 {
		f.leaves = append(f.leaves, loaded)
	}
	for lane := range p.lanes() {
		loaded.firstRows[lane] = int32(len(f.ids))
		if p.height == 0 {
			f.ids = append(f.ids, p.bucketIDs(lane)...)
			continue
		}
		child, err := t.child(p, lane)
		if err != nil {
			return nil, err
		}
		loadedChild, err := f.loadPages(ctx, t, child)
		if err != nil {
			return nil, err
		}
		loaded.childPages = append(loaded.childPages, loadedChild)
	}
	return loaded, ctx.Err()
}

func (f *forest) componentCount() int { return len(f.outEdges) }

func (f *forest) startRound() {
	for i := range f.outEdges {
		f.outEdges[i] = outEdge{distance: math.Inf(1), to: -1}
	}
	f.labelLanes(f.root)
}

// labelLanes sets the component of each lane in the subtree of a page, and returns that of the page.
func (f *forest) labelLanes(p *forestPage) int32 {
	for lane := range p.lanes() {
		if p.height == 0 {
			ofRows := f.components[p.firstRows[lane]:][:p.counts[lane]]
			p.components[lane] = commonComponent(ofRows)
		} else {
			p.components[lane] = f.labelLanes(p.childPages[lane])
		}
	}
	return commonComponent(p.components[:p.lanes()])
}

func commonComponent(components []int32) int32 {
	for _, component := range components {
		if component != components[0] {
			return mixed
		}
	}
	return components[0]
}

// leavesToSearch offers the edges of all the lists, and returns the leaves that may still need a search.
func (f *forest) leavesToSearch() []*forestPage {
	if len(f.edges) == 0 {
		return slices.Clone(f.leaves) // no list has been filled yet
	}
	var pending []*forestPage
	for _, leaf := range f.leaves {
		needsSearch := f.offerListedEdges(leaf)
		if needsSearch {
			pending = append(pending, leaf)
		}
	}
	return pending
}

// offerListedEdges offers, for each row of a leaf, the edge to its nearest listed row that is still in
// another component. It reports whether a row whose list is used up might have a shorter edge.
func (f *forest) offerListedEdges(leaf *forestPage) (needsSearch bool) {
	first := leaf.firstRows[0]
	for row := first; row < first+int32(leaf.total); row++ {
		component := f.components[row]
		best := &f.outEdges[component]
		if f.lowerBounds[row] >= best.distance {
			continue
		}

		list := &f.lists[row]
		for !list.usedUp() && f.components[list.rows[list.next]] == component {
			list.next++
		}
		if list.usedUp() {
			f.lowerBounds[row] = list.floor
			needsSearch = needsSearch || list.floor < best.distance
			continue
		}

		distance := list.distances[list.next]
		f.lowerBounds[row] = distance
		if distance < best.distance {
			*best = outEdge{distance: distance, from: row, to: list.rows[list.next]}
		}
	}
	return needsSearch
}

// merge ends a round. It adds the outgoing edges that close no cycle, and merges their components.
func (f *forest) merge() error {
	sets := disjointSets(geom.Positions[int32](f.componentCount()))
	for component, edge := range f.outEdges {
		if f.stalled[component] {
			continue
		}
		if edge.to < 0 {
			return block.Corruptf("the tree's boxes hide some of its rows")
		}
		a := sets.find(int32(component))
		b := sets.find(f.components[edge.to])
		if a == b {
			continue
		}
		sets.union(a, b)
		from, to := f.ids[edge.from], f.ids[edge.to]
		f.edges = append(f.edges, Edge{A: min(from, to), B: max(from, to), Distance: edge.distance})
	}

	newNumbers, count := sets.number()
	f.renumberStalled(newNumbers)
	for row, component := range f.components {
		f.components[row] = newNumbers[component]
	}
	f.outEdges = f.outEdges[:count]
	f.startRound()
	return nil
}

// disjointSets is a union-find structure. It holds each member's parent, which never comes after the member.
type disjointSets []int32

// find returns the root of a member's set, and halves the path there.
func (s disjointSets) find(member int32) int32 {
	for s[member] != member {
		s[member] = s[s[member]]
		member = s[member]
	}
	return member
}

// union merges the sets of two roots.
func (s disjointSets) union(a, b int32) { s[max(a, b)] = min(a, b) }

// number numbers the sets from zero, and returns the number of each member's set in the memory of s.
func (s disjointSets) number() (numbers []int32, count int32) {
	for member, parent := range s {
		if int(parent) == member {
			s[member] = count
			count++
		} else {
			s[member] = s[parent] // the parent came earlier, so it has its number
		}
	}
	return s, count
}
