package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// leaf holds the members that can win in one cone.
type leaf struct {
	// nested, if set, is a graph over the list, and parts has the vectors of
	// each of its leaves.
	nested *dag.Graph
	list
	parts []vecset.Packed
	// coarse, if set, has the list's round vectors in float32.
	coarse simd.Coarse
}

func (c leafCodec) newLeaf(positions []int, nested *dag.Graph) *leaf {
	l := &leaf{list: c.members.pick(positions), nested: nested}
	if nested != nil {
		for _, n := range nested.Nodes {
			l.parts = append(l.parts, l.pickVectors(n.List))
		}
	} else if c.coarse && len(positions) <= simd.MaxCoarse {
		var room vecset.Vec
		values := make([]float64, 0, len(positions)*(c.rank+1))
		for i := range positions {
			values = append(append(values, c.space.round(&room, l.rows.Row(i))...), 0)
		}
		l.coarse = simd.NewCoarse(values, c.rank+1)
	}
	return l
}

// searchNested returns the best for z, whose ray in the round frame is r.
func (l *leaf) searchNested(z, r []float64) (int, float64) {
	part := l.nested.Leaf(r)
	if part == 0 {
		return l.vectors.ArgMax(z)
	}
	at, value := l.parts[part].ArgMax(z)
	return l.nested.Nodes[part].List[at], value
}

func (s *Index) leaf(n *node) (*leaf, error) {
	if l := n.leaf.Cached(); l != nil {
		return l, nil
	}
	m, err := s.members()
	if err != nil {
		return nil, err
	}
	return n.leaf.Load(s.reader, s.leafCodec(m))
}

// leafCodec stores the members' ids, since many leaves list each row. Then come
// the nested nodes, with their lists as positions in the leaf's.
type leafCodec struct {
	members *members
	space   *space
	rank    int
	coarse  bool
}

// leafCodec gives long lists a form in float32, where what a nested graph may lose
// pays for that. The best vector is at least 1/Roundness along a ray of the cube, and
// none is longer than four.
func (s *Index) leafCodec(m *members) leafCodec {
	rank := s.frame.Rank
	loss := 2*simd.CoarseError*4*math.Sqrt(float64(rank))*3*s.header.Built.Roundness*(1+s.header.Eps) + 4*simd.TagError
	return leafCodec{m, &s.space, rank, rank > dag.MaxTableDim && loss < slack(s.header.Eps, nestedShare)}
}

func (leafCodec) Kind() block.Kind { return block.DAGLeaves }

func (c leafCodec) Size(l *leaf) int {
	size := l.size() + 4*len(l.coarse)
	for _, part := range l.parts {
		size += 160 + 8*(c.rank*c.rank+len(part.Packs)+part.Len)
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
		var found bool
		if positions[i], found = c.members.find(d.Uvarint()); !found {
			d.Fail("a leaf lists a record that is not in the kernel")
		}
	}
	nested := c.decodeNested(d, len(positions))
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return c.newLeaf(positions, nested), nil
}

func (c leafCodec) decodeNested(d *block.Decoder, listed int) *dag.Graph {
	count := d.Count(3 + 4*c.rank*c.rank)
	if count == 0 {
		return nil
	}
	g := &dag.Graph{Nodes: make([]dag.Node, count)}
	for i := range g.Nodes {
		n := &g.Nodes[i]
		*n = decodeShape(d, c.rank, count, i == 0)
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
	}
	for i, n := range g.Nodes {
		for _, child := range n.Children {
			if int(child) <= i && g.Nodes[child].List == nil {
				d.Fail("a nested graph has a cycle")
			}
		}
	}
	return g
}
