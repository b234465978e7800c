package apm

import (
	"encoding/binary"

	"github.com/geodb-go/geodb/index/internal/cube"
	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/internal/block"
)

const (
	// hintBytes is the size of a dag.Hint, which is two nodes of 16 bits.
	hintBytes = 4
	// A face of a stored table has at most 2^maxFaceBits cells, so their count cannot overflow.
	maxFaceBits = 24
)

// tableCodec stores the count of cells along an edge of the table, and then each cell's hint.
type tableCodec struct{ ix *Index }

func (tableCodec) Kind() block.Kind { return block.DAGNodes }

func (tableCodec) Size(t *dag.Table) int { return hintBytes * len(t.Hints) }

func (tableCodec) Encode(t *dag.Table) []byte {
	e := make(block.Encoder, 0, binary.MaxVarintLen32+hintBytes*len(t.Hints))
	e.Count(t.Side)
	for _, hint := range t.Hints {
		e = binary.LittleEndian.AppendUint16(e, hint[0])
		e = binary.LittleEndian.AppendUint16(e, hint[1])
	}
	return e
}

func (c tableCodec) Decode(data []byte) (*dag.Table, error) {
	d := block.NewDecoder(data)
	dim := c.ix.frame.Rank
	side := d.Count(hintBytes)
	if !possibleTableSize(dim, side) {
		return nil, block.Corruptf("the direction table has an impossible size")
	}

	cells := d.Bytes(hintBytes * cube.Cells(dim, side))
	hints := make([]dag.Hint, len(cells)/hintBytes)
	for i := range hints {
		cell := cells[hintBytes*i:]
		first := binary.LittleEndian.Uint16(cell)
		second := binary.LittleEndian.Uint16(cell[2:])
		if int(max(first, second)) >= c.ix.header.Info.Nodes {
			d.Fail("the direction table links to no node")
		}
		hints[i] = dag.Hint{first, second}
	}
	return &dag.Table{Dim: dim, Side: side, Hints: hints}, d.Finish()
}

func possibleTableSize(dim, side int) bool {
	if dim < 2 || dim > dag.MaxTableDim {
		return false
	}
	maxSide := 1 << (maxFaceBits / (dim - 1))
	return side >= 1 && side <= maxSide
}
