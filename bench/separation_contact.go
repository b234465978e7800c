package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const apart = "geodb, when they are apart"
	for _, n := range []int{32, 1000} {
		name := func(kind string) string { return fmt.Sprintf("separation-%s-%d", kind, n) }
		work := func(how string) string { return fmt.Sprintf("two hulls of %d vertices: %s", n, how) }
		register(
			row{name("path"), work("the distance along a smooth path"), "coal, warm-started", 1, alongPath(n, 2.3, 0, false)},
			row{name("deep"), work("the depth along a smooth path"), "coal, warm-started", 1, alongPath(n, 0.8, 0, false)},
			row{name("meets"), work("only whether they overlap"), "coal, warm-started", 1, alongPath(n, 1.5, 0.6, true)},
			row{name("near"), work("1e-5 apart"), apart, 0.2, nearContact(n, (*session).movedClose, 1e-5)},
			row{name("faces"), work("face to face, 1e-5 apart"), apart, 0.2, nearContact(n, (*session).faceToFace, 1e-5)},
			row{name("resting"), work("face to face, to rounding"), apart, 0.2, nearContact(n, (*session).faceToFace, 0)},
		)
	}
	const overlapping = "geodb, when they overlap"
	register(
		row{"separation-mesh", "a cube of 60,002 points that touches its copy", overlapping, 0.2, meshedCubes(false)},
		row{"separation-mesh-turned", "the same, with both turned", overlapping, 0.2, meshedCubes(true)},
	)
}

// turnAbout returns the pose that turns by an angle about a unit axis through the origin, and then shifts.
func turnAbout(axis []float64, angle float64, shift []float64) []float64 {
	sin, w := math.Sincos(angle / 2)
	x, y, z := sin*axis[0], sin*axis[1], sin*axis[2]
	return []float64{
		1 - 2*(y*y+z*z), 2 * (x*y - w*z), 2 * (x*z + w*y), shift[0],
		2 * (x*y + w*z), 1 - 2*(x*x+z*z), 2 * (y*z - w*x), shift[1],
		2 * (x*z - w*y), 2 * (y*z + w*x), 1 - 2*(x*x+y*y), shift[2],
	}
}

// smoothPath returns n rows of two poses. Both bodies spin by about half a degree a step, and the second
// circles the first at a distance that swings about a mean.
func (s *session) smoothPath(n int, meanDistance, swing float64) *geom.Rows {
	first, second := testkit.Direction(s.rng, 3), testkit.Direction(s.rng, 3)
	rows := &geom.Rows{Stride: 24}
	for step := range n {
		t := float64(step) / 100
		place := geom.Unit(make([]float64, 3), []float64{math.Cos(0.7 * t), math.Sin(0.7 * t), math.Sin(0.31 * t)})
		geom.Scale(place, meanDistance+swing*math.Sin(0.43*t))
		rows.Append(0, append(turnAbout(first, t, make([]float64, 3)), turnAbout(second, 0.83*t, place)...))
	}
	return rows
}

// separationAt returns the call that measures two bodies at one row of poses.
func (s *session) separationAt(
	answers []float64, a, b *engine.Collection, poses *geom.Rows, warm *engine.WarmStart,
) func(row int) {
	buf := make([]float64, 9)
	return func(i int) {
		options := engine.SeparationOptions{PoseA: poses.Row(i)[:12], PoseB: poses.Row(i)[12:], WarmStart: warm}
		answers[i] = must(a.Separation(s.ctx, buf, b, options)).Distance
	}
}

// separations returns the work of measuring a body and its copy at each row of poses.
func (s *session) separations(body *engine.Collection, poses *geom.Rows) contender {
	measure := s.separationAt(make([]float64, poses.Len()), body, body, poses, nil)
	return timed(func() {
		for i := range poses.Len() {
			measure(i)
		}
	})
}

// wantWithin ends the row unless the answers match pairwise, within a margin.
func wantWithin(ours, theirs []float64, margin float64) {
	for i, x := range ours {
		if !(math.Abs(x-theirs[i]) <= margin) {
			check(fmt.Errorf("answer %d is %v, and not %v", i, x, theirs[i]))
		}
	}
}

func alongPath(vertices int, meanDistance, swing float64, onlyOverlap bool) func(*session) result {
	return func(s *session) result {
		first, second := s.ellipsoid(vertices), s.ellipsoid(vertices)
		a, b := s.collect(first), s.collect(second)
		poses := s.smoothPath(s.size(20_000), meanDistance, swing)
		answers := make([]float64, poses.Len())

		var warm engine.WarmStart
		question, ours := "distance", s.separationAt(answers, a, b, poses, &warm)
		if onlyOverlap {
			question = "overlap"
			ours = func(i int) {
				options := engine.SeparationOptions{PoseA: poses.Row(i)[:12], PoseB: poses.Row(i)[12:], WarmStart: &warm}
				answers[i] = float64(geom.Bit(must(a.Overlaps(s.ctx, b, options))))
			}
		}
		theirs := s.startPeer("coal.cpp", s.share(first), s.share(second), s.share(poses), question)
		outcome := s.raceCalls(len(answers), ours, theirs.run)
		// coal stops at a tolerance of 1e-6, and a depth also after 64 steps.
		wantWithin(answers, theirs.answers, 1e-2)
		return outcome
	}
}

// placing returns poses that set a hull and its copy a distance apart.
type placing func(s *session, hull *engine.Collection, count int, distance float64) *geom.Rows

// movedClose takes random poses, and moves the second body straight toward the first.
func (s *session) movedClose(hull *engine.Collection, count int, distance float64) *geom.Rows {
	poses := s.poses(count)
	for i := range count {
		options := engine.SeparationOptions{PoseA: poses.Row(i)[:12], PoseB: poses.Row(i)[12:]}
		gap := must(hull.Separation(s.ctx, nil, hull, options))
		for j, x := range gap.Direction {
			options.PoseB[4*j+3] += (distance - gap.Distance) * x
		}
	}
	return poses
}

// faceToFace turns the copy over about a line in a random facet, so that the facet meets itself.
func (s *session) faceToFace(hull *engine.Collection, count int, distance float64) *geom.Rows {
	poses := &geom.Rows{Stride: 24}
	zero := make([]float64, 3)
	for range count {
		inside := testkit.Direction(s.rng, 3)
		geom.Scale(inside, 0.9*must(hull.Ray(nil, zero, inside, 0)).Distance)
		foot := must(hull.SignedDistance(s.ctx, nil, inside, 0)).Point
		normal := make([]float64, 3)
		geom.Sub(normal, foot, inside)
		geom.Unit(normal, normal)

		line := testkit.Direction(s.rng, 3)
		geom.AddScaled(line, -geom.Dot(line, normal), normal)
		turned := turnAbout(geom.Unit(line, line), math.Pi, zero)
		for j := range 3 {
			turned[4*j+3] = foot[j] - geom.Dot(foot, turned[4*j:]) + distance*normal[j]
		}
		poses.Append(0, append(turnAbout(line, 0, zero), turned...))
	}
	return poses
}

// nearContact times random pairs of poses, so neither side has a warm start.
func nearContact(vertices int, place placing, distance float64) func(*session) result {
	return func(s *session) result {
		hull := s.collect(s.ellipsoid(vertices))
		count := s.size(5000)
		near := make([]float64, count)
		ours := s.separationAt(near, hull, hull, place(s, hull, count, distance), nil)
		outcome := s.raceCalls(count, ours, s.separations(hull, s.poses(count)))
		wantWithin(near, slices.Repeat([]float64{distance}, count), 1e-12)
		return outcome
	}
}

func meshedCubes(isTurned bool) func(*session) result {
	return func(s *session) result {
		const cells = 100
		points := &geom.Rows{Stride: 3}
		for i := range (cells + 1) * (cells + 1) * (cells + 1) {
			point := []float64{float64(i % (cells + 1)), float64(i / (cells + 1) % (cells + 1)), float64(i / (cells + 1) / (cells + 1))}
			if slices.Contains(point, 0) || slices.Contains(point, cells) {
				points.Append(uint64(points.Len()), []float64{point[0] / cells, point[1] / cells, point[2] / cells})
			}
		}
		cube := s.collect(points)

		count := s.size(2000)
		sideBySide := func(distance float64) *geom.Rows {
			poses := &geom.Rows{Stride: 24}
			for range count {
				axis, angle := testkit.Direction(s.rng, 3), 0.0
				if isTurned {
					angle = 3 * s.rng.Float64()
				}
				first := turnAbout(axis, angle, make([]float64, 3))
				shift := []float64{first[0], first[4], first[8]}
				geom.Scale(shift, 1+distance)
				geom.AddScaled(shift, s.rng.Float64()/2, []float64{first[1], first[5], first[9]})
				poses.Append(0, append(first, turnAbout(axis, angle, shift)...))
			}
			return poses
		}
		touching := make([]float64, count)
		ours := s.separationAt(touching, cube, cube, sideBySide(0), nil)
		outcome := s.raceCalls(count, ours, s.separations(cube, sideBySide(-0.1)))
		wantWithin(touching, make([]float64, count), 1e-12)
		return outcome
	}
}
