package ann

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
)

// codec stores pages in the layout that docs/internals/file-format.md gives.
type codec struct{ width int }

// These sizes only reserve memory for an encoding, which may outgrow them.
const (
	usualBranchBytes   = 24 // the four varints of an inner page's lane
	usualLeafHeadBytes = 40 // all that comes before a leaf's first bucket
)

// Kind implements block.Codec.
func (*codec) Kind() block.Kind { return block.TreePages }

// Size returns the memory that a cached page takes.
func (*codec) Size(p *page) int {
	size := int(unsafe.Sizeof(*p)) + wordBytes*(len(p.boxes)+len(p.values))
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

// encodeLeaf stores each id as its offset from the least, in as few bytes as the greatest needs.
func (c *codec) encodeLeaf(p *page) []byte {
	lanes := p.lanes()
	baseID := slices.Min(p.minID[:lanes])
	maxOffset := slices.Max(p.maxID[:lanes]) - baseID
	idBytes := ceilDiv(bits.Len64(maxOffset), 8)

	e := make(block.Encoder, 0, usualLeafHeadBytes+p.total*(wordBytes*c.width+idBytes))
	e = append(e, byte(p.height), byte(lanes))
	e = append(e, p.sizes[:lanes]...)
	e.Uvarint(baseID)
	e.Count(idBytes)

	for lane := range lanes {
		for _, id := range p.bucketIDs(lane) {
			// Append a whole word, and cut off the high bytes, which are zero.
			end := len(e) + idBytes
			e = binary.LittleEndian.AppendUint64(e, id-baseID)[:end]
		}
		for j := range c.width {
			e.Floats(p.column(lane, j))
		}
	}
	return e
}

// Decode implements block.Codec.
func (c *codec) Decode(data []byte) (*page, error) {
	var height, lanes int
	if len(data) >= 2 {
		height, lanes = int(data[0]), int(data[1])
	}
	if height > maxHeight || lanes < 1 || lanes > fanout {
		return nil, block.Corruptf("a tree page has an impossible height or lane count")
	}

	d := block.NewDecoder(data[2:])
	var p *page
	if height == 0 {
		p = c.decodeLeaf(d, lanes)
	} else {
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
	sizes := d.Bytes(lanes)
	baseID := d.Uvarint()
	idBytes := d.Uvarint()

	validSizes := sizes != nil && slices.Min(sizes) > 0 && slices.Max(sizes) <= bucketRows
	if !validSizes || idBytes > wordBytes {
		d.Fail("a tree leaf has impossible sizes")
		return nil
	}

	p := newLeaf(c.width, sizes)
	offsetMask := uint64(1)<<(8*idBytes) - 1
	for lane := range lanes {
		// Each offset is read as a whole word, so the copy has a spare word at its end.
		var offsets [wordBytes * (bucketRows + 1)]byte
		ids := p.bucketIDs(lane)
		copy(offsets[:], d.Bytes(len(ids)*int(idBytes)))
		for i := range ids {
			word := binary.LittleEndian.Uint64(offsets[i*int(idBytes):])
			ids[i] = baseID + word&offsetMask
		}
		for j := range c.width {
			d.Floats(p.column(lane, j))
		}
	}
	p.measureBuckets()
	return p
}
