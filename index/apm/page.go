package apm

import (
	"encoding/binary"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// Node i is at i mod pageNodes of page i / pageNodes, so a change to one node
// rewrites one page, however many parents share it.
const pageNodes = 64

type page struct {
	// leaves repeats each node's leaf in a few cache lines.
	leaves [pageNodes]*block.Ref[leaf]
	nodes  []node
	// axes, in a frame with no table, score a ray by how deep it lies in each cone.
	axes simd.Coarse
}

func newPage(nodes []node, rank int) *page {
	p := &page{nodes: nodes}
	for i := range nodes {
		p.leaves[i] = nodes[i].leaf
	}
	if rank > dag.MaxTableDim {
		values := make([]float64, len(nodes)*(rank+1))
		for i := range nodes {
			if row := values[i*(rank+1):][:rank+1]; nodes[i].leaf == nil || !nodes[i].cone.Score(row) {
				row[rank] = 1e9
			}
		}
		p.axes = simd.NewCoarse(values, rank+1)
	}
	return p
}

type node struct {
	leaf     *block.Ref[leaf]
	cone     dag.Cone
	children []uint16
	// champion is the id of a leaf's winner on its axis. It lets a change pass
	// over most leaves without reading them.
	champion uint64
	level    int
}

func (n *node) shape() dag.Node { return dag.Node{Cone: n.cone, Level: n.level, Children: n.children} }

func (s *Index) node(i uint16) (*node, error) {
	p := s.pages[i/pageNodes].Cached()
	if p == nil {
		var err error
		if p, err = s.pages[i/pageNodes].Load(s.reader, pageCodec{s, int(i / pageNodes)}); err != nil {
			return nil, err
		}
	}
	return &p.nodes[i%pageNodes], nil
}

func (s *Index) allNodes() ([]node, error) {
	var nodes []node
	for i, ref := range s.pages {
		p, err := ref.Load(s.reader, pageCodec{s, i})
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, p.nodes...)
	}
	return nodes, nil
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

func decodeShape(d *block.Decoder, rank, nodes int, isRoot bool) (n dag.Node) {
	n.Level = int(min(d.Uvarint(), dag.MaxLevel))
	if !isRoot {
		n.Cone = make(dag.Cone, rank*rank)
		d.Floats(n.Cone)
	}
	for range d.Count(1) {
		child := d.Uvarint()
		if child == 0 || child >= uint64(nodes) {
			d.Fail("a node links to none")
		}
		n.Children = append(n.Children, uint16(child))
	}
	if isRoot && n.Children == nil {
		d.Fail("the root has no children")
	}
	return n
}

// pageCodec stores each node's shape and, for a leaf, its champion and block.
type pageCodec struct {
	s     *Index
	index int
}

func (pageCodec) Kind() block.Kind { return block.DAGNodes }

func (pageCodec) Size(p *page) (size int) {
	size = 4 * len(p.axes)
	for _, n := range p.nodes {
		size += 112 + 8*len(n.cone) + 2*cap(n.children)
	}
	return size
}

func (pageCodec) Encode(p *page) []byte {
	var e block.Encoder
	for _, n := range p.nodes {
		encodeShape(&e, n.shape(), n.cone == nil)
		if n.leaf != nil {
			e.Uvarint(n.champion)
			e.Uvarint(uint64(n.leaf.ID()))
		}
	}
	return e
}

func (c pageCodec) Decode(data []byte) (*page, error) {
	d, total := block.NewDecoder(data), c.s.header.Info.Nodes
	nodes := make([]node, min(pageNodes, total-c.index*pageNodes))
	for i := range nodes {
		shape := decodeShape(d, c.s.frame.Rank, total, c.index == 0 && i == 0)
		n := &nodes[i]
		n.cone, n.level, n.children = shape.Cone, shape.Level, shape.Children
		if n.children == nil {
			n.champion = d.Uvarint()
			n.leaf = block.NewRef[leaf](block.ID(d.Uvarint()))
		}
	}
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return newPage(nodes, c.s.frame.Rank), nil
}

// tableCodec stores the cells along an edge, and two 16-bit nodes for each cell.
type tableCodec struct{ s *Index }

func (tableCodec) Kind() block.Kind { return block.DAGNodes }

func (tableCodec) Size(t *dag.Table) int { return 4 * len(t.Hints) }

func (tableCodec) Encode(t *dag.Table) []byte {
	e := make(block.Encoder, 0, 4*len(t.Hints)+4)
	e.Count(t.Side)
	for _, hint := range t.Hints {
		e = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(e, hint[0]), hint[1])
	}
	return e
}

func (c tableCodec) Decode(data []byte) (*dag.Table, error) {
	d := block.NewDecoder(data)
	t := &dag.Table{Dim: c.s.frame.Rank, Side: d.Count(4)}
	if t.Dim < 2 || t.Dim > dag.MaxTableDim || t.Side < 1 || t.Side > 1<<(24/(t.Dim-1)) {
		return nil, block.Corruptf("the direction table has an impossible size")
	}
	cells := d.Bytes(4 * dag.Cells(t.Dim, t.Side))
	t.Hints = make([]dag.Hint, len(cells)/4)
	for i := range t.Hints {
		t.Hints[i] = dag.Hint{binary.LittleEndian.Uint16(cells[4*i:]), binary.LittleEndian.Uint16(cells[4*i+2:])}
		if int(max(t.Hints[i][0], t.Hints[i][1])) >= c.s.header.Info.Nodes {
			d.Fail("the direction table links to no node")
		}
	}
	return t, d.Finish()
}
