package simd

import "encoding/binary"

// Span returns the least and greatest of some finite values. A zero is positive.
func Span(values []float64) (lo, hi float64) {
	lo, hi = span(values)
	return lo + 0, hi + 0
}

// CountAround counts the values less than pivot and those equal to it.
func CountAround(values []float64, pivot float64) (less, equal int) {
	return countAround(values, pivot)
}

// Sift copies to dst, in order, the values from lo to hi, and counts those
// below lo. dst, which may be values itself, has room for all.
func Sift(dst, values []float64, lo, hi float64) (kept, below int) {
	return sift(dst[:len(values)], values, lo, hi)
}

// MarkBelow sets bit i of marks, counting from the lowest of its first byte, to
// whether values[i] < pivot, and clears the rest of the last byte.
func MarkBelow(marks []byte, values []float64, pivot float64) {
	markBelow(marks[:(len(values)+7)/8], values, pivot)
}

// Below returns the mask of the values under pivot in one column of a bucket or a box set.
func Below(column []float64, pivot float64) uint32 {
	return belowMask((*[Column]float64)(column), pivot)
}

func belowByMarks(column *[Column]float64, pivot float64) uint32 {
	var marks [Column / 8]byte
	markBelow(marks[:], column[:], pivot)
	return binary.LittleEndian.Uint32(marks[:])
}

// Partition moves the marked values before the others, keeping the order of
// both. spare has room for all, and marks is as MarkBelow leaves it.
func Partition[T float64 | uint64](values, spare []T, marks []byte) {
	marked := partition(values, spare[:len(values)], marks[:(len(values)+7)/8])
	copy(values[marked:], spare)
}

func spanGo(values []float64) (lo, hi float64) {
	lo, hi = values[0], values[0]
	for _, x := range values {
		if x < lo {
			lo = x
		}
		if x > hi {
			hi = x
		}
	}
	return lo, hi
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

func siftGo(dst, values []float64, lo, hi float64) (kept, below int) {
	for _, x := range values {
		dst[kept] = x
		kept += bit(x >= lo) & bit(x <= hi)
		below += bit(x < lo)
	}
	return kept, below
}

func markBelowGo(marks []byte, values []float64, pivot float64) {
	for i := range marks {
		mark := 0
		for lane, x := range values[8*i : min(8*i+8, len(values))] {
			mark |= bit(x < pivot) << (lane & 7)
		}
		marks[i] = byte(mark)
	}
}

// partitionGo packs the marked values in place and the others into spare.
func partitionGo[T float64 | uint64](values, spare []T, marks []byte) (marked int) {
	for i, x := range values {
		values[marked], spare[i-marked] = x, x
		marked += int(marks[i>>3] >> (i & 7) & 1)
	}
	return marked
}

func countAroundGo(values []float64, pivot float64) (less, equal int) {
	for _, x := range values {
		less += bit(x < pivot)
		equal += bit(x == pivot)
	}
	return less, equal
}
