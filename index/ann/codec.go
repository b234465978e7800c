package ann

import (
	"math"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// codec stores pages in the layout that docs/internals/file-format.md gives.
type codec struct{ width int }

// packedLeaf is what a leaf has in place of its height. Those of formats 1 and 2 have zero.
const packedLeaf = 0x80

// These sizes only reserve memory for an encoding, which may outgrow them.
const (
	usualBranchBytes   = 24 // the four varints of an inner page's lane
	usualLeafHeadBytes = 64 // all but a leaf's packed numbers
)

// Kind implements block.Codec.
func (*codec) Kind() block.Kind { return block.TreePages }

// Size returns the memory that a cached page takes.
func (*codec) Size(p *page) int {
	size := int(unsafe.Sizeof(*p)+unsafe.Sizeof(*p.idRanges)) + wordBytes*(len(p.boxes)+len(p.values))
	if p.height > 0 {
		size += p.lanes() * int(unsafe.Sizeof(*p.children[0]))
	}
	if p.hints != nil {
		size += int(unsafe.Sizeof(*p.hints))
	}
	return size
}

// Encode implements block.Codec.
func (c *codec) Encode(p *page) []byte {
	if p.height == 0 {
		return c.encodeLeaf(p)
	}
	return c.encodeInner(p)
}

func (c *codec) encodeInner(p *page) []byte {
	lanes := p.lanes()
	e := make(block.Encoder, 0, lanes*(2*wordBytes*c.width+usualBranchBytes))
	e = append(e, byte(p.height), byte(lanes))
	e.Count(p.misfits)

	for lane := range lanes {
		b := p.branch(lane)
		e.Uvarint(uint64(b.ref.ID()))
		e.Count(b.count)
		e.Uvarint(b.minID)
		e.Uvarint(b.maxID - b.minID)
		e.Floats(b.lo[:c.width])
		e.Floats(b.hi[:c.width])
	}
	return e
}

// encodeLeaf packs the ids, and then each axis, of all the buckets together. The rows of a leaf lie
// close to each other, so their coordinates differ in few digits or bits.
func (c *codec) encodeLeaf(p *page) []byte {
	lanes := p.lanes()
	baseID := slices.Min(p.minID[:lanes])

	e := make(block.Encoder, 0, usualLeafHeadBytes+p.total*wordBytes*(c.width+1))
	e = append(e, packedLeaf, byte(lanes))
	e = append(e, p.sizes[:lanes]...)
	e.Uvarint(baseID)

	var words [leafRows]uint64
	offsets := words[:0]
	for lane := range lanes {
		for _, id := range p.bucketIDs(lane) {
			offsets = append(offsets, id-baseID)
		}
	}
	chunk.AppendInts(&e, offsets)

	var values [leafRows]float64
	for j := range c.width {
		axis := values[:0]
		for lane := range lanes {
			axis = append(axis, p.column(lane, j)...)
		}
		chunk.AppendFloats(&e, axis, words[:])
	}

	// A transaction keeps its blocks in memory, so a small block should not pin a large array.
	if len(e) < cap(e)/2 {
		return slices.Clone(e)
	}
	return e
}

// Decode implements block.Codec.
func (c *codec) Decode(data []byte) (*page, error) {
	var height, lanes int
	if len(data) >= 2 {
		height, lanes = int(data[0]), int(data[1])
	}
	validHeight := height <= maxHeight || height == packedLeaf
	if !validHeight || lanes < 1 || lanes > fanout {
		return nil, block.Corruptf("a tree page has an impossible height or lane count")
	}

	d := block.NewDecoder(data[2:])
	var p *page
	switch height {
	case packedLeaf:
		p = c.decodeLeaf(d, lanes)
	case 0:
		p = c.decodeFormat2Leaf(d, lanes)
	default:
		p = c.decodeInner(d, height, lanes)
	}
	if err := d.Finish(); err != nil {
		return nil, err
	}

	for j := range c.width {
		for lane := range lanes {
			if !validSide(p.side(lane, j)) {
				return nil, block.Corruptf("a tree page has an impossible box")
			}
		}
	}
	return p, nil
}

// decodeInner leaves any error in d.
func (c *codec) decodeInner(d *block.Decoder, height, lanes int) *page {
	misfits := min(d.Uvarint(), maxRows)
	rowsLeft := uint64(maxRows)

	var branches [fanout]branch
	for lane := range lanes {
		blockID := block.ID(d.Uvarint())
		count := d.Uvarint()
		minID := d.Uvarint()
		idSpread := d.Uvarint()

		validCount := 0 < count && count <= rowsLeft
		validIDs := idSpread <= math.MaxUint64-minID
		if blockID.Kind() != block.TreePages || !validCount || !validIDs {
			d.Fail("a tree page has an impossible child")
			return nil
		}
		rowsLeft -= count

		b := &branches[lane]
		b.ref = block.NewRef[page](blockID)
		b.count = int(count)
		b.minID, b.maxID = minID, minID+idSpread
		d.Floats(b.lo[:c.width])
		d.Floats(b.hi[:c.width])
	}
	return newInner(c.width, height, int(misfits), branches[:lanes])
}

// decodeLeaf leaves any error in d.
func (c *codec) decodeLeaf(d *block.Decoder, lanes int) *page {
	p := c.decodeSizes(d, lanes)
	if p == nil {
		return nil
	}

	baseID := d.Uvarint()
	offsets := chunk.ReadInts(d, p.total)
	var axes [geom.MaxDim]chunk.Floats
	for j := range c.width {
		axes[j] = chunk.ReadFloats(d, p.total)
	}
	if d.Failed() {
		return nil
	}

	row := 0
	for lane := range lanes {
		for j := range c.width {
			column := p.column(lane, j)
			axes[j].Unpack(column, row)
			lo, hi := simd.Span(column)
			p.setSide(lane, j, lo, hi)
		}

		ids := p.bucketIDs(lane)
		offsets.Unpack(ids, row)
		minID, maxID := uint64(math.MaxUint64), uint64(0)
		for i, offset := range ids {
			id := baseID + offset
			ids[i] = id
			minID, maxID = min(minID, id), max(maxID, id)
		}
		p.minID[lane], p.maxID[lane] = minID, maxID
		row += len(ids)
	}
	return p
}

// decodeSizes returns a leaf with empty buckets of the stored sizes, or nil after an error.
func (c *codec) decodeSizes(d *block.Decoder, lanes int) *page {
	sizes := d.Bytes(lanes)
	if sizes == nil || slices.Min(sizes) == 0 || slices.Max(sizes) > bucketRows {
		d.Fail("a tree leaf has impossible sizes")
		return nil
	}
	return newLeaf(c.width, sizes)
}
