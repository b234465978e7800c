package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(
		row{"count-per", "count 1M places by county", "GEOS: STRtree, prepared polygons", 5, countPerCounty},
		row{"join-radius", "all pairs within a radius among 1M uniform 3-D points, about ten for each",
			"cKDTree's query_pairs, without its build", 2, joinInRadius},
		row{"join-contacts", "all contacts among 400 posed hulls of 1,000 vertices", "FCL's dynamic tree", 1, joinContacts},
		row{"join-growth", "a pair within a radius among 10M points, at the same density", "a pair among 1M", 10.0 / 13, joinGrowth},
	)
}

func countPerCounty(s *session) result {
	counties := readCounties()
	places, theirs := s.startGEOS(counties, s.size(million))
	zones := s.storeBodiesAs(engine.Schema{Kind: engine.GeoBodies, Dim: 2}, counties)
	c := s.open(s.store(engine.Schema{Kind: engine.Geo, Dim: 2}, places), 1)

	// Both sides come to the sum, over all places, of the numbers of their counties.
	var ours, want float64
	outcome := s.race(1, timed(func() {
		ours = 0
		for zone, err := range c.CountPer(s.ctx, zones) {
			check(err)
			ours += float64(zone.Count) * float64(zone.ID+1)
		}
	}), theirs.run)
	for _, sum := range theirs.answers {
		want += sum
	}
	agree([]float64{ours}, []float64{want}, 0)
	return outcome
}

// selfJoin is the work of counting the pairs of a collection with itself.
type selfJoin struct {
	c      *engine.Collection
	within float64
	// count is that of the pairs, and sum that of the products of their ids plus one.
	count, sum float64
}

func (s *session) timeJoin(j *selfJoin) contender {
	return timed(func() {
		j.count, j.sum = 0, 0
		for pair, err := range j.c.Join(s.ctx, j.c, engine.JoinOptions{Within: j.within}) {
			check(err)
			j.count++
			j.sum += float64(pair.IDs[0]+1) * float64(pair.IDs[1]+1)
		}
	})
}

// joinInCube stores uniform points, and chooses a radius whose ball holds ten of them.
func (s *session) joinInCube(points *geom.Rows) *selfJoin {
	const neighbours, cubeVolume = 10, 8
	ballVolume := neighbours * cubeVolume / float64(points.Len())
	return &selfJoin{c: s.collect(points), within: math.Cbrt(ballVolume * 3 / (4 * math.Pi))}
}

func joinInRadius(s *session) result {
	points := s.draw(testkit.Cube, million, 3)
	join := s.joinInCube(points)
	theirs := s.startPeer("query_pairs.py", s.share(points), strconv.FormatFloat(join.within, 'g', -1, 64))
	outcome := s.race(1, s.timeJoin(join), theirs.run)
	agree([]float64{join.count}, theirs.answers, 0)
	outcome.Note = fmt.Sprintf("%.0f pairs", join.count)
	return outcome
}

func joinGrowth(s *session) result {
	const growth = 10
	large := s.joinInCube(s.draw(testkit.Cube, growth*million, 3))
	small := s.joinInCube(s.draw(testkit.Cube, million, 3))
	outcome := s.race(1, s.timeJoin(large), s.timeJoin(small))
	outcome.Theirs *= growth
	return outcome
}

// joinContacts scatters ellipsoids so that each touches about one other.
func joinContacts(s *session) result {
	const vertices, volumeEach = 1000, 16
	hulls := make([]engine.Record, max(s.size(400), 20))
	side := math.Cbrt(volumeEach * float64(len(hulls)))
	points, poses := new(geom.Rows), new(geom.Rows)
	for i := range hulls {
		pose := s.poses(1).Values[:12]
		for axis := range 3 {
			pose[4*axis+3] = side * s.rng.Float64()
		}
		corners := s.ellipsoid(vertices).Values
		hulls[i] = engine.Record{Key: "part " + strconv.Itoa(i), Body: must(must(engine.HullBody(3, corners)).WithPose(pose))}
		points.Values = append(points.Values, corners...)
		poses.Values = append(poses.Values, pose...)
	}

	join := &selfJoin{c: s.storeBodies(3, hulls)}
	theirs := s.startPeer("contacts.cpp", s.share(points), strconv.Itoa(vertices), s.share(poses))
	outcome := s.race(1, s.timeJoin(join), theirs.run)
	agree([]float64{join.count, join.sum}, theirs.answers, 0)
	outcome.Note = fmt.Sprintf("%.0f contacts", join.count)
	return outcome
}
