package polytope

import (
	"errors"
	"math"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
)

var inf = math.Inf(1)

func halfspaces(dim int, values ...float64) *geom.Rows {
	rows := &geom.Rows{Stride: dim + 1, Values: values}
	for i := range len(values) / rows.Stride {
		rows.IDs = append(rows.IDs, uint64(i))
	}
	return rows
}

func equalities(dim int, values ...float64) *geom.Rows {
	for _, x := range values {
		values = append(values, -x)
	}
	return halfspaces(dim, values...)
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance
}

func TestKnownRegions(t *testing.T) {
	type list = []float64
	square := list{-1, 0, 0, 1, 0, 4, 0, -1, 0, 0, 1, 4}
	for _, c := range []struct {
		name                    string
		rows                    *geom.Rows
		lo, hi, inside, outside list
		tolerance               float64
	}{
		{"negative", halfspaces(2, -1, 0, 3, 1, 0, -1, 0, -1, 3, 0, 1, -1), list{-3, -3}, list{-1, -1}, list{-2, -2}, list{0, 0}, 0},
		{"strip", halfspaces(2, -1, 0, 0, 0, -1, 0, 0, 1, 1), list{0, 0}, list{inf, 1}, list{1e12, 0.5}, list{1e12, 1.000001}, 0},
		{"centre cut off", halfspaces(2, append(square, -1, 0, -3)...), list{3, 0}, list{4, 4}, list{3.5, 2}, list{2, 2}, 0},
		{"emptied", halfspaces(2, append(square, -1, 0, -3, 1, 0, 2)...), nil, nil, nil, list{2, 2}, 0},
		{"repeated equalities", equalities(2, 1, 1, 2, 2, 2, 4, 1, -1, 0), list{1, 1}, list{1, 1}, list{1, 1}, list{1, 1.001}, 0},
		{"no rows", halfspaces(1), list{-inf}, list{inf}, list{7}, nil, 0},
		{"zero row", halfspaces(1, 0, 0), list{-inf}, list{inf}, list{7}, nil, 0},
		{"false zero row", halfspaces(1, 0, -1e-300), nil, nil, nil, list{7}, 0},
		{"typed decimals", equalities(2, 1, 1, 0.3, 1, 0, 0.1, 0, 1, 0.2), list{0.1, 0.2}, list{0.1, 0.2}, list{0.1, 0.2}, list{0.1, 0.21}, 1e-15},
		{"typed, unequal sizes", equalities(2, 1, 1, 1000.1, 1, 0, 0.1, 0, 1, 1000), list{0.1, 1000}, list{0.1, 1000}, list{0.1, 1000}, nil, 1e-12},
		{"typed, with a line", equalities(3, 1, 1, 0, 0.3, 1, 0, 0, 0.1, 0, 1, 0, 0.2), list{0.1, 0.2, -inf}, list{0.1, 0.2, inf}, list{0.1, 0.2, 9}, nil, 1e-15},
		{"a real miss", equalities(2, 1, 1, 0.30000000000001, 1, 0, 0.1, 0, 1, 0.2), nil, nil, nil, list{0.1, 0.2}, 0},
		{"nearly parallel", halfspaces(2, 0.1, 0.3, 0, -1, -3, -1, 1, 0, 9, -1, 0, 9), nil, nil, nil, list{0, 0}, 0},
		{"gap in a huge box", halfspaces(2, 1, 1, 0, -1, -1, -1, 1, 0, 1e30, -1, 0, 1e30), nil, nil, nil, list{0, 0}, 0},
		{"small row behind a large one", halfspaces(2, 1, 0, 1e15, 0, 1, 0), list{-inf, -inf}, list{1e15, 0}, list{1e15 + 0.25, 0}, list{1e15 + 0.25, 0.01}, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			lo, hi, err := Bounds(c.rows)
			if errors.Is(err, ErrEmpty) != (c.lo == nil) {
				t.Fatalf("bounds %v to %v, %v", lo, hi, err)
			}
			for j := range c.lo {
				dir := make(list, len(lo))
				dir[j] = 3
				width, _, _ := Width(c.rows, dir)
				if !near(lo[j], c.lo[j], c.tolerance) || !near(hi[j], c.hi[j], c.tolerance) || !near(width, c.hi[j]-c.lo[j], c.tolerance) {
					t.Errorf("axis %d: %v to %v, width %v", j, lo[j], hi[j], width)
				}
				best, _ := Maximize(c.rows, dir)
				if _, outside, _ := Violated(c.rows, best.Point); outside || !near(best.Value, 3*hi[j], c.tolerance) {
					t.Errorf("axis %d: optimum %+v, outside %v", j, best, outside)
				}
			}
			if c.inside != nil {
				if id, outside, _ := Violated(c.rows, c.inside); outside {
					t.Errorf("row %d rejects %v", id, c.inside)
				}
			}
			if c.outside != nil {
				if _, distance, err := Closest(c.rows, c.outside); errors.Is(err, ErrEmpty) != (c.lo == nil) || err == nil && distance == 0 {
					t.Errorf("%v is at distance %v, %v", c.outside, distance, err)
				}
			}
		})
	}
}

func TestKnownRays(t *testing.T) {
	strip := halfspaces(2, -1, 0, 0, 0, -1, 0, 0, 1, 1)
	if distance, id, err := Ray(strip, []float64{5, 0}, []float64{4e-200, 3e-200}); err != nil || id != 2 || !near(distance, 5.0/3, 1e-15) {
		t.Errorf("across: %v, row %d, %v", distance, id, err)
	}
	if distance, _, _ := Ray(strip, []float64{5, 1}, []float64{1, 0}); distance != inf {
		t.Errorf("along: %v", distance)
	}
	if _, _, err := Ray(strip, []float64{5, 2}, []float64{0, -1}); !errors.Is(err, ErrOutside) {
		t.Errorf("from outside: %v", err)
	}
	segment := halfspaces(2, 0.1, 0.3, 0, -0.1, -0.3, 0, 1, 0, 3)
	if distance, _, _ := Ray(segment, []float64{0, 0}, []float64{3, -1}); !near(distance, math.Sqrt(10), 1e-15) {
		t.Errorf("within a typed equality: %v", distance)
	}
}

func TestViolatedDoesNotAllocate(t *testing.T) {
	rows, q := halfspaces(2, 1, 1, 0.3), []float64{0.1, 0.2}
	if n := testing.AllocsPerRun(100, func() { _, _, _ = Violated(rows, q) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
