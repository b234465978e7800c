package geobeam

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/manifest"
)

// plan is the partition of space. It depends only on the tiles and the options,
// so every attempt routes a record to the same shard.
type plan struct {
	Geo   bool
	Dim   int
	Tiles []manifest.Tile
	// The shards get the first coordinate system that a tile states.
	CRS, CRSDefinition string
	// Cuts[i] parts shard i from shard i+1. A run of shards is first parted at its middle.
	Cuts []cut
}

// cut has on its far side the records from (Value, ID) up. The id parts equal points.
type cut struct {
	Axis  int
	Value float64
	ID    uint64
}

func (c cut) compare(s sample) int {
	return cmp.Or(cmp.Compare(s.Position[c.Axis], c.Value), cmp.Compare(s.ID, c.ID))
}

func (p *plan) shardOf(s sample) int {
	first, end := 0, len(p.Cuts)+1
	for end-first > 1 {
		if middle := (first + end) / 2; p.Cuts[middle-1].compare(s) >= 0 {
			first = middle
		} else {
			end = middle
		}
	}
	return first
}

// divide shares samples among the shards from first to before end, which are no
// more than they, across their longest side.
func (p *plan) divide(samples []sample, first, end int) {
	if end-first < 2 {
		return
	}
	var box manifest.Shard
	for _, s := range samples {
		box.Add(s.Position)
	}
	axis := 0
	for i := range box.Min {
		if box.Max[i]-box.Min[i] > box.Max[axis]-box.Min[axis] {
			axis = i
		}
	}
	cutAt := func(s sample) cut { return cut{axis, s.Position[axis], s.ID} }
	slices.SortFunc(samples, func(a, b sample) int { return cutAt(b).compare(a) })
	middle := (first + end) / 2
	at := int64(len(samples)) * int64(middle-first) / int64(end-first)
	p.Cuts[middle-1] = cutAt(samples[at])
	p.divide(samples[:at], first, middle)
	p.divide(samples[at:], middle, end)
}

// matchCRS gives the plan the tile's system if it has none, and notes a difference.
func (p *plan) matchCRS(r *tileReport) (notes []string) {
	if p.CRS == "" {
		p.CRS, p.CRSDefinition = r.CRS, r.CRSDefinition
	}
	if formats.SameCRS(p.CRSDefinition, r.CRSDefinition) {
		return nil
	}
	return []string{fmt.Sprintf("its coordinate system %q differs from the survey's %q, and nothing is reprojected", r.CRS, p.CRS)}
}

// planFn makes the plan from the reports of all tiles, and logs their warnings.
type planFn struct{ Options Options }

func (f *planFn) ProcessElement(ctx context.Context, _ []byte, next func(*tileReport) bool) (plan, error) {
	reports := collect(next)
	slices.SortFunc(reports, func(a, b tileReport) int { return cmp.Compare(a.Tile.Number, b.Tile.Number) })
	var p plan
	var samples []sample
	var model string
	var count int64
	for _, r := range reports {
		p.Tiles = append(p.Tiles, manifest.Tile{Path: r.Tile.Path, Count: r.Count, Skipped: r.Skipped})
		for _, note := range append(r.Notes, p.matchCRS(&r)...) {
			log.Warnf(ctx, "%s: %s", r.Tile.Path, note)
		}
		switch {
		case r.Count == 0:
		case count == 0:
			p.Geo, p.Dim, model = r.Geo, r.Dim, r.Tile.Path
		case r.Geo != p.Geo || r.Dim != p.Dim:
			return p, fmt.Errorf("%s: %w: its records differ in kind or dimension from those of %s", r.Tile.Path, engine.ErrDimension, model)
		}
		samples, count = append(samples, r.Samples...), count+r.Count
	}
	if count == 0 {
		return p, fmt.Errorf("%w: the tiles have no records", engine.ErrInvalid)
	}
	shards := max(1, min(int64(len(samples)), (count-1)/int64(f.Options.ShardPoints)+1))
	p.Cuts = make([]cut, shards-1)
	p.divide(samples, 0, int(shards))
	return p, nil
}

// collect drains one of Beam's iterators.
func collect[T any](next func(*T) bool) (all []T) {
	for {
		var value T
		if !next(&value) {
			return all
		}
		all = append(all, value)
	}
}
