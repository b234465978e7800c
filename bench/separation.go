package main

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	for _, c := range []struct {
		vertices int
		work     string
		target   float64
	}{{32, "32", 1}, {1000, "1,000", 2}, {10_000, "10,000", 6}} {
		register(row{fmt.Sprint("separation-", c.vertices), "exact distance between two posed hulls, vertices: " + c.work,
			"the faster of FCL and Bullet", c.target, separationAgainstEngines(c.vertices, 20_000, 0)})
	}
	register(
		row{"separation-round", "the same with 30,000, too many for exact lists", "the faster of FCL and Bullet", 1, separationAgainstEngines(30_000, 4000, 0)},
		row{"separation-rough", "the same at ε = 0.05", "the faster of FCL and Bullet", 6, separationAgainstEngines(30_000, 4000, 0.05)},
	)
}

// ellipsoid draws points of one with the half-axes 1, 0.8 and 0.6.
func (s *session) ellipsoid(n int) *geom.Rows {
	points := testkit.Sphere.Points(s.rng, n, 3)
	for i := range points.Values {
		points.Values[i] *= 1 - 0.2*float64(i%3)
	}
	return points
}

// poses returns n rows of two matrices [R t]: random rotations, 2.3 apart in a random direction.
func (s *session) poses(n int) *geom.Rows {
	rows := &geom.Rows{Stride: 24}
	for range n {
		var pair []float64
		for _, distance := range []float64{0, 2.3} {
			q, t := testkit.Direction(s.rng, 4), testkit.Direction(s.rng, 3)
			w, x, y, z := q[0], q[1], q[2], q[3]
			pair = append(pair, 1-2*(y*y+z*z), 2*(x*y-w*z), 2*(x*z+w*y), distance*t[0],
				2*(x*y+w*z), 1-2*(x*x+z*z), 2*(y*z-w*x), distance*t[1],
				2*(x*z-w*y), 2*(y*z+w*x), 1-2*(x*x+y*y), distance*t[2])
		}
		rows.Append(0, pair)
	}
	return rows
}

func separationAgainstEngines(vertices, queries int, eps float64) func(*session) result {
	return func(s *session) result {
		n := max(32, s.size(vertices))
		first, second, poses := s.ellipsoid(n), s.ellipsoid(n), s.poses(s.size(queries))
		a, b := s.collect(first), s.collect(second)
		theirs := s.startPeer("separation.cpp", s.share(first), s.share(second), s.share(poses))
		answers, room := make([]float64, poses.Len()), make([]float64, 9)
		ours := func() {
			for i := range answers {
				gap, err := a.Separation(s.ctx, room, b, engine.SeparationOptions{PoseA: poses.Row(i)[:12], PoseB: poses.Row(i)[12:], Eps: eps})
				check(err)
				answers[i] = gap.Distance
			}
		}
		outcome := s.race(len(answers), timed(ours), theirs.run)
		if testing.AllocsPerRun(1, ours) > float64(len(answers)/1000) {
			check(errors.New("a warm query allocates"))
		}
		// A peer may stop early, so the check is against the least that any of them finds.
		method, least, worst := theirs.answers[len(answers)], theirs.answers[len(answers)+1:], 0.0
		agree(answers[:len(least)], least, eps+1e-5)
		for i, distance := range answers {
			worst = max(worst, math.Abs(distance-theirs.answers[i]))
		}
		names := []string{"FCL with libccd", "FCL's own GJK", "Bullet"}
		outcome.Note = fmt.Sprintf("%s, off by up to %.0e", names[int(method)], worst)
		return outcome
	}
}
