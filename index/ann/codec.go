package ann

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// codec stores pages in the layout that docs/internals/file-format.md gives.
type codec struct{ width int }

func (*codec) Kind() block.Kind { return block.TreePages }

func (*codec) Size(p *page) int {
	size := int(unsafe.Sizeof(*p)) + 8*(len(p.boxes)+len(p.values))
	if p.height > 0 {
		size += p.lanes() * int(unsafe.Sizeof(*p.kids[0]))
	}
	if p.hints != nil {
		size += int(unsafe.Sizeof(*p.hints))
	}
	return size
}

func (c *codec) Encode(p *page) []byte {
	if p.height == 0 {
		return c.encodeLeaf(p)
	}
	e := append(make(block.Encoder, 0, p.lanes()*(16*c.width+24)), byte(p.height), byte(p.lanes()))
	e.Count(p.misfits)
	for lane := range p.lanes() {
		b := p.branch(lane)
		e.Uvarint(uint64(b.ref.ID()))
		e.Count(b.count)
		e.Uvarint(b.least)
		e.Uvarint(b.greatest - b.least)
		e.Floats(b.lo[:c.width])
		e.Floats(b.hi[:c.width])
	}
	return e
}

func (c *codec) encodeLeaf(p *page) []byte {
	n := p.lanes()
	base := slices.Min(p.least[:n])
	idBytes := (bits.Len64(slices.Max(p.greatest[:n])-base) + 7) / 8
	e := append(make(block.Encoder, 0, 40+p.total*(8*c.width+idBytes)), 0, byte(n))
	e = append(e, p.sizes[:n]...)
	e.Uvarint(base)
	e.Count(idBytes)
	for lane := range n {
		for _, id := range p.bucketIDs(lane) {
			e = binary.LittleEndian.AppendUint64(e, id-base)[:len(e)+idBytes]
		}
		for j := range c.width {
			e.Floats(p.column(lane, j))
		}
	}
	return e
}

func (c *codec) Decode(data []byte) (*page, error) {
	if len(data) < 2 || data[0] > maxHeight || data[1] < 1 || data[1] > fanout {
		return nil, block.Corruptf("a tree page has an impossible height or lane count")
	}
	var p *page
	d := block.NewDecoder(data[2:])
	if height, lanes := int(data[0]), int(data[1]); height == 0 {
		p = c.decodeLeaf(d, lanes)
	} else {
		p = c.decodeInner(d, height, lanes)
	}
	if err := d.Finish(); err != nil {
		return nil, err
	}
	for j := range c.width {
		for lane := range p.lanes() {
			if !validSides(p.boxes[j*simd.Column+lane], p.boxes[j*simd.Column+fanout+lane]) {
				return nil, block.Corruptf("a tree page has an impossible box")
			}
		}
	}
	return p, nil
}

func (c *codec) decodeInner(d *block.Decoder, height, lanes int) *page {
	var branches [fanout]branch
	misfits, room := min(d.Uvarint(), maxRows), uint64(maxRows)
	for lane := range lanes {
		b := &branches[lane]
		id, count, least, spread := block.ID(d.Uvarint()), d.Uvarint(), d.Uvarint(), d.Uvarint()
		if id.Kind() != block.TreePages || count == 0 || count > room || spread > math.MaxUint64-least {
			d.Fail("a tree page has an impossible child")
			return nil
		}
		room -= count
		b.ref, b.count, b.least, b.greatest = block.NewRef[page](id), int(count), least, least+spread
		d.Floats(b.lo[:c.width])
		d.Floats(b.hi[:c.width])
	}
	return newInner(c.width, height, int(misfits), branches[:lanes])
}

func (c *codec) decodeLeaf(d *block.Decoder, lanes int) *page {
	sizes, base, idBytes := d.Bytes(lanes), d.Uvarint(), d.Uvarint()
	if sizes == nil || slices.Min(sizes) == 0 || slices.Max(sizes) > bucketRows || idBytes > 8 {
		d.Fail("a tree leaf has impossible sizes")
		return nil
	}
	p := newLeaf(c.width, sizes)
	for lane := range lanes {
		var packed [8*bucketRows + 8]byte
		ids := p.bucketIDs(lane)
		copy(packed[:], d.Bytes(len(ids)*int(idBytes)))
		for i := range ids {
			ids[i] = base + binary.LittleEndian.Uint64(packed[i*int(idBytes):])&(1<<(8*idBytes)-1)
		}
		for j := range c.width {
			d.Floats(p.column(lane, j))
		}
	}
	p.seal()
	return p
}
