package records

import (
	"math/bits"
	"sync/atomic"
	"unsafe"
)

// noRow stands for a row of the pending list where there is none.
const noRow = -1

// superseded stands for the length of an index whose rows go on in a larger copy.
const superseded = -1

const (
	// slotsPerRow keeps the hash table at most half full, so that a lookup tries few slots.
	slotsPerRow      = 2
	indexBytesPerRow = int(unsafe.Sizeof(link{})) + slotsPerRow*4
)

// rowIndex finds the pending changes of a record. It has a fixed capacity. One goroutine adds rows while
// others read: it fills a row's link first, and then publishes the row by an atomic store to its slot.
// The collector finds no pointers in its arrays.
type rowIndex struct {
	// slots is a hash table with linear probing. It has one more than the last row of each id, or zero.
	slots []atomic.Int32
	links []link
	// before has, for each row, the coordinates that its record had.
	before []float64
	width  int
	// len counts the rows, or is superseded. Only the writer uses it.
	len int
	// sorted has the most rows whose ids any table has sorted.
	sorted atomic.Pointer[sortedIDs]
	// times is empty until PendingUntil is called.
	times rowTimes
}

// link is what the index knows of one row.
type link struct {
	id uint64
	// earlier is the row before with the same id.
	earlier int32
	// whole is the last row, up to this one, that has the whole record. It is noRow if the record is stored.
	whole  int32
	effect effect
}

// copied returns a new index with the first rows of x, which may be nil if there are none.
func (x *rowIndex) copied(rows, capacity, width int) *rowIndex {
	next := &rowIndex{
		slots:  make([]atomic.Int32, slotsPerRow*capacity),
		links:  make([]link, capacity),
		before: make([]float64, capacity*width),
		width:  width,
		len:    rows,
	}
	next.sorted.Store(new(sortedIDs))
	if x == nil {
		return next
	}

	copy(next.links, x.links[:rows])
	copy(next.before, x.before[:rows*width])
	for row, link := range next.links[:rows] {
		slot, _ := next.slot(link.id)
		slot.Store(int32(row + 1))
	}
	if sorted := x.sorted.Load(); sorted.rows <= rows {
		next.sorted.Store(sorted)
	}
	next.times.copyFirst(&x.times, rows)
	return next
}

// slot returns the slot of an id and its last row, or else a free slot and noRow.
func (x *rowIndex) slot(id uint64) (slot *atomic.Int32, row int) {
	const golden = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio, which spreads consecutive ids evenly
	at, _ := bits.Mul64(id*golden, uint64(len(x.slots)))
	for {
		row = int(x.slots[at].Load()) - 1
		if row == noRow || x.links[row].id == id {
			return &x.slots[at], row
		}
		at++
		if at == uint64(len(x.slots)) {
			at = 0
		}
	}
}

// find returns the last row with an id among the first rows, or noRow.
func (x *rowIndex) find(id uint64, rows int) int {
	_, row := x.slot(id)
	for row >= rows {
		row = int(x.links[row].earlier)
	}
	return row
}

// firstFrom returns the first row at or after from that has the same id as a given row.
func (x *rowIndex) firstFrom(row, from int) int {
	for int(x.links[row].earlier) >= from {
		row = int(x.links[row].earlier)
	}
	return row
}

func (x *rowIndex) beforeAt(row int) []float64 { return x.before[row*x.width:][:x.width] }

// add adds a row, for which there must be capacity.
func (x *rowIndex) add(id uint64, e effect, before []float64) {
	row := x.len
	slot, earlier := x.slot(id)

	whole := int32(noRow)
	if e.state() == Replaced {
		whole = int32(row)
	} else if e.state() == Moved && earlier != noRow {
		whole = x.links[earlier].whole
	}
	x.links[row] = link{id: id, earlier: int32(earlier), whole: whole, effect: e}
	if e.has(existedFlag) {
		copy(x.beforeAt(row), before)
	}

	x.len++
	slot.Store(int32(x.len))
}
