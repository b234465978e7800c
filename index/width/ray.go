package width

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// RowExit says how far a ray runs in a hull.
type RowExit = apm.HullExit

// Ray returns how far a ray runs in the hull of points, or in a body between that hull and the
// one that Contains may accept. From outside it gives polytope.ErrOutside. ix may be nil.
//
// Like a width, a ray goes to the exact lists, then to the DAG if the tolerance allows, and
// then to the tree. Each works in float64 and checks its answer. Integers settle the rest.
func Ray(ix *apm.Index, points geom.Searcher, from, dir []float64, eps float64) (RowExit, error) {
	start, err := Contains(ix, points, from, 0)
	if err != nil {
		return RowExit{}, err
	}
	if !start.Inside {
		return RowExit{}, polytope.ErrOutside
	}
	if ix.LeavesFlatSteeply(from, dir) {
		return RowExit{Distance: 0, Route: route.Kernel}, nil
	}

	isListed := ix.ListedCount() > 0
	if isListed {
		if exit, proved := ix.HullExit(points, from, dir); proved {
			return exit, nil
		}
	}
	if ix.HasFrame() && eps >= ix.Eps() {
		exit, settled, err := rayByGauges(ix, from, dir, eps)
		if settled || err != nil {
			return exit, err
		}
	}
	if !isListed {
		if exit, proved := ix.HullExit(points, from, dir); proved {
			return exit, nil
		}
	}
	distance, err := hull.Ray(ix.ListsFirst(points), slices.Clone(from), slices.Clone(dir))
	return RowExit{Distance: distance, Route: route.Tree}, err
}

// maxClips bounds the times that a ray is shortened before an exact search takes over. Each
// clip is a step of Newton's method, so a ray needs only a few.
const maxClips = 32

// rayByGauges pulls the ray's end back to one supporting plane after another, until Contains
// accepts the end. No point passes any of those planes, so the ray never stops short.
func rayByGauges(ix *apm.Index, from, dir []float64, eps float64) (exit RowExit, settled bool, err error) {
	var startBuf, endBuf, unitBuf vector
	unit := geom.Unit(unitBuf[:], dir)
	start := startBuf[:len(from)]
	end := endBuf[:len(from)]
	geom.Sub(start, from, ix.Origin())

	// The first plane is one that the ray crosses far away.
	var gauge apm.Bracket
	if err := ix.Gauge(&gauge, unit, 0, 0); err != nil {
		return RowExit{}, false, err
	}
	exit = RowExit{Distance: math.Inf(1), Route: gauge.Route}
	for range maxClips {
		distance := (gauge.Level - geom.Dot(start, gauge.Normal[:])) / geom.Dot(unit, gauge.Normal[:])
		if !(distance >= 0 && distance < exit.Distance) {
			break
		}
		endBuf = startBuf
		geom.AddScaled(end, distance, unit)
		if err := ix.Gauge(&gauge, end, 1, 1); err != nil {
			return RowExit{}, false, err
		}
		exit = RowExit{Distance: distance, Route: route.Slower(exit.Route, gauge.Route)}

		if gauge.Lower <= 1 {
			geom.AddScaled(end, 1, ix.Origin())
			return exit, gauge.Upper <= 1+eps && ix.IsFlatNear(end), nil
		}
	}
	return RowExit{}, false, nil
}
