package block

import (
	"encoding/binary"
	"math"
	"slices"
)

// Encoder appends little-endian numbers to itself.
type Encoder []byte

// Uvarint appends v in its variable-length form.
func (e *Encoder) Uvarint(v uint64) { *e = binary.AppendUvarint(*e, v) }

// Count appends a length, for Decoder.Count to read.
func (e *Encoder) Count(n int) { e.Uvarint(uint64(n)) }

// Uint64s appends values without their count.
func (e *Encoder) Uint64s(values []uint64) {
	out := e.extend(8 * len(values))
	for i, v := range values {
		binary.LittleEndian.PutUint64(out[8*i:], v)
	}
}

// Floats appends values without their count.
func (e *Encoder) Floats(values []float64) {
	out := e.extend(8 * len(values))
	for i, v := range values {
		binary.LittleEndian.PutUint64(out[8*i:], math.Float64bits(v))
	}
}

func (e *Encoder) extend(n int) []byte {
	start := len(*e)
	*e = slices.Grow(*e, n)[:start+n]
	return (*e)[start:]
}

// Decoder reads what an Encoder wrote. After the first fault every read gives
// zeros, and Finish reports that fault.
type Decoder struct {
	data []byte
	err  error
}

// NewDecoder returns a decoder over data.
func NewDecoder(data []byte) *Decoder { return &Decoder{data: data} }

// Len returns the number of bytes not read yet.
func (d *Decoder) Len() int { return len(d.data) }

// Failed reports whether there has been a fault.
func (d *Decoder) Failed() bool { return d.err != nil }

// Fail records damage that the caller found, unless a fault came before.
func (d *Decoder) Fail(cause string) {
	if d.err == nil {
		d.err, d.data = Corruptf("%s", cause), nil
	}
}

// Uvarint reads a variable-length number.
func (d *Decoder) Uvarint() uint64 {
	v, n := binary.Uvarint(d.data)
	if n <= 0 {
		d.Fail("a number is cut short")
		return 0
	}
	d.data = d.data[n:]
	return v
}

// Count reads a number of items of at least itemBytes each, and refuses one
// that the remaining bytes cannot hold. The result is safe to allocate by.
func (d *Decoder) Count(itemBytes int) int {
	n := d.Uvarint()
	if n > uint64(len(d.data)/itemBytes) {
		d.Fail("a count exceeds the block's length")
		return 0
	}
	return int(n)
}

// UpTo reads a number, and refuses one that exceeds limit.
func (d *Decoder) UpTo(limit int) int {
	n := d.Uvarint()
	if n > uint64(limit) {
		d.Fail("a number is out of range")
		return 0
	}
	return int(n)
}

// Bytes returns the next n bytes without copying them, or nil after a fault.
func (d *Decoder) Bytes(n int) []byte {
	if n < 0 || n > len(d.data) {
		d.Fail("the block is cut short")
		return nil
	}
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

// Uint64s fills dst.
func (d *Decoder) Uint64s(dst []uint64) {
	in := d.Bytes(8 * len(dst))
	for i := range len(in) / 8 {
		dst[i] = binary.LittleEndian.Uint64(in[8*i:])
	}
}

// Floats fills dst, and refuses NaN and infinities.
func (d *Decoder) Floats(dst []float64) {
	const exponent = 0x7ff << 52
	in := d.Bytes(8 * len(dst))
	for i := range len(in) / 8 {
		bits := binary.LittleEndian.Uint64(in[8*i:])
		if bits&exponent == exponent {
			d.Fail("a number is not finite")
			return
		}
		dst[i] = math.Float64frombits(bits)
	}
}

// Finish returns the first fault, counting unread bytes as one.
func (d *Decoder) Finish() error {
	if len(d.data) > 0 {
		d.Fail("the block has bytes left over")
	}
	return d.err
}
