package apm

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// exclude returns source without the rows of the given ids, each of which source must have, and
// no two of which are equal. The result is for one goroutine, and its Bounds may be loose.
func exclude(source geom.Searcher, ids ...[]uint64) geom.Searcher {
	excluded := slices.Concat(ids...)
	if len(excluded) == 0 {
		return source
	}
	slices.Sort(excluded)
	return &remainder{Searcher: source, excluded: excluded, winners: geom.Rows{Stride: source.RowWidth()}}
}

// remainder is the result of exclude.
type remainder struct {
	geom.Searcher
	// excluded is sorted.
	excluded []uint64
	// winners are the results of Extreme so far. The best of them lets the next search skip most boxes.
	winners geom.Rows
}

func (r *remainder) Len() int { return r.Searcher.Len() - len(r.excluded) }

func (r *remainder) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	return r.Searcher.Scan(enter, func(id uint64, row []float64) bool {
		return hasID(r.excluded, id) || visit(id, row)
	})
}

// Extreme compares exactly, with or without an origin.
func (r *remainder) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	if origin == nil {
		origin = make([]float64, r.RowWidth())
	}
	row := make([]float64, r.RowWidth())
	best, err := r.Searcher.Extreme(row, dir, origin, math.Inf(-1))
	if err == nil && hasID(r.excluded, best.ID) {
		best, err = r.scanForExtreme(row, dir, origin)
	}
	if err != nil || !best.Found {
		return geom.Extremum{Value: floor}, err
	}
	r.winners.Append(best.ID, row)

	best.Value = geom.Lead(dir, row, origin)
	if !(best.Value > floor) {
		return geom.Extremum{Value: floor}, nil
	}
	copy(dst, row)
	return best, nil
}

// scanForExtreme copies to bestRow the remaining row that is farthest along dir. It leaves the
// winner's Value to the caller.
func (r *remainder) scanForExtreme(bestRow, dir, origin []float64) (geom.Extremum, error) {
	best, err := r.winners.Extreme(bestRow, dir, origin, math.Inf(-1))
	if err != nil {
		return best, err
	}
	beatsBest := func(row []float64) bool { return !best.Found || geom.CompareAlong(dir, row, bestRow) > 0 }

	corner := make([]float64, r.RowWidth())
	enter := func(lo, hi []float64) bool {
		for j, x := range dir {
			if x < 0 {
				corner[j] = lo[j]
			} else {
				corner[j] = hi[j]
			}
		}
		return beatsBest(corner)
	}
	err = r.Scan(enter, func(id uint64, row []float64) bool {
		if beatsBest(row) {
			best = geom.Extremum{ID: id, Found: true}
			copy(bestRow, row)
		}
		return true
	})
	return best, err
}
