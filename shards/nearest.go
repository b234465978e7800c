package shards

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/manifest"
)

// A distance, as computed, is within these of the truth: a share of itself, and
// what is lost when squares underflow.
const rounding, underflow = 1e-12, 1e-150

// candidate is a shard with no record nearer than floor.
type candidate struct {
	shard *manifest.Shard
	floor float64
}

// Nearest is [engine.Collection.Nearest] over all the shards, with the same
// promises. It searches them nearest box first, and opens none whose box is
// farther than the K-th hit so far. If one that it needs is missing or damaged, it
// fails and returns dst as it was.
func (s *Survey) Nearest(dst []engine.Hit, at []float64, options engine.NearestOptions) ([]engine.Hit, error) {
	if err := s.manifest.Schema().ValidateRecord(engine.Record{Coords: at}); err != nil {
		return dst, err
	}
	k, waiting := max(options.K, 1), s.candidates(at)
	var hits []engine.Hit
	// The first shard is searched however far it is, which also checks the options.
	for len(waiting) > 0 {
		next := slices.MinFunc(waiting, func(a, b candidate) int { return cmp.Compare(a.floor, b.floor) })
		found, err := s.search(next.shard, hits, at, options)
		if err != nil {
			return dst, err
		}
		slices.SortFunc(found, func(a, b engine.Hit) int { return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.ID, b.ID)) })
		if hits = found[:min(k, len(found))]; len(hits) == k {
			// A tie in another shard may have a lesser id, so it must stay in reach.
			options.Within = min(cmp.Or(options.Within, math.Inf(1)), hits[k-1].Distance*(1+rounding)+underflow)
		}
		waiting = slices.DeleteFunc(waiting, func(c candidate) bool {
			return c.shard == next.shard || options.Within > 0 && c.floor > options.Within
		})
	}
	return append(dst, hits...), nil
}

func (s *Survey) search(shard *manifest.Shard, dst []engine.Hit, at []float64, options engine.NearestOptions) ([]engine.Hit, error) {
	h, err := s.pool.acquire(shard)
	if err != nil {
		return nil, err
	}
	defer s.pool.release(h)
	return h.points.Nearest(dst, at, options)
}

func (s *Survey) candidates(at []float64) []candidate {
	position := manifest.Position(s.manifest.Geo, at)
	list := make([]candidate, len(s.manifest.Shards))
	for i := range list {
		shard, square := &s.manifest.Shards[i], 0.0
		for j, x := range position {
			gap := max(0, shard.Min[j]-x, x-shard.Max[j])
			square += gap * gap
		}
		floor := math.Sqrt(square)
		if s.manifest.Geo {
			floor = globe.Arc(max(0, floor-2*globe.ChordError))
		}
		list[i] = candidate{shard, floor*(1-rounding) - underflow}
	}
	return list
}
