package query

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
	"github.com/geodb-go/geodb/internal/spill"
)

// cellSum sums up some records of one cell, in words that lie together in memory and in a sorter. It has
// three for each axis, and then the count and the lowest id. Summing offsets from the first record keeps
// the digits of coordinates that are far from the origin, and gives equal points their very own mean.
type cellSum []uint64

// The words of an axis.
const (
	numberWord = iota // the cell's number
	firstWord         // the coordinate of the record with the lowest id
	offsetWord        // the sum of the records' offsets from that
	wordsPerAxis
)

const wordBytes = 8

func cellSumWords(dim int) int { return wordsPerAxis*dim + 2 }

func (c cellSum) dim() int              { return len(c) / wordsPerAxis }
func (c cellSum) number(axis int) int64 { return int64(c[wordsPerAxis*axis+numberWord]) }
func (c cellSum) count() int            { return int(c[len(c)-2]) }
func (c cellSum) lowestID() uint64      { return c[len(c)-1] }

func (c cellSum) first(axis int) float64 {
	return math.Float64frombits(c[wordsPerAxis*axis+firstWord])
}

func (c cellSum) offset(axis int) float64 {
	return math.Float64frombits(c[wordsPerAxis*axis+offsetWord])
}

func (c cellSum) mean(axis int) float64 { return c.first(axis) + c.offset(axis)/float64(c.count()) }

func (c cellSum) addOffset(axis int, offset float64) {
	c[wordsPerAxis*axis+offsetWord] = math.Float64bits(c.offset(axis) + offset)
}

func (c cellSum) addCount(count int) { c[len(c)-2] += uint64(count) }

func (c cellSum) isCell(numbers []int64) bool {
	for axis, number := range numbers {
		if c.number(axis) != number {
			return false
		}
	}
	return true
}

func (c cellSum) appendNumbers(dst []int64) []int64 {
	for axis := range c.dim() {
		dst = append(dst, c.number(axis))
	}
	return dst
}

// merge adds the sum of later records of the same cell.
func (c cellSum) merge(later cellSum) {
	for axis := range c.dim() {
		shift := float64(float64(later.count()) * (later.first(axis) - c.first(axis)))
		c.addOffset(axis, later.offset(axis)+shift)
	}
	c.addCount(later.count())
}

// cellTable sums up records by cell in a hash table, as a Go map takes no key of a varying length without
// copying it. When the table outgrows the budget it is emptied into a sorter, which brings the sums of each
// cell together again. Records must come in the order of ids.
type cellTable struct {
	stride int
	// sums has a cellSum for each cell, end to end.
	sums []uint64
	// slots is an open-addressed index with linear probing. A slot has the end of a cell in sums, or zero.
	slots    []uint32
	maxWords int
	sorter   spill.Sorter
}

const (
	firstSlots = 256
	// slotsPerCell is the least number of slots for a cell. It trades memory against probes.
	slotsPerCell = 4
	// prefetchedCells is a batch whose sums stay in the nearest cache until they are used.
	prefetchedCells = 64
	// goldenRatio is 2⁶⁴/φ, a multiplier that spreads neighbouring numbers evenly over the high bits.
	goldenRatio = 0x9e3779b97f4a7c15
	// maxTableWords keeps the places in sums well within a slot and an int, whatever the budget.
	maxTableWords = 1 << 28
)

func (t *cellTable) start(dim int, budget spill.Budget) {
	t.stride = cellSumWords(dim)
	t.slots = make([]uint32, firstSlots)
	t.maxWords = int(min(budget.Bytes/wordBytes, maxTableWords))
	t.sorter = spill.Sorter{Budget: budget, Tie: compareEncodedCells}
}

// home returns the first slot in which to look for a cell.
func (t *cellTable) home(numbers []int64) int {
	var hash uint64
	for _, number := range numbers {
		hash = (bits.RotateLeft64(hash, 32) ^ uint64(number)) * goldenRatio
	}
	return int(hash >> bits.LeadingZeros64(uint64(len(t.slots)-1)))
}

// slotOf returns the slot that has a cell, or else the empty one where it belongs.
func (t *cellTable) slotOf(numbers []int64) *uint32 {
	for i := t.home(numbers); ; i = (i + 1) & (len(t.slots) - 1) {
		slot := &t.slots[i]
		if *slot == 0 || t.sumAt(*slot).isCell(numbers) {
			return slot
		}
	}
}

func (t *cellTable) sumAt(end uint32) cellSum { return t.sums[int(end)-t.stride : end] }

// addAll adds some records, given the numbers of their cells and their coordinates end to end. Records in
// no spatial order miss the processor's cache at every cell, so it asks for a batch of sums at once.
func (t *cellTable) addAll(numbers []int64, ids []uint64, coords []float64) error {
	dim := len(coords) / len(ids)
	for start := 0; start < len(ids); start += prefetchedCells {
		end := min(start+prefetchedCells, len(ids))
		t.prefetch(numbers[start*dim:end*dim], dim)
		for i := start; i < end; i++ {
			if err := t.add(numbers[i*dim:][:dim], ids[i], coords[i*dim:][:dim]); err != nil {
				return err
			}
		}
	}
	return nil
}

// prefetch reads all the slots before it looks at any, so that those reads overlap too.
func (t *cellTable) prefetch(numbers []int64, dim int) {
	var buf [prefetchedCells]uint32
	ends := buf[:len(numbers)/dim]
	for i := range ends {
		ends[i] = t.slots[t.home(numbers[i*dim:][:dim])]
	}
	for _, end := range ends {
		if end != 0 {
			sum := t.sumAt(end)
			simd.Prefetch(uintptr(unsafe.Pointer(&sum[0])), len(sum)*wordBytes, 0, 0)
		}
	}
}

func (t *cellTable) add(numbers []int64, id uint64, point []float64) error {
	slot := t.slotOf(numbers)
	if *slot != 0 {
		sum := t.sumAt(*slot)
		for axis, x := range point {
			sum.addOffset(axis, x-sum.first(axis))
		}
		sum.addCount(1)
		return nil
	}

	if len(t.sums) == cap(t.sums) {
		t.sums = slices.Grow(t.sums, len(t.sums)) // append would grow it by a quarter, and copy more often
	}
	for axis, x := range point {
		t.sums = append(t.sums, uint64(numbers[axis]), math.Float64bits(x), math.Float64bits(0))
	}
	t.sums = append(t.sums, 1, id)
	*slot = uint32(len(t.sums))

	if len(t.sums) > t.maxWords {
		return t.flush()
	}
	if slotsPerCell*len(t.sums) > len(t.slots)*t.stride {
		t.doubleSlots()
	}
	return nil
}

func (t *cellTable) doubleSlots() {
	t.slots = make([]uint32, 2*len(t.slots))
	var numbers []int64
	for end := t.stride; end <= len(t.sums); end += t.stride {
		numbers = t.sumAt(uint32(end)).appendNumbers(numbers[:0])
		*t.slotOf(numbers) = uint32(end)
	}
}

// flush moves the sums to the sorter. An item's key orders it by the number on the first axis.
func (t *cellTable) flush() error {
	const signBit = 1 << 63
	var data block.Encoder
	for sum := range slices.Chunk(t.sums, t.stride) {
		data = data[:0]
		data.Uint64s(sum)
		if err := t.sorter.Add(sum[numberWord]^signBit, data); err != nil {
			return err
		}
	}
	t.sums = t.sums[:0]
	clear(t.slots)
	return nil
}

// compareEncodedCells orders two items of the sorter by their numbers on the axes after the first.
func compareEncodedCells(a, b []byte) int {
	const axisBytes = wordsPerAxis * wordBytes
	for at := axisBytes; at+axisBytes <= len(a); at += axisBytes {
		numberA := int64(binary.LittleEndian.Uint64(a[at:]))
		numberB := int64(binary.LittleEndian.Uint64(b[at:]))
		if numberA != numberB {
			return cmp.Compare(numberA, numberB)
		}
	}
	return 0
}

// each shows visit the whole sum of each cell in order, until visit returns false.
func (t *cellTable) each(ctx context.Context, visit func(cellSum) bool) error {
	if err := t.flush(); err != nil {
		return err
	}
	t.sums = nil

	// The sorter keeps the sums of one cell in the order of their arrival, and so of their ids.
	total := make(cellSum, t.stride)
	next := make(cellSum, t.stride)
	var numbers []int64
	more := true
	err := t.sorter.Each(ctx, func(_ uint64, data []byte) bool {
		block.NewDecoder(data).Uint64s(next)
		if numbers != nil && next.isCell(numbers) {
			total.merge(next)
			return true
		}
		more = numbers == nil || visit(total)
		copy(total, next)
		numbers = total.appendNumbers(numbers[:0])
		return more
	})
	if err == nil && more && numbers != nil {
		visit(total)
	}
	return err
}
