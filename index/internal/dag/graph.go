package dag

import "math"

const (
	// MaxNodes lets 16 bits name a node.
	MaxNodes = math.MaxUint16
	// MaxLevel is the last level whose cones float64 can hold.
	MaxLevel = 12
)

// root is the number of a graph's root. No node links to it, so the same number also means no node.
const root = 0

// Graph is a DAG in memory.
type Graph struct {
	Nodes []Node
	// OverBudget says that some list stayed long.
	OverBudget bool
}

// Node is one ellipsoid. Node zero is the root. It has no cone and takes every ray, unless the graph
// covers only the cone of another graph's node.
type Node struct {
	Cone  Cone
	Level int
	// Children are those of an inner node, likeliest first. A leaf has none.
	Children []uint16
	// List has the indexes of a leaf's vectors, with the winner on its axis first. It is set only in
	// the leaves that the last Build or Relist made or changed.
	List []int
	// Nested, if set with List, is the graph of that list alone. Its own lists are indexes into List.
	Nested *Graph
}

// Leaf returns a leaf that holds the ray, or zero at a gap. At each level it takes the first child
// that holds the ray, and never backs up. The root is not tested.
func (g *Graph) Leaf(ray []float64) int {
	node := root
	for len(g.Nodes[node].Children) > 0 {
		next := root
		for _, child := range g.Nodes[node].Children {
			if g.Nodes[child].Cone.Holds(ray) {
				next = int(child)
				break
			}
		}
		if next == root {
			return root
		}
		node = next
	}
	return node
}

// nodesFrom returns the numbers of the nodes from first on.
func (g *Graph) nodesFrom(first int) []int {
	var nodes []int
	for i := first; i < len(g.Nodes); i++ {
		nodes = append(nodes, i)
	}
	return nodes
}
