package ann

import (
	"cmp"
	"math"
	"slices"
)

// treeOver returns the tree of some subtrees of one height, with as many levels above them as it takes.
func (b *builder) treeOver(roots []branch, height int) (*Tree, error) {
	if len(roots) == 0 {
		return b.tree.withRoot(branch{}, 0), nil
	}
	for len(roots) > 1 {
		height++
		var err error
		roots, err = b.storeParents(roots, height)
		if err != nil {
			return nil, err
		}
	}
	return b.tree.withRoot(roots[0], height), nil
}

// storeParents stores pages of a height over some subtrees, which it splits in two until they fit.
// It reads none of their rows.
func (b *builder) storeParents(children []branch, height int) ([]branch, error) {
	if len(children) <= fanout {
		parent, err := b.store(newInner(b.tree.width, height, 0, children))
		if err != nil {
			return nil, err
		}
		return []branch{parent}, nil
	}

	mid := splitBranches(children, b.tree.width)
	left, err := b.storeParents(children[:mid], height)
	if err != nil {
		return nil, err
	}
	right, err := b.storeParents(children[mid:], height)
	if err != nil {
		return nil, err
	}
	return append(left, right...), nil
}

// splitBranches sorts branches along an axis, and returns where to cut them. Like an R*-tree, it chooses
// the axis and the cut whose two boxes have the shortest sides, and leaves each at least a quarter.
func splitBranches(branches []branch, width int) int {
	n := len(branches)
	var bestAxis, bestCut int
	bestCost := math.Inf(1)
	for axis := range width {
		sortBranches(branches, axis)
		for cut := n / 4; cut <= n-n/4; cut++ {
			// Weighing each box by its number of branches prefers an even cut.
			leftCost := float64(float64(cut) * sumOfSides(branches[:cut], width))
			rightCost := float64(float64(n-cut) * sumOfSides(branches[cut:], width))
			cost := leftCost + rightCost
			evenTie := cost == bestCost && cut == n/2
			if cost < bestCost || evenTie {
				bestAxis, bestCut = axis, cut
				bestCost = cost
			}
		}
	}
	sortBranches(branches, bestAxis)
	return bestCut
}

// sortBranches orders branches by the middles of their boxes along an axis, and then by id.
func sortBranches(branches []branch, axis int) {
	slices.SortFunc(branches, func(a, b branch) int {
		byMiddle := cmp.Compare(a.lo[axis]+a.hi[axis], b.lo[axis]+b.hi[axis])
		return cmp.Or(byMiddle, cmp.Compare(a.minID, b.minID))
	})
}

// sumOfSides adds up the sides of the box around some branches.
func sumOfSides(branches []branch, width int) float64 {
	sum := 0.0
	for j := range width {
		lo, hi := branches[0].lo[j], branches[0].hi[j]
		for i := range branches {
			lo = min(lo, branches[i].lo[j])
			hi = max(hi, branches[i].hi[j])
		}
		sum += hi - lo
	}
	return sum
}
