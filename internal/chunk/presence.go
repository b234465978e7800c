package chunk

import (
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
)

// listedShare is the inverse of the share of positions below which a list of them is kept rather
// than a bitmap. A listed position takes 16 bits of memory.
const listedShare = 16

// presence says which positions of a group have a value. Only those values are stored, so it also
// maps a position to the index of its value. The zero presence has every position.
type presence struct {
	// listed has the positions in order, if they are few.
	listed []uint16
	// Otherwise bitmap has a bit for each position, and before counts the bits before each word.
	bitmap []uint64
	before []uint16
}

// appendPresence appends some positions, which rise and are less than length, without their count.
func appendPresence(out *block.Encoder, positions []uint16, length int) {
	switch {
	case len(positions) == length:
	case len(positions)*listedShare < length:
		next := uint16(0)
		for _, position := range positions {
			out.Count(int(position - next))
			next = position + 1
		}
	default:
		bitmap := make([]uint64, (length+63)/64)
		for _, position := range positions {
			bitmap[position/64] |= 1 << (position % 64)
		}
		out.Uint64s(bitmap)
	}
}

// readPresence reads count positions that appendPresence wrote. The count must be from 1 to length.
func readPresence(in *block.Decoder, count, length int) presence {
	var p presence
	switch {
	case count == length:
	case count*listedShare < length:
		p.listed = make([]uint16, count)
		next := 0
		for i := range p.listed {
			p.listed[i] = uint16(next + in.UpTo(length))
			next = int(p.listed[i]) + 1
			if next > length {
				in.Fail("a chunk has a value beyond its end")
				break
			}
		}
	default:
		p.bitmap = make([]uint64, (length+63)/64)
		p.before = make([]uint16, len(p.bitmap))
		in.Uint64s(p.bitmap)
		total := 0
		for i, word := range p.bitmap {
			p.before[i] = uint16(total)
			total += bits.OnesCount64(word)
		}
		if total != count {
			in.Fail("a chunk does not have its count of values")
		}
	}
	return p
}

// Index returns the count of values before a position, and whether the position has one.
func (p *presence) Index(position int) (index int, ok bool) {
	if p.bitmap != nil {
		word := p.bitmap[position/64]
		bit := uint64(1) << (position % 64)
		return int(p.before[position/64]) + bits.OnesCount64(word&(bit-1)), word&bit != 0
	}
	if p.listed != nil {
		return slices.BinarySearch(p.listed, uint16(position))
	}
	return position, true
}

// Bytes returns the memory that p refers to.
func (p *presence) Bytes() int { return 2*len(p.listed) + 10*len(p.bitmap) }

// spread moves values to their positions, and puts Absent at the others. The values are
// those from index first on, and lie at the start of dst, which starts at position from.
func (p *presence) spread(dst []uint64, from, first, count int) {
	for i := len(dst) - 1; i >= count; i-- {
		if count > 0 && p.has(from+i, first+count-1) {
			count--
			dst[i] = dst[count]
		} else {
			dst[i] = Absent
		}
	}
}

// has reports whether a position has a value, given that no later index than this one is at or before it.
func (p *presence) has(position, index int) bool {
	if p.bitmap != nil {
		return p.bitmap[position/64]>>(position%64)&1 != 0
	}
	return int(p.listed[index]) == position
}
