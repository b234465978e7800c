package apm

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// RowExit is where a ray leaves: how far along it, and through which halfspace.
// Distance is +Inf if it never does.
type RowExit struct {
	Distance float64
	ID       uint64
	Route    route.Route
}

// maxClips bounds the times that a ray is shortened before the exact search takes over.
// Each clip is a step of Newton's method, so a ray needs only a few.
const maxClips = 64

// Ray returns where a ray leaves the polytope of rows, or a body between that polytope and
// the one that Contains may accept. From outside it gives polytope.ErrOutside. ix may be nil.
func Ray(ix *Index, rows geom.Searcher, from, dir []float64, eps float64) (RowExit, error) {
	if ix.Lists() != nil || ix.SortedFirst(eps) {
		exit, settled, err := rayByLists(ix, rows, from, dir)
		if settled || err != nil {
			return exit, err
		}
	}
	if ix.HasKernel() && eps >= ix.Eps() && ix.TightRows() == nil {
		exit, settled, err := rayByDAG(ix, from, dir, eps)
		if settled || err != nil {
			return exit, err
		}
	}
	distance, id, err := polytope.Ray(rows, slices.Clone(from), slices.Clone(dir))
	return RowExit{Distance: distance, ID: id, Route: route.Tree}, err
}

// rayByLists clips the ray by the exact list or the sorted rows at its end, until that no longer shortens it.
// The end then violates no halfspace, and lies on the one that clipped it last.
func rayByLists(ix *Index, rows geom.Searcher, from, dir []float64) (exit RowExit, settled bool, err error) {
	start, err := Contains(ix, rows, from, 0)
	if err != nil {
		return RowExit{}, false, err
	}
	if !start.Inside {
		return RowExit{}, false, polytope.ErrOutside
	}

	var ray polytope.Clipper
	ray.Aim(from, dir)
	if tight := ix.TightRows(); tight != nil {
		for i, id := range tight.IDs {
			ray.Clip(id, tight.Row(i))
		}
	}

	// The first end is so far along the ray that only its direction matters.
	var endBuf, unitBuf vector
	end := endBuf[:len(dir)]
	copy(end, ix.innerPoint())
	geom.AddScaled(end, geom.MaxMagnitude, geom.Unit(unitBuf[:], dir))
	for step := range maxClips {
		before := ray.Distance()
		by, err := ix.eachThreat(end, func(row lists.Row) { ray.Clip(row.ID(), row.Numbers()) })
		if by == route.Tree || err != nil {
			return RowExit{}, false, err
		}
		endHolds := step > 0 && ray.Distance() == before
		if endHolds || (ix.exact.Ready() && ix.exact.Complete()) {
			return RowExit{Distance: ray.Distance(), ID: ray.ID, Route: by}, true, nil
		}
		if !(ray.Distance() <= geom.MaxMagnitude) {
			break
		}
		end = ray.End(end)
	}
	return RowExit{}, false, nil
}

// innerPoint returns the origin of the index, or that of its sorted root if it has no other.
func (ix *Index) innerPoint() []float64 {
	if !ix.HasFrame() && ix.root != nil {
		return ix.root.embedding.Origin
	}
	return ix.Origin()
}

// eachThreat visits a few halfspaces. If x violates any halfspace, it violates one of these. They are those of
// an exact list, or else the contenders among the sorted rows. The route is Tree if neither can tell.
func (ix *Index) eachThreat(x []float64, visit func(lists.Row)) (route.Route, error) {
	if !ix.exact.Ready() {
		return ix.eachContender(x, visit)
	}
	list := ix.findList(x)
	if list.Table == nil {
		return route.Tree, nil
	}
	for row := range ix.exact.Rows(list) {
		visit(row)
	}
	return route.Cells, nil
}

// rayByDAG pulls the ray's end back to one violated halfspace after another, until Contains
// accepts the end. Each halfspace is a true one, so the ray never stops short.
func rayByDAG(ix *Index, from, dir []float64, eps float64) (exit RowExit, settled bool, err error) {
	var startBuf, endBuf, unitBuf vector
	dim := len(from)
	unit := geom.Unit(unitBuf[:], dir)
	start := startBuf[:dim]
	geom.Sub(start, from, ix.Origin())

	var best Best
	if err := ix.Max(&best, start); err != nil {
		return RowExit{}, false, err
	}
	if startsInside := ix.Upper(start, best.Value) <= 1; !startsInside {
		return RowExit{}, false, nil
	}
	exit = RowExit{Distance: math.Inf(1), Route: best.Route}

	// The first halfspace is one that the ray violates far away.
	if err := ix.Max(&best, unit); err != nil {
		return RowExit{}, false, err
	}
	for range maxClips {
		row := best.Row()
		distance := -exact.Residual(row[:dim], from, row[dim]) / geom.Dot(unit, row)
		if !(distance >= 0 && distance < exit.Distance) {
			break
		}
		exit = RowExit{Distance: distance, ID: best.ID(), Route: route.Slower(exit.Route, best.Route)}

		endBuf = startBuf
		end := endBuf[:dim]
		geom.AddScaled(end, distance, unit)
		if err := ix.Max(&best, end); err != nil {
			return RowExit{}, false, err
		}
		if ix.excess(end, best.Value) <= 0 {
			exit.Route = route.Slower(exit.Route, best.Route)
			return exit, ix.Upper(end, best.Value) <= 1+eps, nil
		}
	}
	return RowExit{}, false, nil
}
