package main

import (
	"cmp"
	"fmt"
	"math"
	"runtime/metrics"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
)

func init() {
	register(
		row{"locate-county", "which of 3,231 counties hold a place, with their attributes", "GEOS: STRtree, prepared polygons", 4, locateCounty},
		row{"locate-boxes", "which of 100,000 boxes in 2-D hold a point", "SQLite R*Tree in memory", 10, locateBoxes},
		row{"locate-regions", "which of 10,000 regions of 20 halfspaces in 4-D hold a point", "a scan in C++ that leaves each region early", 50, locateRegions(10_000, 4, 20)},
	)
}

// raceLocate stores bodies, with their positions as ids, and finds those that hold each
// point. Both sides answer with the sum of id+1. The peer may take only the first points.
func (s *session) raceLocate(schema engine.Schema, bodies []engine.Record, points *geom.Rows, theirs *peer) result {
	path := s.newPath()
	db := must(engine.Open(path, nil))
	must(must(db.Create(s.ctx, collectionName, schema)).Add(s.ctx, bodies...))
	check(db.Close())
	c := s.open(path, 1)

	sums := make([]float64, points.Len())
	var found []engine.Record
	hits := 0
	locate := func(i int) {
		found = must(c.Locate(found[:0], points.Row(i), nil))
		sums[i] = 0
		for j := range found {
			sums[i] += float64(found[j].ID + 1)
		}
		hits += len(found)
	}

	// So many calls earn a collection its index. The race starts once that is built, as GEOS's starts prepared.
	calls := 4097 + 32*len(bodies)
	unindexed := timed(func() {
		for call := range calls {
			locate(call % len(sums))
		}
	})()
	build := timed(awaitIdle)()

	outcome := s.raceCalls(len(sums), locate, theirs.run)
	agree(sums[:len(theirs.answers)], theirs.answers, 0)
	count := float64(len(sums))
	outcome.Theirs *= count / float64(len(theirs.answers))

	allocations := testing.AllocsPerRun(1, func() {
		hits = 0
		for i := range sums {
			locate(i)
		}
	})
	outcome.Note = fmt.Sprintf("%.2f hits and %.2f allocations a query", float64(hits)/count, allocations/count)
	if bodies[0].Body != nil {
		outcome.Note += fmt.Sprintf("; with the index that took %.1f s in the background, after %d queries of %v each",
			build.Seconds(), calls, unindexed/time.Duration(calls))
	}
	return outcome
}

// awaitIdle returns once no other goroutine has work to do, so that no build is under way.
func awaitIdle() {
	const pause, idleLooks = 10 * time.Millisecond, 3
	states := []metrics.Sample{
		{Name: "/sched/goroutines/running:goroutines"},
		{Name: "/sched/goroutines/runnable:goroutines"},
	}
	for idle := 0; idle < idleLooks; {
		time.Sleep(pause)
		metrics.Read(states)
		idle++
		if states[0].Value.Uint64()+states[1].Value.Uint64() > 1 {
			idle = 0
		}
	}
}

func locateCounty(s *session) result { return s.raceZones(readCounties()) }

func readCounties() []engine.Record {
	reader := must(formats.Open(realPath("more/zones/counties.geojson"), formats.Options{Bodies: true}))
	defer reader.Close()
	var counties []engine.Record
	for county, err := range reader.Records() {
		check(err)
		counties = append(counties, county)
	}
	return counties
}

// raceZones locates places among polygons on the map.
func (s *session) raceZones(zones []engine.Record) result {
	places, theirs := s.startGEOS(zones, s.size(200_000))
	return s.raceLocate(engine.Schema{Kind: engine.GeoBodies, Dim: 2}, zones, places, theirs)
}

// startGEOS draws some places, each from the box of a polygon taken at random, and starts a peer that locates them.
func (s *session) startGEOS(zones []engine.Record, placeCount int) (*geom.Rows, *peer) {
	polygons, places := new(geom.Rows), &geom.Rows{Stride: 2}
	count := func(n int) { polygons.Values = append(polygons.Values, float64(n)) }
	for _, zone := range zones {
		parts := zone.Body.Polygon()
		count(len(parts))
		for _, rings := range parts {
			count(len(rings))
			for _, ring := range rings {
				count(len(ring))
				for _, place := range ring {
					polygons.Values = append(polygons.Values, place[1], place[0])
				}
			}
		}
	}

	eastNorth := new(geom.Rows)
	for i := range placeCount {
		box := zones[s.rng.IntN(len(zones))].Body.Box()
		lat, lon := box[0]+s.rng.Float64()*(box[2]-box[0]), box[1]+s.rng.Float64()*(box[3]-box[1])
		places.Append(uint64(i), []float64{lat, lon})
		eastNorth.Append(0, []float64{lon, lat})
	}
	return places, s.startPeer("geos.cpp", s.share(polygons), s.share(eastNorth))
}

// unitCube returns points that float32 holds exactly, as SQLite's R*Tree has no more digits.
func (s *session) unitCube(n, dim int) *geom.Rows {
	rows := &geom.Rows{Stride: dim, IDs: make([]uint64, n), Values: make([]float64, n*dim)}
	for i := range rows.Values {
		rows.Values[i] = float64(s.rng.Float32())
	}
	return rows
}

// locateBoxes covers the square about once.
func locateBoxes(s *session) result {
	boxes, points := s.unitCube(s.size(100_000), 4), s.unitCube(s.size(200_000), 2)
	bodies := make([]engine.Record, boxes.Len())
	for i := range bodies {
		box := boxes.Row(i)
		for j := range 2 {
			box[2+j] = float64(float32(box[j] + 2*box[2+j]/math.Sqrt(float64(len(bodies)))))
		}
		bodies[i].Coords = box
	}
	return s.raceLocate(engine.Schema{Kind: engine.Bodies, Dim: 2}, bodies, points, s.startPeer("sqlite.cpp", "locate", ":memory:", s.share(boxes), s.share(points)))
}

// locateRegions makes regions like a controller's: the Voronoi cells of random sites in a cube,
// each cut down to its nearest walls, so that they overlap a little. The walls lie in no order.
func locateRegions(count, dim, sides int) func(*session) result {
	return func(s *session) result { return s.raceRegions(count, dim, sides) }
}

func (s *session) raceRegions(count, dim, sides int) result {
	sites, points := s.unitCube(max(s.size(count), sides+1), dim), s.unitCube(s.size(100_000), dim)
	index, all := must(ann.New(s.ctx, dim, sites.Values)), &geom.Rows{Stride: sides * (dim + 1)}
	for i := range sites.Len() {
		site := sites.Row(i)
		var walls [][]float64
		for _, hit := range must(index.Nearest(nil, site, sides+1, 0))[1:] {
			wall := make([]float64, dim+1)
			geom.Sub(wall[:dim], sites.Row(hit.Position), site)
			wall[dim] = geom.Dot(geom.Unit(wall, wall[:dim]), site) + hit.Distance/2
			walls = append(walls, wall)
		}
		for side := range 2 * dim {
			wall := make([]float64, dim+1)
			wall[side/2], wall[dim] = float64(side%2*2-1), float64(side%2)
			walls = append(walls, wall)
		}
		gap := func(wall []float64) float64 { return wall[dim] - geom.Dot(site, wall) }
		slices.SortFunc(walls, func(a, b []float64) int { return cmp.Compare(gap(a), gap(b)) })
		s.rng.Shuffle(sides, func(a, b int) { walls[a], walls[b] = walls[b], walls[a] })
		all.Append(0, slices.Concat(walls[:sides]...))
	}
	bodies := make([]engine.Record, all.Len())
	check(parallel.For(s.ctx, 0, len(bodies), func(_, i int) (err error) {
		bodies[i].Body, err = engine.HalfspaceBody(dim, all.Row(i))
		return err
	}))
	first := &geom.Rows{Values: points.Values[:len(points.Values)/50]}
	return s.raceLocate(engine.Schema{Kind: engine.Bodies, Dim: dim}, bodies, points, s.startPeer("regions.cpp", strconv.Itoa(dim), s.share(all), s.share(first)))
}
