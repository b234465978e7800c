package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const boost = "Boost's packed R-tree"
	register(
		row{"locate-large", "which of 25 ragged polygons of 10,000 to 40,000 vertices hold a place",
			"GEOS: STRtree, prepared polygons", 4, locateLarge},
		row{"locate-regions-8d", "which of 1,500 regions of 40 halfspaces in 8-D hold a point",
			"a scan in C++ that leaves each region early", 1, locateRegions(1500, 8, 40)},
		row{"nearest-road", "the nearest of 2,751 roads to a position near one, with its closest point",
			"GEOS: STRtree", 2, nearestRoad},
		row{"boxes-meet", "which of 100,000 boxes meet a box, with 10 hits, by id", boost, 1, boxesMeeting(10)},
		row{"boxes-meet-100", "the same with 100 hits", boost, 1, boxesMeeting(100)},
		row{"boxes-halfspace", "count 20,000 boxes against one halfspace", "a box", 0.5, boxesInHalfspace},
		row{"new-poses", "new poses for 400 hulls of 1,000 vertices, in one transaction", "moving 400 boxes", 0.5, newPoses},
		row{"put-hull", "put a hull of 256 vertices, in a transaction", "one of 255", 0.8, putHulls},
	)
}

// storeBodies stores bodies with their positions as ids, and reopens them for use on one thread.
func (s *session) storeBodies(dim int, bodies []engine.Record) *engine.Collection {
	return s.storeBodiesAs(engine.Schema{Kind: engine.Bodies, Dim: dim}, bodies)
}

func (s *session) storeBodiesAs(schema engine.Schema, bodies []engine.Record) *engine.Collection {
	path := s.newPath()
	db := must(engine.Open(path, nil))
	c := must(db.Create(s.ctx, collectionName, schema))
	must(c.Add(s.ctx, bodies...))
	check(db.Close())
	return s.open(path, 1)
}

// locateLarge lays out countries on a grid. Their coasts have waves of every length, and their boxes overlap.
func locateLarge(s *session) result {
	const side, octaves = 5, 11
	zones := make([]engine.Record, side*side)
	for i := range zones {
		var phases [octaves]float64
		for k := range phases {
			phases[k] = 2 * math.Pi * s.rng.Float64()
		}

		ring := make([][2]float64, s.size(10_000+s.rng.IntN(30_000)))
		for j := range ring {
			angle := 2 * math.Pi * float64(j) / float64(len(ring))
			radius := 5.0
			for k, phase := range phases {
				radius += math.Pow(0.6, float64(k)) * math.Sin(float64(int(3)<<k)*angle+phase)
			}
			sin, cos := math.Sincos(angle)
			ring[j] = [2]float64{float64(10*(i/side)) + radius*sin, float64(10*(i%side)) + radius*cos}
		}
		zones[i].Body = must(engine.PolygonBody([][][2]float64{ring}))
		zones[i].Attrs = engine.Attrs{{Name: "name", Value: "country " + strconv.Itoa(i)}}
	}
	return s.raceZones(zones)
}

// nearestRoad projects the roads to metres, as GEOS knows only the plane. A position is some 50 m from a vertex.
func nearestRoad(s *session) result {
	const metresInDegree, middleLat, middleLon, scatter = globe.Radius * math.Pi / 180, 47.15, 9.55, 50
	reader := must(formats.Open(realPath("maps/roads.geojson"), formats.Options{Bodies: true}))
	defer reader.Close()

	var roads []engine.Record
	lines, vertices := new(geom.Rows), &geom.Rows{Stride: 2}
	for road, err := range reader.Records() {
		check(err)
		part := road.Body.Line()[0]
		for vertex := range slices.Chunk(part, 2) {
			vertex[0] = (vertex[0] - middleLat) * metresInDegree
			vertex[1] = (vertex[1] - middleLon) * metresInDegree * math.Cos(middleLat*math.Pi/180)
			vertices.Append(0, vertex)
		}
		lines.Values = append(lines.Values, float64(len(part)/2))
		lines.Values = append(lines.Values, part...)
		road.Body = must(engine.LineBody(2, part))
		roads = append(roads, road)
	}
	positions := &geom.Rows{Stride: 2}
	for range s.size(50_000) {
		near := vertices.Row(s.rng.IntN(vertices.Len()))
		positions.Append(0, []float64{near[0] + scatter*s.rng.NormFloat64(), near[1] + scatter*s.rng.NormFloat64()})
	}

	c := s.storeBodies(2, roads)
	theirs := s.startPeer("geos_lines.cpp", s.share(lines), s.share(positions))
	ours := make([]float64, positions.Len())
	var hits []engine.Hit
	outcome := s.raceCalls(len(ours), func(i int) {
		at := positions.Row(i)
		hits = must(c.Nearest(hits[:0], at, engine.NearestOptions{}))
		ours[i] = math.Hypot(hits[0].Closest[0]-at[0], hits[0].Closest[1]-at[1])
	}, theirs.run)

	// A closest point is rounded at the size of its coordinates, so the distances agree only beside a metre.
	for i := range ours {
		ours[i]++
		theirs.answers[i]++
	}
	agree(ours, theirs.answers, 1e-9)
	return outcome
}

// drawBoxRecords returns boxes that cover the unit square about once, and the same as rows.
func (s *session) drawBoxRecords(count int) ([]engine.Record, *geom.Rows) {
	boxes := s.unitCube(count, 4)
	bodies := make([]engine.Record, count)
	for i := range bodies {
		box := boxes.Row(i)
		for j := range 2 {
			box[2+j] = box[j] + 2*box[2+j]/math.Sqrt(float64(count))
		}
		bodies[i].Coords = box
	}
	return bodies, boxes
}

func boxesMeeting(hitsEach float64) func(*session) result {
	return func(s *session) result {
		bodies, boxes := s.drawBoxRecords(s.size(100_000))
		side := (math.Sqrt(hitsEach) - 1) / math.Sqrt(float64(len(bodies)))
		queries := s.unitCube(s.size(100_000), 4)
		for box := range slices.Chunk(queries.Values, 4) {
			box[2], box[3] = box[0]+side, box[1]+side
		}

		c := s.storeBodies(2, bodies)
		theirs := s.startPeer("boost.cpp", "boxes", s.share(boxes), s.share(queries))
		ours := make([]float64, queries.Len())
		var found []engine.Record
		calls, hits := 0, 0
		outcome := s.raceCalls(len(ours), func(i int) {
			box := queries.Row(i)
			found = must(c.InBox(found[:0], box[:2], box[2:], nil))
			var sum uint64
			for j := range found {
				sum += found[j].ID
			}
			ours[i] = float64(sum)
			calls++
			hits += len(found)
		}, theirs.run)
		agree(ours, theirs.answers, 0)
		outcome.Note = fmt.Sprintf("%.1f hits a query", float64(hits)/float64(calls))
		return outcome
	}
}

func boxesInHalfspace(s *session) result {
	bodies, _ := s.drawBoxRecords(s.size(20_000))
	want := 0
	for i := range bodies {
		bodies[i].Key = strconv.Itoa(i)
		if box := bodies[i].Coords; box[0]+box[1] <= 1 {
			want++
		}
	}

	c := s.storeBodies(2, bodies)
	count := 0
	outcome := s.race(1, timed(func() {
		count = must(within(c, engine.InHalfspaces([]float64{1, 1, 1})).Len())
	}), timed(func() {
		must(within(c, engine.InBox([]float64{0.15, 0.15}, []float64{0.85, 0.85})).Len())
	}))
	agree([]float64{float64(count)}, []float64{float64(want)}, 0)
	return outcome
}

// newPoses turns each hull about two axes and shifts it, anew in each transaction. The boxes move as far.
func newPoses(s *session) result {
	const parts, transactions = 400, 20
	hulls, boxes := make([]engine.Record, max(s.size(parts), 2)), make([]engine.Record, max(s.size(parts), 2))
	for i := range hulls {
		key := "part " + strconv.Itoa(i)
		hulls[i] = engine.Record{Key: key, Body: must(engine.HullBody(3, testkit.Sphere.Points(s.rng, 1000, 3).Values))}
		boxes[i] = engine.Record{Key: key, Coords: hulls[i].Body.Box()}
	}

	poses, moves := make([][]engine.Patch, transactions), make([][]engine.Patch, transactions)
	for step := range transactions {
		for i := range hulls {
			x, y, z := 50*s.rng.Float64(), 50*s.rng.Float64(), 50*s.rng.Float64()
			sinA, cosA := math.Sincos(x)
			sinB, cosB := math.Sincos(y)
			pose := []float64{cosA, -sinA * cosB, sinA * sinB, x, sinA, cosA * cosB, -cosA * sinB, y, 0, sinB, cosB, z}
			poses[step] = append(poses[step], engine.Patch{ID: uint64(i), Pose: pose})
			box := []float64{x - 1, y - 1, z - 1, x + 1, y + 1, z + 1}
			moves[step] = append(moves[step], engine.Patch{ID: uint64(i), Coords: box})
		}
	}

	posed, moved := s.storeBodies(3, hulls), s.storeBodies(3, boxes)
	outcome := s.raceCalls(transactions, func(step int) { check(posed.Patch(s.ctx, poses[step]...)) }, timed(func() {
		for _, patches := range moves {
			check(moved.Patch(s.ctx, patches...))
		}
	}))
	for _, last := range moves[transactions-1] {
		// A hull lies within a unit sphere about the middle of its box, and nearly fills it.
		got := must(posed.Get(last.ID)).Coords
		for j, side := range last.Coords {
			agree([]float64{got[j] + 100}, []float64{side + 100}, 1e-3)
		}
	}
	return outcome
}

func putHulls(s *session) result {
	count := s.size(1000)
	put := func(vertices int) contender {
		points := testkit.Sphere.Points(s.rng, vertices, 3).Values
		c := s.storeBodies(3, nil)
		return timed(func() {
			hulls := make([]engine.Record, count)
			for i := range hulls {
				hulls[i].Body = must(engine.HullBody(3, points))
			}
			must(c.Add(s.ctx, hulls...))
		})
	}
	return s.race(count, put(256), put(255))
}
