package records

import (
	"iter"
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/attr"
)

// rowTimes has the time that one attribute gives each of the first rows of a pending list. All the tables that
// share those rows share it too, so a value is parsed once, however many passes of expiry look at it.
type rowTimes struct {
	mu   sync.Mutex
	name string
	// seconds are Unix times. A row that has no date in the attribute has +Inf.
	seconds []float64
}

// PendingUntil yields, in no order, the records that the pending changes hold whole, and that have a date in the
// named attribute which is no later than a whole second of Unix time. Fractions of a second are ignored.
func (t *Table) PendingUntil(name string, second int64) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		r := t.pending
		if r == nil {
			return
		}
		limit := float64(second)
		for row, seconds := range r.timesOf(name) {
			if seconds > limit || !r.isLatestWhole(row) {
				continue
			}
			_, entry := t.Pending(r.rows.IDs[row])
			if !yield(entry) {
				return
			}
		}
	}
}

// isLatestWhole reports whether a row has a whole record that no later change has replaced or deleted.
func (r *pendingList) isLatestWhole(row int) bool {
	last := r.index.find(r.rows.IDs[row], r.rows.Len())
	return int(r.index.links[last].whole) == row
}

// timesOf returns the time that an attribute gives each row.
func (r *pendingList) timesOf(name string) []float64 {
	known := &r.index.times
	known.mu.Lock()
	defer known.mu.Unlock()
	if known.name != name {
		known.name = name
		known.seconds = nil
	}
	for row := len(known.seconds); row < r.rows.Len(); row++ {
		known.seconds = append(known.seconds, timeOf(r.rows.At(row), name))
	}
	return known.seconds[:r.rows.Len()]
}

// copyFirst gives t, which nobody else sees yet, the times that another has for its first rows.
func (t *rowTimes) copyFirst(other *rowTimes, rows int) {
	other.mu.Lock()
	defer other.mu.Unlock()
	count := min(rows, len(other.seconds))
	t.name = other.name
	t.seconds = other.seconds[:count:count]
}

// timeOf returns the whole seconds of the date in a record's first attribute with a name, or +Inf.
func timeOf(e Entry, name string) float64 {
	text, _ := e.Attr(name)
	value := attr.Parse(text)
	if value.Kind != attr.Instant {
		return math.Inf(1)
	}
	seconds, _ := value.Float()
	return seconds
}
