package apm

import (
	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// pageNodes is the count of DAG nodes in a page. Node i is at i % pageNodes of page
// i / pageNodes. Links name nodes by number, so a change to one node rewrites one page, however
// many parents share the node.
const pageNodes = 64

// pageCount returns how many pages hold so many nodes.
func pageCount(nodes int) int { return (nodes + pageNodes - 1) / pageNodes }

// node is a stored node of the DAG. Node zero is the root, which has no cone.
type node struct {
	// leaf is nil for an inner node.
	leaf     *block.Ref[leaf]
	cone     dag.Cone
	children []uint16
	// axisWinner is the id of the member that wins on the axis of a leaf's cone, and comes first
	// in its list. It lets a change pass over most leaves without reading them.
	axisWinner uint64
	level      int
}

// shape returns the node without its list.
func (n *node) shape() dag.Node { return dag.Node{Cone: n.cone, Level: n.level, Children: n.children} }

func shapesOf(nodes []node) []dag.Node {
	shapes := make([]dag.Node, len(nodes))
	for i := range nodes {
		shapes[i] = nodes[i].shape()
	}
	return shapes
}

// page is one block of nodes.
type page struct {
	// leaves repeats each node's leaf, so that a lookup touches fewer cache lines.
	leaves [pageNodes]*block.Ref[leaf]
	nodes  []node
	// axes scores a ray by how deep it lies in each leaf's cone. It is set only in the
	// dimensions that have no table.
	axes simd.Coarse
}

func newPage(nodes []node, rank int) *page {
	p := &page{nodes: nodes}
	for i := range nodes {
		p.leaves[i] = nodes[i].leaf
	}
	if rank > dag.MaxTableDim {
		p.axes = leafAxes(nodes, rank)
	}
	return p
}

// leafAxes returns a row for each node: an axis, and an offset that is taken from its product.
func leafAxes(nodes []node, rank int) simd.Coarse {
	// This offset puts a node behind every leaf that has a score.
	const neverChosen = 1e9

	width := rank + 1
	values := make([]float64, len(nodes)*width)
	for i := range nodes {
		row := values[i*width:][:width]
		scored := false
		if nodes[i].leaf != nil {
			scored = nodes[i].cone.Score(row)
		}
		if !scored {
			row[rank] = neverChosen
		}
	}
	return simd.NewCoarse(values, width)
}

// node returns node i, and loads its page if need be.
func (ix *Index) node(i uint16) (*node, error) {
	index := int(i / pageNodes)
	// Load would put the codec on the heap, so a cached page is taken first.
	if p := ix.pages[index].Cached(); p != nil {
		return &p.nodes[i%pageNodes], nil
	}
	p, err := ix.pages[index].Load(ix.reader, pageCodec{ix: ix, index: index})
	if err != nil {
		return nil, err
	}
	return &p.nodes[i%pageNodes], nil
}

// allNodes returns a copy of every node.
func (ix *Index) allNodes() ([]node, error) {
	var nodes []node
	for i, ref := range ix.pages {
		p, err := ref.Load(ix.reader, pageCodec{ix: ix, index: i})
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, p.nodes...)
	}
	return nodes, nil
}

// pageCodec stores each node's shape and, for a leaf, its axisWinner and its block.
type pageCodec struct {
	ix *Index
	// index is the page's position among those of ix.
	index int
}

func (pageCodec) Kind() block.Kind { return block.DAGNodes }

func (pageCodec) Size(p *page) int {
	const nodeBytes = 112
	size := 4 * len(p.axes)
	for _, n := range p.nodes {
		size += nodeBytes + 8*len(n.cone) + 2*cap(n.children)
	}
	return size
}

func (pageCodec) Encode(p *page) []byte {
	var e block.Encoder
	for _, n := range p.nodes {
		isRoot := n.cone == nil
		encodeShape(&e, n.shape(), isRoot)
		if n.leaf != nil {
			e.Uvarint(n.axisWinner)
			e.Uvarint(uint64(n.leaf.ID()))
		}
	}
	return e
}

func (c pageCodec) Decode(data []byte) (*page, error) {
	rank := c.ix.frame.Rank
	total := c.ix.header.Info.Nodes
	first := c.index * pageNodes

	d := block.NewDecoder(data)
	nodes := make([]node, min(pageNodes, total-first))
	for i := range nodes {
		isRoot := first+i == 0
		shape := decodeShape(d, rank, total, isRoot)
		nodes[i] = node{cone: shape.Cone, level: shape.Level, children: shape.Children}
		if shape.Children == nil {
			nodes[i].axisWinner = d.Uvarint()
			nodes[i].leaf = block.NewRef[leaf](block.ID(d.Uvarint()))
		}
	}
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return newPage(nodes, rank), nil
}

// encodeShape writes a node's level, its cone unless it is a root, and its children.
func encodeShape(e *block.Encoder, n dag.Node, isRoot bool) {
	e.Count(n.Level)
	if !isRoot {
		e.Floats(n.Cone)
	}
	e.Count(len(n.Children))
	for _, child := range n.Children {
		e.Uvarint(uint64(child))
	}
}

// decodeShape reads what encodeShape wrote, for a graph of nodeCount nodes.
func decodeShape(d *block.Decoder, rank, nodeCount int, isRoot bool) dag.Node {
	n := dag.Node{Level: int(min(d.Uvarint(), dag.MaxLevel))}
	if !isRoot {
		n.Cone = make(dag.Cone, rank*rank)
		d.Floats(n.Cone)
	}
	for range d.Count(1) {
		child := d.Uvarint()
		if child == 0 || child >= uint64(nodeCount) {
			d.Fail("a node links to none")
		}
		n.Children = append(n.Children, uint16(child))
	}
	if isRoot && n.Children == nil {
		d.Fail("the root has no children")
	}
	return n
}
