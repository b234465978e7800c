package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// leaf lists the members that can win in one cone of the DAG. A short list is scanned. A long
// one may have a nested graph, which is the paper's substructure of section 5, or else a copy
// in float32.
type leaf struct {
	// nested, if set, is a graph over the list alone.
	nested *dag.Graph
	list
	// parts has, for each node of nested, the vectors of its part of the list.
	parts []vecset.Packed
	// coarse, if set, has the list's round vectors in float32.
	coarse simd.Coarse
}

// leaf loads the leaf of a node that has one.
func (ix *Index) leaf(n *node) (*leaf, error) {
	if l := n.leaf.Cached(); l != nil {
		return l, nil
	}
	m, err := ix.members()
	if err != nil {
		return nil, err
	}
	return n.leaf.Load(ix.reader, ix.leafCodec(m))
}

// leafCodec stores only the ids of a leaf's members, since many leaves list each row. Then come
// the nested nodes, with their lists as positions in the leaf's list.
type leafCodec struct {
	members *members
	space   *space
	// coarse says that a leaf with no nested graph gets a copy in float32.
	coarse bool
}

// leafCodec returns the codec for leaves over the members m. Lists are long in the dimensions
// that have no table. There a leaf with no nested graph spends that graph's share of the
// tolerance on a scan in float32, if the share is enough.
func (ix *Index) leafCodec(m *members) leafCodec {
	coarse := ix.frame.Rank > dag.MaxTableDim && ix.float32Loss() < stageTolerance(ix.header.Eps, nestedShare)
	return leafCodec{members: m, space: &ix.space, coarse: coarse}
}

// float32Loss bounds the share of the best product that a scan in float32 can lose.
//
// A ray on the cube is at most √rank long, and a round vector at most 4. So simd.CoarseError
// times those two lengths bounds the error of a product, and a comparison has two products. The
// kernel's best product with the ray is at least the inverse of its roundness, and a leaf's is
// within 1+ε of that. Each product also has a simd.TagError, which is doubled for a margin.
func (ix *Index) float32Loss() float64 {
	const maxVectorLength = 4
	rayLength := math.Sqrt(float64(ix.frame.Rank))
	comparisonError := 2 * simd.CoarseError * maxVectorLength * rayLength
	return comparisonError*maxRoundnessGrowth*ix.header.Built.Roundness*(1+ix.header.Eps) + 4*simd.TagError
}

// newLeaf returns the leaf of the members at the given positions. nested may be nil.
func (c leafCodec) newLeaf(positions []int, nested *dag.Graph) *leaf {
	l := &leaf{list: c.members.pick(positions), nested: nested}
	switch {
	case nested != nil:
		for _, n := range nested.Nodes {
			l.parts = append(l.parts, l.pickVectors(n.List))
		}

	case c.coarse && len(positions) <= simd.MaxCoarse:
		// A row of a simd.Coarse ends with an offset, which is zero for a plain product.
		width := c.space.frame.Rank + 1
		values := make([]float64, 0, len(positions)*width)
		var buf vecset.Vec
		for i := range positions {
			values = append(values, c.space.round(&buf, l.rows.Row(i))...)
			values = append(values, 0)
		}
		l.coarse = simd.NewCoarse(values, width)
	}
	return l
}

func (leafCodec) Kind() block.Kind { return block.DAGLeaves }

func (c leafCodec) Size(l *leaf) int {
	const nestedNodeBytes = 160
	coneNumbers := c.space.frame.Rank * c.space.frame.Rank
	size := l.size() + 4*len(l.coarse)
	for _, vectors := range l.parts {
		size += nestedNodeBytes + 8*(coneNumbers+len(vectors.Packs)+vectors.Len)
	}
	return size
}

func (leafCodec) Encode(l *leaf) []byte {
	var e block.Encoder
	e.Count(l.rows.Len())
	for _, id := range l.rows.IDs {
		e.Uvarint(id)
	}

	e.Count(len(l.parts))
	for i := range l.parts {
		n := l.nested.Nodes[i]
		encodeShape(&e, n, i == 0)
		e.Count(len(n.List))
		for _, at := range n.List {
			e.Count(at)
		}
	}
	return e
}

func (c leafCodec) Decode(data []byte) (*leaf, error) {
	d := block.NewDecoder(data)
	positions := make([]int, d.Count(1))
	if len(positions) == 0 || len(positions) > c.members.rows.Len() {
		d.Fail("a leaf's list has an impossible length")
	}
	for i := range positions {
		at, found := c.members.find(d.Uvarint())
		if !found {
			d.Fail("a leaf lists a record that is not in the kernel")
		}
		positions[i] = at
	}

	nested := decodeNested(d, c.space.frame.Rank, len(positions))
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return c.newLeaf(positions, nested), nil
}

// decodeNested reads the nested graph of a leaf that lists so many members. It returns nil if
// the leaf has none.
func decodeNested(d *block.Decoder, rank, listed int) *dag.Graph {
	// A node has three counts and, unless it is the root, a cone. Half a cone for each allows for the root.
	minNodeBytes := 3 + 4*rank*rank
	count := d.Count(minNodeBytes)
	if count == 0 {
		return nil
	}

	nodes := make([]dag.Node, count)
	for i := range nodes {
		n := decodeShape(d, rank, count, i == 0)
		for range d.Count(1) {
			at := d.Uvarint()
			if at >= uint64(listed) {
				d.Fail("a nested leaf lists past its parent's list")
			}
			n.List = append(n.List, int(at))
		}
		if (n.List == nil) == (n.Children == nil) {
			d.Fail("a nested node is neither inner nor a leaf")
		}
		nodes[i] = n
	}

	// A descent ends if every link leads to a later node or to a leaf.
	for i, n := range nodes {
		for _, child := range n.Children {
			if int(child) <= i && nodes[child].List == nil {
				d.Fail("a nested graph has a cycle")
			}
		}
	}
	return &dag.Graph{Nodes: nodes}
}
