package apm

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// RowExit is where a ray leaves: how far along it, and through which halfspace.
// Distance is +Inf if it never does.
type RowExit struct {
	Distance float64
	ID       uint64
	FromDAG  bool
}

// Ray returns where a ray leaves the polytope, or a body between it and the one
// that Contains may accept. From outside it gives polytope.ErrOutside.
func Ray(s *Index, rows geom.Searcher, from, dir []float64, eps float64) (RowExit, error) {
	exit, settled, err := rayByLists(s, rows, from, dir)
	if !settled && err == nil && s.Ready() && eps >= s.Eps() && s.Pinned() == nil {
		exit, settled, err = rayByIndex(s, from, dir, eps)
	}
	if settled || err != nil {
		return exit, err
	}
	distance, id, err := polytope.Ray(rows, slices.Clone(from), slices.Clone(dir))
	return RowExit{Distance: distance, ID: id}, err
}

// rayByLists clips the ray by the exact list at its end, until that no longer
// shortens it.
func rayByLists(s *Index, rows geom.Searcher, from, dir []float64) (exit RowExit, settled bool, err error) {
	const maxSteps = 64
	l := s.Lists()
	if l == nil {
		return exit, false, nil
	}
	if start, err := Contains(s, rows, from, 0); !start.Inside {
		return exit, false, cmp.Or(err, polytope.ErrOutside)
	}
	var ray polytope.Clipper
	var end, unit vector
	ray.Aim(from, dir)
	if pinned := s.Pinned(); pinned != nil {
		for i, id := range pinned.IDs {
			ray.Clip(id, pinned.Row(i))
		}
	}
	// Far enough along the ray, only its direction matters.
	var list [1]lists.List
	copy(end[:], s.Origin())
	geom.AddScaled(end[:len(dir)], geom.MaxMagnitude, geom.Unit(unit[:], dir))
	l.Find(list[:], end[:len(dir)])
	for step := 0; list[0].Table != nil && step < maxSteps; step++ {
		before := ray.Distance()
		for row := range l.Rows(list[0]) {
			ray.Clip(row.ID(), row.Numbers())
		}
		if l.Complete() || step > 0 && ray.Distance() == before {
			return RowExit{ray.Distance(), ray.ID, true}, true, nil
		}
		if !(ray.Distance() <= geom.MaxMagnitude) {
			break
		}
		l.Find(list[:], ray.End(end[:len(from)]))
	}
	return exit, false, nil
}

// rayByIndex pulls the ray's end back to one violated halfspace after another, until
// Contains accepts it, so it never stops short.
func rayByIndex(s *Index, from, dir []float64, eps float64) (exit RowExit, settled bool, err error) {
	const maxSteps = 64
	var start, end, forward vector
	var best Best
	z, unit := start[:len(from)], geom.Unit(forward[:], dir)
	geom.Sub(z, from, s.Origin())
	if err := s.Max(&best, z); err != nil || !(s.Upper(z, best.Value) <= 1) {
		return exit, false, err
	}
	exit = RowExit{Distance: math.Inf(1), FromDAG: best.FromDAG}
	if err := s.Max(&best, unit); err != nil {
		return exit, false, err
	}
	for range maxSteps {
		row := best.Row()
		next := -exact.Residual(row[:len(z)], from, row[len(z)]) / geom.Dot(unit, row)
		if !(next >= 0 && next < exit.Distance) {
			break
		}
		exit, end = RowExit{next, best.ID(), exit.FromDAG && best.FromDAG}, start
		geom.AddScaled(end[:len(z)], next, unit)
		if err := s.Max(&best, end[:len(z)]); err != nil {
			return exit, false, err
		}
		if s.Excess(end[:len(z)], best.Value) <= 0 {
			exit.FromDAG = exit.FromDAG && best.FromDAG
			return exit, s.Upper(end[:len(z)], best.Value) <= 1+eps, nil
		}
	}
	return exit, false, nil
}
