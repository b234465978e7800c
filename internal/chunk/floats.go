package chunk

import (
	"math"
	"math/bits"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
)

const (
	// maxExactPower is the exponent of the greatest power of ten that a float64 holds exactly.
	maxExactPower = 22
	// maxExactUnits is the magnitude up to which a float64 holds every integer.
	maxExactUnits = 1 << 53

	// firstBitsMode is the mode of a list that keeps all the bits of its values. A lower mode is a
	// count of decimals, and each higher mode drops one more trailing zero bit.
	firstBitsMode = maxExactPower + 1
	maxShift      = 63

	signBit = 1 << 63
)

// Floats is a packed list of finite float64 values. The list does not know its length.
//
// Each value is mapped to an integer, in a way that keeps their order. If every value is the
// float64 nearest to a decimal with d places, the integer counts units of 10⁻ᵈ. One division then
// gives the value back, since both its operands are exact and it rounds correctly. Otherwise the
// integer is the value's own bits, less the trailing zeros that all values share, of which those
// that came from a float32 have 29.
type Floats struct {
	codes Ints
	scale scale
	// divisor is 10ᵈ, or zero if the integers are bits, which were moved right by shift.
	divisor float64
	shift   uint
}

// AppendFloats appends finite values without their count. It overwrites buf, which must be as long as values.
func AppendFloats(out *block.Encoder, values []float64, buf []uint64) {
	buf = buf[:len(values)]
	mode, ok := toDecimals(buf, values)
	if !ok {
		mode = firstBitsMode + toBits(buf, values)
	}

	s, _ := scaleFor(buf)
	s.encode(buf)
	out.Count(mode)
	appendSigned(out, s.least)
	out.Uvarint(s.step)
	AppendInts(out, buf)
}

// toDecimals fills dst with values as counts of the fewest decimal places that give them all back.
func toDecimals(dst []uint64, values []float64) (places int, ok bool) {
	// A value that needs more places changes the units of those before it, so they are done again.
	for stale := len(values); stale > 0; {
		part := values[:stale]
		stale = 0
		power := math.Pow10(places)
		for i, x := range part {
			units, exact := unitsOf(x, power)
			for !exact {
				places++
				if places > maxExactPower || math.Abs(x)*power > maxExactUnits {
					return 0, false
				}
				power = math.Pow10(places)
				units, exact = unitsOf(x, power)
				stale = i
				if len(part) < len(values) {
					stale = len(values)
				}
			}
			dst[i] = uint64(units)
		}
	}
	return places, true
}

// unitsOf returns x·power as an integer, and whether dividing that by power gives the bits of x.
func unitsOf(x, power float64) (units int64, exact bool) {
	rounded := math.RoundToEven(x * power)
	if !(math.Abs(rounded) <= maxExactUnits) {
		return 0, false
	}
	units = int64(rounded)
	return units, math.Float64bits(float64(units)/power) == math.Float64bits(x)
}

// toBits fills dst with the ordered bits of values, and returns how many trailing zeros it dropped.
func toBits(dst []uint64, values []float64) (shift int) {
	var used uint64
	for _, x := range values {
		used |= math.Float64bits(x)
	}
	shift = bits.TrailingZeros64(used | signBit)

	for i, x := range values {
		dst[i] = uint64(orderedBits(x, uint(shift)))
	}
	return shift
}

// orderedBits returns the bits of the magnitude of x, moved right by shift, and inverted if x is negative.
func orderedBits(x float64, shift uint) int64 {
	all := math.Float64bits(x)
	magnitude := (all &^ signBit) >> (shift & maxShift)
	return int64(magnitude) ^ int64(all)>>63
}

func fromOrderedBits(number int64, shift uint) float64 {
	magnitude := uint64(number ^ number>>63)
	return math.Float64frombits(magnitude<<(shift&maxShift) | uint64(number)&signBit)
}

// isFiniteBits reports whether number is what orderedBits returns for a finite value.
func isFiniteBits(number int64, shift uint) bool {
	return number^number>>63 <= orderedBits(math.MaxFloat64, shift)
}

// ReadFloats reads a list of count values that AppendFloats wrote. The list shares the decoder's bytes.
func ReadFloats(in *block.Decoder, count int) Floats {
	var l Floats
	mode := in.UpTo(firstBitsMode + maxShift)
	l.scale.least = readSigned(in)
	l.scale.step = in.Uvarint()
	l.codes = ReadInts(in, count)

	valid := l.scale.reaches(l.codes.greatest)
	if mode < firstBitsMode {
		l.divisor = math.Pow10(mode)
	} else {
		l.shift = uint(mode - firstBitsMode)
		greatest := l.scale.at(l.codes.greatest)
		valid = valid && isFiniteBits(l.scale.least, l.shift) && isFiniteBits(greatest, l.shift)
	}
	if !valid {
		in.Fail("a number is not finite")
		return Floats{}
	}
	return l
}

// Bounds returns the least and the greatest value.
func (l *Floats) Bounds() (least, greatest float64) { return l.value(0), l.value(l.codes.greatest) }

// At returns the value at position i.
func (l *Floats) At(i int) float64 { return l.value(l.codes.At(i)) }

func (l *Floats) value(code uint64) float64 {
	if l.divisor != 0 {
		return float64(l.scale.at(code)) / l.divisor
	}
	return fromOrderedBits(l.scale.at(code), l.shift)
}

// Unpack fills dst, which must not be empty, with the values from position from on.
func (l *Floats) Unpack(dst []float64, from int) {
	// The codes take the memory of their values for a moment.
	codes := unsafe.Slice((*uint64)(unsafe.Pointer(&dst[0])), len(dst))
	l.codes.Unpack(codes, from)

	s := l.scale
	if divisor := l.divisor; divisor != 0 {
		for i, code := range codes {
			dst[i] = float64(s.at(code)) / divisor
		}
		return
	}

	shift := l.shift
	for i, code := range codes {
		dst[i] = fromOrderedBits(s.at(code), shift)
	}
}
