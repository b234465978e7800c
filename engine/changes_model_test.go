package engine

import (
	"maps"
	"slices"
	"time"
)

const expiredTime, liveTime = "2001-01-01T00:00Z", "2999-01-01"

// patch gives some records a new time, and perhaps the coordinates of the targets or no colour.
func (m *model) patch(c *Collection, targets []Record) {
	ids := slices.Sorted(maps.Keys(m.records))
	if len(ids) == 0 {
		return
	}

	var withIDs, withKeys []Patch
	for _, target := range targets {
		r := m.records[ids[m.rng.IntN(len(ids))]]
		seen := Attr{"seen", []string{expiredTime, liveTime, liveTime, "unknown"}[m.rng.IntN(4)]}
		patch := Patch{Key: r.Key, Set: Attrs{seen}}
		if r.Key == "" {
			patch.ID = r.ID
		}
		if m.rng.IntN(2) == 0 {
			patch.Coords = target.Coords
			r.Coords = target.Coords
		}

		// A colour always comes before a time.
		colour := r.Attrs.Get("colour")
		r.Attrs = Attrs{seen}
		if m.rng.IntN(4) == 0 {
			patch.Unset = []string{"colour"}
		} else if colour != "" {
			r.Attrs = Attrs{{"colour", colour}, seen}
		}
		m.records[r.ID] = r
		if r.Key == "" {
			withIDs = append(withIDs, patch)
		} else {
			withKeys = append(withKeys, patch)
		}
	}
	ok(m, c.Patch(m.Context(), withIDs...))
	ok(m, c.PatchByKey(m.Context(), withKeys...))
}

// expire makes one pass. A hook keeps those of the background from running.
func (m *model) expire(c *Collection) {
	before := len(m.records)
	maps.DeleteFunc(m.records, func(_ uint64, r Record) bool { return r.Attrs.Get("seen") == expiredTime })

	ok(m, c.SetExpiry(m.Context(), Expiry{Attr: "seen", Age: time.Hour}))
	if deleted := got(c.Expire(m.Context())); deleted != before-len(m.records) {
		m.Fatalf("%d records expired, want %d", deleted, before-len(m.records))
	}
	ok(m, c.SetExpiry(m.Context(), Expiry{}))
}
