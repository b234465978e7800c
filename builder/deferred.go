package builder

import (
	"maps"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// A small write to a large collection never waits for a full build. It drops the index that
// needs one, and a BackgroundBuild builds that index from a snapshot (background.go). Writes go on
// meanwhile, so the new index has missed some changes by the time that it is built.
//
// While a build is deferred, each version therefore keeps the change that made it, linked to
// those before. The BackgroundBuild remembers the link of the last version that it has seen, and catches
// up by applying the net effect of the later links. The chain is cut when it outgrows its
// memory. A BackgroundBuild that cannot find its link any more starts again from the latest version.

// A build is deferred only if it would cost far more than the change itself. These tuning choices
// trade the latency of a write against the time for which queries lack the index.
const (
	// minRowsToDefer is the least size of the collection.
	minRowsToDefer = 1 << 14
	// The change removes, and adds, at most one row in rowsPerChanged.
	rowsPerChanged = 32
)

// deferredBuilds says which indexes a version lacks until a background build restores them.
type deferredBuilds struct {
	Convex bool `msgpack:"convex"`
	Far    bool `msgpack:"far"`
}

// HasDeferredBuild reports whether v lacks an index that a BackgroundBuild should build.
func (v *Version) HasDeferredBuild() bool { return v.deferred != deferredBuilds{} }

// MissedRows returns how many rows have left or joined the tree since a build was deferred.
func (v *Version) MissedRows() int {
	if v.missed == nil {
		return 0
	}
	return v.missed.totalRows
}

// mayDefer reports whether the change that made v may defer a full build.
func (j *Job) mayDefer(v *Version, rows rowChange) bool {
	if !j.MayDefer {
		return false
	}
	size := v.Tree.Len()
	changed := max(rows.removed.Len(), rows.added.Len())
	return j.AlwaysDefer || (size >= minRowsToDefer && changed <= size/rowsPerChanged)
}

// missedChange is a change that the deferred indexes have not seen. It never changes.
type missedChange struct {
	removed, added geom.Rows
	// before is nil at the start of the chain, and where the chain was cut.
	before *missedChange
	// chainBytes is about the memory of this change and those that it links to.
	chainBytes int64
	// totalRows counts all the rows that have left or joined since a build was deferred. A cut
	// does not reset it.
	totalRows int
}

// noteMissed adds to the chain of v the change that made v, if a build is deferred.
func (j *Job) noteMissed(v *Version, rows rowChange) {
	if !v.HasDeferredBuild() {
		v.missed = nil
		return
	}
	before := v.missed
	if before != nil && rows.count() == 0 {
		return
	}

	const bytesPerChange = 256
	change := &missedChange{
		removed:    cloneRows(rows.removed),
		added:      cloneRows(rows.added),
		chainBytes: bytesPerChange + int64(rows.count())*v.Tree.RowBytes(),
		totalRows:  v.MissedRows() + rows.count(),
	}
	if before != nil && before.chainBytes < j.MaxChangeBytes() {
		change.before = before
		change.chainBytes += before.chainBytes
	}
	v.missed = change
}

func cloneRows(rows *geom.Rows) geom.Rows {
	return geom.Rows{Stride: rows.Stride, IDs: slices.Clone(rows.IDs), Values: slices.Clone(rows.Values)}
}

// since returns the net effect of the changes after seen, up to and including m. It reports
// false if seen is not in the chain. The rows have the given width.
func (m *missedChange) since(seen *missedChange, width int) (rowChange, bool) {
	if seen == nil && m != nil {
		return rowChange{}, false // nothing tells the chain's start from a cut
	}

	removed := map[uint64][]float64{}
	added := map[uint64][]float64{}
	for change := m; change != seen; change = change.before {
		if change == nil {
			return rowChange{}, false
		}
		// The walk goes back in time, so an addition cancels the removal that followed it.
		for i, id := range change.added.IDs {
			if _, removedLater := removed[id]; removedLater {
				delete(removed, id)
			} else {
				added[id] = change.added.Row(i)
			}
		}
		for i, id := range change.removed.IDs {
			removed[id] = change.removed.Row(i)
		}
	}

	left, joined := withoutUnmoved(sortedRows(removed, width), sortedRows(added, width))
	return rowChange{removed: left, added: joined}, true
}

// sortedRows copies rows in order of id.
func sortedRows(byID map[uint64][]float64, width int) *geom.Rows {
	rows := &geom.Rows{Stride: width}
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		rows.Append(id, byID[id])
	}
	return rows
}
