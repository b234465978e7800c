package main

import (
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const (
		work = "membership, 100,000 halfspaces in 3-D, ε = 0.001, within 2ε of the boundary"
		high = "100,000 halfspaces on a 6-D ball, ε = 0.05"
	)
	register(
		row{"contains", work, "a vector scan", 100, containsAgainstVectors(100_000, 3, 0.001, false)},
		row{"contains-fine", "the same at ε = 0.0001", "geodb at ε = 0.01", 0.5, containsFinely},
		row{"build-6d", "build, " + high + ", one thread", "50,000 plain Go scans", 1, buildInSixDimensions},
		row{"hull", "exact hull membership, 100,000 sphere points stored at ε = 0.00001, queries at radius 0.99 to 1.01", "scipy `find_simplex`", 3, hullMembership},
	)
}

// membership is a stored polytope, with queries near its boundary.
type membership struct {
	rows, queries *geom.Rows
	c             *engine.Collection
	eps           float64
	inside        []bool
}

func (s *session) membership(eps float64) *membership {
	return s.storedMembership(engine.Schema{Kind: engine.Halfspaces, Dim: 3, Eps: eps}, s.size(100_000), eps)
}

// storedMembership stores n tangents of a ball, and asks within 2·eps of their boundary.
func (s *session) storedMembership(schema engine.Schema, n int, eps float64, builds ...engine.BuildOptions) *membership {
	dim := schema.Dim
	m := &membership{rows: testkit.Tangents(s.rng, n, dim), eps: eps}
	m.c = s.open(s.store(schema, m.rows, builds...), 1)
	m.queries = s.draw(testkit.Sphere, 200_000, dim)
	for i := range m.queries.Len() {
		q := m.queries.Row(i)
		boundary := must(m.c.Ray(nil, make([]float64, dim), q, eps))
		geom.Scale(q, boundary.Distance*(1+eps*(4*s.rng.Float64()-2)))
	}
	m.inside = make([]bool, m.queries.Len())
	return m
}

func (m *membership) ask() {
	c, at, dim := m.c, m.queries.Values, m.queries.Stride
	for i := range m.inside {
		answer, err := c.Contains(at[i*dim:][:dim], m.eps)
		check(err)
		m.inside[i] = answer.Inside
	}
}

// scanContains is the scan that one would write: it stops at the first violation.
func scanContains(rows *geom.Rows, q []float64) bool {
	for row := rows.Values; len(row) > 0; row = row[len(q)+1:] {
		sum := 0.0
		for j, x := range q {
			sum += row[j] * x
		}
		if sum > row[len(q)] {
			return false
		}
	}
	return true
}

// verify holds the first answers to the promise. The centre is the inner point.
func (m *membership) verify() {
	for i := range min(len(m.inside), 1000) {
		q := append([]float64(nil), m.queries.Row(i)...)
		if m.inside[i] {
			geom.Scale(q, 1/(1+2*m.eps))
		}
		if scanContains(m.rows, q) != m.inside[i] {
			check(fmt.Errorf("query %d is wrongly answered", i))
		}
	}
}

func containsFinely(s *session) result {
	fine, coarse := s.membership(0.0001), s.membership(0.01)
	defer fine.verify()
	defer coarse.verify()
	return s.race(len(fine.inside), timed(fine.ask), timed(coarse.ask))
}

func buildInSixDimensions(s *session) result {
	const scans, timedScans = 50_000, 200
	rows := testkit.Tangents(s.rng, s.size(100_000), 6)
	c := s.open(s.store(engine.Schema{Kind: engine.Halfspaces, Dim: 6, Eps: 0.05}, rows), 1)
	inner := make([]float64, 6)
	outcome := s.race(1, timed(func() { check(c.Build(s.ctx, engine.BuildOptions{})) }), timed(func() {
		for range timedScans {
			if !scanContains(rows, inner) {
				check(errors.New("the scan rejects the centre"))
			}
		}
	}))
	outcome.Theirs *= scans / timedScans
	return outcome
}

func hullMembership(s *session) result {
	points, queries := s.draw(testkit.Sphere, 100_000, 3), s.shell(200_000, 0.99, 1.01)
	c := s.open(s.store(engine.Schema{Dim: 3, Eps: 1e-5}, points), 1)
	theirs, answers := s.startPeer("hull.py", s.share(points), s.share(queries)), make([]float64, queries.Len())
	outcome := s.race(queries.Len(), timed(func() {
		for i := range answers {
			if answers[i] = 0; must(c.Contains(queries.Row(i), 0)).Inside {
				answers[i] = 1
			}
		}
	}), theirs.run)
	// The peer joggles its input, and so may misjudge a query at the boundary.
	differ := 0
	for i, answer := range answers {
		if answer != theirs.answers[i] {
			differ++
		}
	}
	if differ > len(answers)/1000 {
		check(fmt.Errorf("%d answers differ from the peer's", differ))
	}
	outcome.Note = fmt.Sprint(differ, " answers differ")
	return outcome
}
