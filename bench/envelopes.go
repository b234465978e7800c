package main

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// These rows ask exact queries in six and eight dimensions. The peer of each is a scan in float32.

// envelopeSets are the points that the rows are run on.
var envelopeSets = []struct {
	name, work string
	draw       func(*session) *geom.Rows
}{
	{"scan", "a real scan with its colours, 6-D", colouredScan},
	{"gaussian", "200,000 Gaussian points in 8-D", gaussianPoints},
	{"sensors", "120,000 correlated readings in 8-D, in mixed units", sensorReadings},
}

func init() {
	const allRecords, vertices = "a vector scan of all records", "a vector scan of the hull's vertices"
	for _, set := range envelopeSets {
		register(
			row{"loaded-extreme-" + set.name, "exact extreme after a default load, " + set.work, allRecords, 5, extremesAfterLoad(set.draw)},
			row{"built-extreme-" + set.name, "the same after `build`", vertices, 2, extremesAfterBuild(set.draw)},
			row{"built-contains-" + set.name, "exact membership there, within 1% of the boundary", vertices, 1.0 / 10, membershipsAfterBuild(set.draw)},
			row{"built-distance-" + set.name, "exact distance there, up to 1% outside", vertices, 1.0 / 30, distancesAfterBuild(set.draw)},
		)
	}
	register(
		row{"built-extreme-sphere", "exact extreme, 100,000 points of a 6-D sphere, `--space 1`", vertices, 5, extremesOfSphere},
		row{"load-fine", "load 1M points of a 3-D sphere at ε = 0.0001, all cores", "qhull", 1, fineLoadAgainstQhull(1e-4)},
		row{"load-finest", "the same at ε = 0.00001", "qhull", 1, fineLoadAgainstQhull(1e-5)},
	)
}

func colouredScan(s *session) *geom.Rows {
	options := formats.Options{Columns: []string{"x", "y", "z", "red", "green", "blue"}, NoAttrs: true}
	reader := must(formats.Open(realPath("scans/autzen-12.las"), options))
	defer reader.Close()

	rows := &geom.Rows{Stride: len(options.Columns)}
	for record, err := range reader.Records() {
		check(err)
		rows.Append(uint64(rows.Len()), record.Coords)
	}
	// The scan can be cut short, but not made longer.
	return rows.Pick(geom.Positions[int](min(s.size(rows.Len()), rows.Len())))
}

func gaussianPoints(s *session) *geom.Rows { return s.gaussian(200_000, 8) }

func (s *session) gaussian(n, dim int) *geom.Rows {
	rows := s.draw(testkit.Cube, n, dim)
	for i := range rows.Values {
		rows.Values[i] = s.rng.NormFloat64()
	}
	return rows
}

// sensorReadings gives each sensor a share of three common causes, a little noise of its own, and a unit
// and a level that differ from the others' by orders of magnitude.
func sensorReadings(s *session) *geom.Rows {
	const causes, noise = 3, 0.15
	units := []float64{8, 1500, 0.02, 300, 0.5, 12, 40_000, 0.003}
	levels := []float64{70, 101_325, 0.4, 3000, 12, 230, 250_000, 0.01}
	shares := s.gaussian(100*len(units), causes)

	rows := s.gaussian(120_000, len(units))
	common := s.gaussian(120_000, causes)
	for i := range rows.Len() {
		reading := rows.Row(i)
		for j, own := range reading {
			reading[j] = levels[j] + units[j]*(geom.Dot(shares.Row(j), common.Row(i))+noise*own)
		}
	}
	return rows
}

// envelope is some stored points.
type envelope struct {
	*session
	points *geom.Rows
	c      *engine.Collection
	// note says how long they took to store.
	note string
}

func (s *session) envelope(points *geom.Rows, builds ...engine.BuildOptions) *envelope {
	start := time.Now()
	c := s.collect(points, builds...)
	return &envelope{session: s, points: points, c: c, note: fmt.Sprintf("stored in %.2f s", time.Since(start).Seconds())}
}

// vertices returns the vertices of the points' hull.
func (e *envelope) vertices() *geom.Rows {
	vertices := &geom.Rows{Stride: e.points.Stride}
	for _, record := range must(e.c.Kernel(e.ctx, engine.KernelOptions{})).Records {
		vertices.Append(record.ID, record.Coords)
	}
	return vertices
}

// scanner starts the peer on some rows and directions.
func (e *envelope) scanner(scanned, directions *geom.Rows) *peer {
	return e.startPeer("farthest.cpp", fmt.Sprint(scanned.Stride), e.share(scanned), e.share(directions))
}

// raceExtremes races exact extremes against a scan of some rows, and notes how many took the wanted routes.
func (e *envelope) raceExtremes(scanned *geom.Rows, want ...engine.Route) result {
	dim := e.points.Stride
	directions := e.draw(testkit.Sphere, 20_000, dim)
	theirs := e.scanner(scanned, directions)

	answers := make([]engine.Vertex, directions.Len())
	found := make([]float64, len(directions.Values))
	outcome := e.raceCalls(len(answers), func(i int) {
		answers[i] = must(e.c.Extreme(found[i*dim:][:dim], directions.Row(i), 0))
	}, theirs.run)

	// The peer may miss the farthest point by the rounding of float32.
	const peerError = 1e-5
	lo, hi := e.points.Bounds()
	geom.Sub(hi, hi, lo)
	onRoute := 0
	for i, answer := range answers {
		lead := geom.Lead(directions.Row(i), answer.Point, scanned.Row(int(theirs.answers[i])))
		if lead < 0 || lead > peerError*geom.Norm(hi) {
			check(fmt.Errorf("extreme %d leads the peer's by %v", i, lead))
		}
		if slices.Contains(want, answer.Route) {
			onRoute++
		}
	}
	outcome.Note = fmt.Sprintf("%s; the peer scans %d; %d%% by the route %v", e.note, scanned.Len(), 100*onRoute/len(answers), want)
	return outcome
}

func extremesAfterLoad(draw func(*session) *geom.Rows) func(*session) result {
	return func(s *session) result {
		e := s.envelope(draw(s))
		return e.raceExtremes(e.points, engine.RouteKernel)
	}
}

func extremesAfterBuild(draw func(*session) *geom.Rows) func(*session) result {
	return func(s *session) result {
		e := s.envelope(draw(s), engine.BuildOptions{})
		return e.raceExtremes(e.vertices(), engine.RouteDAG, engine.RouteNested)
	}
}

func extremesOfSphere(s *session) result {
	e := s.envelope(s.draw(testkit.Sphere, 100_000, 6), engine.BuildOptions{Space: 1})
	return e.raceExtremes(e.points, engine.RouteNested)
}

// nearBoundary returns points on the rays from the mean through random records. Each lies at a share of
// the way to the boundary, which is returned too, and is uniform from least to most.
func (e *envelope) nearBoundary(least, most float64) (queries *geom.Rows, shares []float64) {
	dim := e.points.Stride
	mean := make([]float64, dim)
	for i := range e.points.Len() {
		geom.AddScaled(mean, 1/float64(e.points.Len()), e.points.Row(i))
	}

	queries = &geom.Rows{Stride: dim}
	along := make([]float64, dim)
	for range e.size(2000) {
		geom.Sub(along, e.points.Row(e.rng.IntN(e.points.Len())), mean)
		exit := must(e.c.Ray(nil, mean, along, 0))
		share := least + (most-least)*e.rng.Float64()
		q := slices.Clone(mean)
		geom.AddScaled(q, share*exit.Distance/geom.Norm(along), along)
		queries.Append(0, q)
		shares = append(shares, share)
	}
	return queries, shares
}

// raceOneScan races some queries against as many scans of the vertices.
func (e *envelope) raceOneScan(vertices *geom.Rows, count int, ours func(call int)) result {
	theirs := e.scanner(vertices, testkit.Sphere.Points(e.rng, count, vertices.Stride))
	return e.raceCalls(count, ours, theirs.run)
}

func membershipsAfterBuild(draw func(*session) *geom.Rows) func(*session) result {
	return func(s *session) result {
		e := s.envelope(draw(s), engine.BuildOptions{})
		queries, shares := e.nearBoundary(0.99, 1.01)
		return e.raceOneScan(e.vertices(), queries.Len(), func(i int) {
			if must(e.c.Contains(queries.Row(i), 0)).Inside != (shares[i] <= 1) {
				check(fmt.Errorf("query %d is wrongly answered", i))
			}
		})
	}
}

func distancesAfterBuild(draw func(*session) *geom.Rows) func(*session) result {
	return func(s *session) result {
		e := s.envelope(draw(s), engine.BuildOptions{})
		queries, _ := e.nearBoundary(1.0001, 1.01)
		vertices := e.vertices()
		nearest := &geom.Rows{Stride: queries.Stride, IDs: queries.IDs, Values: slices.Clone(queries.Values)}
		distances := make([]float64, queries.Len())
		outcome := e.raceOneScan(vertices, queries.Len(), func(i int) {
			distances[i] = must(e.c.Distance(nearest.Row(i), queries.Row(i), 0)).Distance
		})
		for i, distance := range distances {
			checkNearestOfHull(vertices, queries.Row(i), nearest.Row(i), distance)
		}
		return outcome
	}
}

// checkNearestOfHull ends the row unless a point is at a distance from q, and no vertex lies on q's side of
// the plane through it. A distance has nine digits, and its point was rounded, which tilts that plane.
func checkNearestOfHull(vertices *geom.Rows, q, point []float64, distance float64) {
	normal := make([]float64, len(q))
	geom.Sub(normal, q, point)
	rounding := 1e-13*geom.Norm(q) + 1e-9*distance
	if !(math.Abs(geom.Norm(normal)-distance) <= rounding) {
		check(fmt.Errorf("the point %v is not %v from %v", point, distance, q))
	}

	offset := make([]float64, len(q))
	for i := range vertices.Len() {
		geom.Sub(offset, vertices.Row(i), point)
		if geom.Dot(normal, offset) > rounding*(geom.Norm(offset)+distance) {
			check(fmt.Errorf("the hull is nearer to %v than %v", q, point))
		}
	}
}

func fineLoadAgainstQhull(eps float64) func(*session) result {
	return func(s *session) result {
		points, directions := s.draw(testkit.Sphere, million, 3), testkit.Sphere.Points(s.rng, 4, 3)
		theirs := s.startPeer("qhull.py", s.share(points), s.share(directions))
		var path string
		outcome := s.race(1, timed(func() { path = s.store(engine.Schema{Dim: 3, Eps: eps}, points) }), theirs.run)

		c := s.open(path, 1)
		widths := make([]float64, directions.Len())
		for i := range widths {
			widths[i] = must(c.Width(directions.Row(i), eps)).Width
		}
		agree(widths, theirs.answers, eps/(1-eps))
		outcome.Note = fmt.Sprint("a kernel of ", must(c.Info(s.ctx)).Kernel)
		return outcome
	}
}
