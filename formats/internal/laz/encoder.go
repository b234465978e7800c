package laz

import (
	"encoding/binary"
	"math/bits"
)

// encoder writes one stream of adaptive arithmetic code. It is the mirror of decoder, and
// teaches its models in the same way.
//
// The bytes so far, followed by those of low, are the start of an interval of the given length.
// Each symbol narrows that interval to its own share. As the length gets small, both are shifted
// up by whole bytes. Those wait at the top of low and leave it a few at a time, since a branch
// for each byte would be mispredicted too often.
type encoder struct {
	data []byte
	// low has 32 bits that match the length, the waiting bits above them, and above those a carry.
	low     uint64
	waiting uint32
	length  uint32
}

// maxWaiting is the most bits, in whole bytes, that low has space for.
const maxWaiting = 24

func newEncoder() *encoder { return &encoder{length: 1<<32 - 1} }

// narrow goes on with the part of the interval that starts at offset.
func (e *encoder) narrow(offset, length uint32) {
	e.low += uint64(offset)
	// This makes the length at least leastLength. Counting leading zeros is slower on some processors.
	shift := 8 * (one(length < 1<<24) + one(length < 1<<16) + one(length < 1<<8)) & 24
	if e.waiting+shift > maxWaiting {
		e.flush()
	}
	e.low <<= shift
	e.length = length << shift
	e.waiting += shift
}

// flush moves the carry and the waiting bytes from low to data.
func (e *encoder) flush() {
	top := uint32(e.low >> 32)
	// The bytes so far cannot all overflow, as the interval only shrinks.
	for i, carry := len(e.data)-1, top>>e.waiting != 0; carry; i-- {
		e.data[i]++
		carry = e.data[i] == 0
	}
	size := len(e.data) + int(e.waiting/8)
	e.data = binary.BigEndian.AppendUint32(e.data, top<<(32-e.waiting))[:size]
	e.low &= 1<<32 - 1
	e.waiting = 0
}

// finish returns the code. A decoder reads four bytes ahead, so the code ends with four that lie
// in the interval: one or two that matter, and then zeros.
func (e *encoder) finish() []byte {
	e.flush()
	size := len(e.data) + 4
	if e.length > 2*leastLength {
		e.narrow(leastLength, leastLength>>1)
	} else {
		e.narrow(leastLength>>1, leastLength>>9)
	}
	e.flush()
	return append(e.data, make([]byte, size-len(e.data))...)
}

// raw writes n bits that have no model.
func (e *encoder) raw(n, value uint32) {
	if n > maxRawBits {
		e.raw(16, value&0xffff)
		e.raw(n-16, value>>16)
		return
	}
	step := e.length >> n
	e.narrow(value*step, step)
}

func (e *encoder) bit(m *bitModel, bit uint32) {
	if m.total == 0 {
		m.start()
	}
	cut := m.chance * (e.length >> bitPrecision)
	if bit == 0 {
		m.zeros++
		e.narrow(0, cut)
	} else {
		e.narrow(cut, e.length-cut)
	}
	m.wait--
	if m.wait == 0 {
		m.adapt()
	}
}

// symbol writes a number below symbols, which is the same at every use of m.
func (e *encoder) symbol(m *symbolModel, symbols int, symbol uint32) {
	if m.total == 0 {
		m.start(symbols, false)
	}
	step := e.length >> symbolPrecision
	low, high := uint32(m.starts[symbol])*step, uint32(m.starts[symbol+1])*step
	if int(symbol) == symbols-1 {
		high = e.length
	}
	e.narrow(low, high-low)
	m.counts[symbol]++
	m.wait--
	if m.wait == 0 {
		m.adapt()
	}
}

func (e *encoder) byte(m *symbolModel, value byte) { e.symbol(m, 256, uint32(value)) }

// correction writes what to add to the prediction of an integer of width bits.
//
// A correction of size k lies from −(2ᵏ−1) to −2ᵏ⁻¹, or from 2ᵏ⁻¹+1 to 2ᵏ. Together those
// are 2ᵏ values, which are numbered from the lowest. Size 0 has the values 0 and 1.
func (e *encoder) correction(m *integerModel, width int, context uint32, correction int32) {
	magnitude := uint32(max(int64(correction)-1, -int64(correction)))
	size := uint32(bits.Len32(magnitude))
	m.size = size
	e.symbol(&m.sizes[context], width+1, size)
	switch size {
	case 0:
		e.bit(&m.tiny, uint32(correction))
		return
	case 32: // Only −2³¹ has this size.
		return
	}

	// A negative correction has its bits inverted. The sign is random, so a branch would be slow.
	value := (magnitude ^ uint32(correction>>31)) & (1<<size - 1)
	if size <= modeledBits {
		e.symbol(&m.values[size], 1<<size, value)
		return
	}
	noise := size - modeledBits
	e.symbol(&m.values[size], 1<<modeledBits, value>>noise)
	e.raw(noise, value&(1<<noise-1))
}
