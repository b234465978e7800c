package storage

import (
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

// A build starts new segments. If it spills and is rolled back, those stay in the file for a while, and later
// blocks go to the older segments, with serial numbers above the starts of the abandoned ones.
func TestAnAbandonedSegmentHidesNoLaterBlock(t *testing.T) {
	s := openHooked(t, tempPath(t), hooks.Hooks{Intercept: faults.NoSyncs, SpillBytes: 1 << 12})
	rng, want := testkit.Rand(1), contents{}
	want.change(t, s, rng, "a", 0, 20)

	// Freed blocks give the later writes pages to reuse, so nothing makes them delete the abandoned segments.
	want.change(t, s, rng, "spare", 0, 400)
	want.change(t, s, rng, "spare", 400, 1)
	for range 2 {
		tx := must(s.Begin(t.Context()))
		entry, _ := tx.Entry("a")
		tx.FreeKinds(entry.CollectionID, block.TreePages)
		ok(t, want.clone().write(tx, rng, "a", 60, 6000))
		ok(t, tx.Rollback())

		want.change(t, s, rng, "a", 0, 6)
		want.verify(t, s, s.Current())
	}
}
