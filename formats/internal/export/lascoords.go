package export

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/las"
)

// LAS stores a coordinate as a whole number of steps on a grid. This file chooses the grid of each axis.

// maxHeight is the magnitude from which the height of a place is taken for a mark of no data.
const maxHeight = 1e9

// along returns x, y or z of some records, until it is called again. A place has its attribute z or ele as its height.
func (w *lasWriter) along(axis int, n *numbers) []float64 {
	w.axis = slices.Grow(w.axis[:0], len(n.ids))[:len(n.ids)]
	isPlace := w.Schema.Kind == engine.Geo
	if isPlace && axis == 2 {
		clear(w.axis)
		for _, at := range slices.Backward(w.heights) {
			for i, height := range n.attrs[at] {
				if math.Abs(height) < maxHeight {
					w.axis[i] = height
				}
			}
		}
		return w.axis
	}

	if isPlace {
		axis = 1 - axis // the longitude is x
	}
	for i := range w.axis {
		w.axis[i] = n.coords[i*n.width+axis]
	}
	return w.axis
}

// measure learns the spread of each axis, and what the header says of returns and angles.
func (w *lasWriter) measure() (spreads [3]spread, err error) {
	const maxReturn = 15
	returns := w.positionsOf("return_number")
	var angles []int
	if w.Format >= las.FirstExtended {
		angles = w.positionsOf(las.ScanAngle)
	}
	if returns == nil {
		w.ByReturn[0] = w.Survey.Count
	}

	err = w.eachNumbers(slices.Concat(w.heights, returns, angles), func(n *numbers) error {
		for axis := range spreads {
			spreads[axis].add(w.along(axis, n))
		}
		for _, at := range returns {
			for _, x := range n.attrs[at] {
				if number := int(clamp(orAbsent(x, absentValue("return_number")), maxReturn)); number > 0 {
					w.ByReturn[number-1]++
				}
			}
		}
		for _, at := range angles {
			isOdd := func(degrees float64) bool { return !las.IsFineAngle(degrees) }
			w.oddAngles = w.oddAngles || slices.ContainsFunc(n.attrs[at], isOdd)
		}
		return nil
	})
	return spreads, err
}

// tryGrids shows the coordinates on each axis to some grids. It makes no pass if there are none.
func (w *lasWriter) tryGrids(grids [3][]grid) error {
	if len(grids[0])+len(grids[1])+len(grids[2]) == 0 {
		return nil
	}
	return w.eachNumbers(w.heights, func(n *numbers) error {
		for axis := range grids {
			values := w.along(axis, n)
			for i := range grids[axis] {
				grids[axis][i].try(values)
			}
		}
		return nil
	})
}

// chooseGrids keeps the original grid of each axis if that gives every coordinate back. Otherwise it takes
// the first of the grids that give the most back.
func (w *lasWriter) chooseGrids() error {
	spreads, err := w.measure()
	if err != nil {
		return err
	}

	// The first candidate mostly gives every coordinate back, and then no other is tried.
	var candidates, firsts, others [3][]grid
	for axis := range spreads {
		if w.origin != nil {
			candidates[axis] = []grid{newGrid(w.origin.Scale[axis], w.origin.Offset[axis])}
		}
		candidates[axis] = append(candidates[axis], spreads[axis].grids()...)
		if !spreads[axis].surelyFits(candidates[axis][0]) {
			firsts[axis] = candidates[axis][:1]
		}
	}
	if err := w.tryGrids(firsts); err != nil {
		return err
	}
	for axis, grids := range candidates {
		if grids[0].misses == 0 {
			continue
		}
		others[axis] = grids[1:]
		if w.origin != nil {
			candidates[axis] = grids[1:] // The original may not even span the values.
		}
	}
	if err := w.tryGrids(others); err != nil {
		return err
	}

	for axis, s := range spreads {
		g := slices.MinFunc(candidates[axis], func(a, b grid) int { return cmp.Compare(a.misses, b.misses) })
		w.grids[axis] = g
		w.Scale[axis], w.Offset[axis] = g.scale, g.offset
		w.Bounds[axis].Min, w.Bounds[axis].Max = g.nearest(s.min), g.nearest(s.max)
	}
	height := cmp.Or(w.Values["z"], w.Values["ele"])
	w.heightsInZ = w.Schema.Kind == engine.Geo && height != nil && !height.Exact && (spreads[2].min != 0 || spreads[2].max != 0)
	if w.Schema.Kind == engine.Geo && !w.heightsInZ {
		w.grids[2].worst = 0 // The height is also an attribute.
	}
	return nil
}
