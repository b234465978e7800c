package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// A cropper returns a region about a centre that holds about a share of the cube, and the same as a plain test.
type cropper func(s *session, center []float64, share float64) (engine.Region, func(p []float64) bool)

// crop compares the times for each hit. Small regions are many, so that their pages are no warmer than the boxes'.
func crop(dim int, share float64, shape cropper) func(*session) result {
	return func(s *session) result {
		points := s.draw(testkit.Cube, million, dim)
		c, count := s.collect(points), 4
		if share < 0.01 {
			count = s.size(500)
		}
		var regions, boxes []engine.Region
		for i, box := range s.drawBoxes(count, dim, share) {
			center := testkit.Cube.Points(s.rng, 1, dim).Row(0)
			geom.Scale(center, 0.9-1.5*math.Cbrt(share))
			region, holds := shape(s, center, share)
			regions, boxes = append(regions, region), append(boxes, engine.InBox(box[0], box[1]))
			if i == 0 {
				s.checkCrop(c, points, region, holds)
			}
		}
		var hits [2]int
		run := func(side int, regions []engine.Region) contender {
			return timed(func() {
				hits[side] = 0
				for _, region := range regions {
					n, _ := s.stream(c, region)
					hits[side] += n
				}
			})
		}
		outcome := s.race(count, run(0, regions), run(1, boxes))
		outcome.Theirs *= float64(hits[0]+1) / float64(hits[1]+1)
		outcome.Note = fmt.Sprint(hits[0]/count, " hits")
		return outcome
	}
}

// checkCrop tests the first points plainly.
func (s *session) checkCrop(c *engine.Collection, points *geom.Rows, region engine.Region, holds func([]float64) bool) {
	n := min(points.Len(), 20_000)
	ours, theirs := []float64{0}, []float64{0}
	for hit, err := range within(c, region).Scan(s.ctx, engine.ScanOptions{ByID: true}) {
		if check(err); hit.ID < uint64(n) {
			ours = append(ours, float64(hit.ID))
		}
	}
	for i := range n {
		if holds(points.Row(i)) {
			theirs = append(theirs, float64(i))
		}
	}
	agree(ours, theirs, 0)
}

func inAll(rows [][]float64) func([]float64) bool {
	return func(p []float64) bool {
		return !slices.ContainsFunc(rows, func(row []float64) bool { return geom.Dot(p, row) > row[len(p)] })
	}
}

func slantedCube(s *session, center []float64, share float64) (engine.Region, func([]float64) bool) {
	var rows [][]float64
	for _, axis := range (testkit.Placement{Squeeze: 1, Size: 1, Turn: true}).Draw(s.rng, 3).Axes {
		for _, sign := range []float64{-1, 1} {
			row := slices.Clone(axis)
			geom.Scale(row, sign)
			rows = append(rows, append(row, geom.Dot(row, center)+math.Cbrt(share)))
		}
	}
	return engine.InHalfspaces(rows...), inAll(rows)
}

// ballRadius is that of a ball that holds a share of the cube.
func ballRadius(share float64) float64 { return math.Cbrt(share * 6 / math.Pi) }

func roundPolytope(facets int) cropper {
	return func(s *session, center []float64, share float64) (engine.Region, func([]float64) bool) {
		rows := testkit.Tangents(s.rng, max(s.size(facets), 20), 3)
		for i := range rows.Len() {
			rows.Row(i)[3] = rows.Row(i)[3]*ballRadius(share) + geom.Dot(center, rows.Row(i))
		}
		stored := s.open(s.store(engine.Schema{Kind: engine.Halfspaces, Dim: 3}, rows), 1)
		return engine.InShapeOf(stored), inAll(slices.Collect(slices.Chunk(rows.Values, 4)))
	}
}

func roundHull(s *session, center []float64, share float64) (engine.Region, func([]float64) bool) {
	rows := s.draw(testkit.Ball, 10_000, 3)
	for i := range rows.Len() {
		geom.Scale(rows.Row(i), ballRadius(share))
		geom.AddScaled(rows.Row(i), 1, center)
	}
	stored := s.collect(rows)
	return engine.InShapeOf(stored), func(p []float64) bool { return must(stored.Contains(p, 0)).Inside }
}

// wavyPolygon has 12 lobes, and a ripple at every vertex.
func wavyPolygon(s *session, center []float64, share float64) (engine.Region, func([]float64) bool) {
	ring := make([][2]float64, 1000)
	for i := range ring {
		angle := 2 * math.Pi * float64(i) / float64(len(ring))
		radius := math.Sqrt(share*4/math.Pi) * (1 + 0.15*math.Sin(12*angle) + 0.01*s.rng.Float64())
		ring[i] = [2]float64{center[0] + radius*math.Cos(angle), center[1] + radius*math.Sin(angle)}
	}
	return engine.InPolygon(ring), func(p []float64) (inside bool) {
		for i, a := range ring {
			b := ring[(i+1)%len(ring)]
			inside = inside != ((a[1] > p[1]) != (b[1] > p[1]) && p[0] < a[0]+(p[1]-a[1])/(b[1]-a[1])*(b[0]-a[0]))
		}
		return inside
	}
}
