package apm

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// except returns source without some of its rows, for one goroutine. Its Bounds may be loose.
func except(source geom.Searcher, ids ...[]uint64) geom.Searcher {
	all := slices.Concat(ids...)
	if len(all) == 0 {
		return source
	}
	slices.Sort(all)
	return &remainder{Searcher: source, ids: all, winners: geom.Rows{Stride: source.Width()}}
}

type remainder struct {
	geom.Searcher
	ids []uint64
	// winners give the next search a row to beat.
	winners geom.Rows
}

// has reports whether a sorted list has an id.
func has(ids []uint64, id uint64) bool {
	if len(ids) == 0 || id < ids[0] || id > ids[len(ids)-1] {
		return false
	}
	_, found := slices.BinarySearch(ids, id)
	return found
}

func (r *remainder) Len() int { return r.Searcher.Len() - len(r.ids) }

func (r *remainder) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	return r.Searcher.Scan(enter, func(id uint64, row []float64) bool { return has(r.ids, id) || visit(id, row) })
}

// Extreme compares exactly, with or without an origin.
func (r *remainder) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	row, corner := make([]float64, r.Width()), make([]float64, r.Width())
	if origin == nil {
		origin = make([]float64, r.Width())
	}
	best, err := r.Searcher.Extreme(row, dir, origin, math.Inf(-1))
	if err == nil && has(r.ids, best.ID) {
		best, _ = r.winners.Extreme(row, dir, origin, math.Inf(-1))
		err = r.Scan(func(lo, hi []float64) bool {
			for j, x := range dir {
				if corner[j] = hi[j]; x < 0 {
					corner[j] = lo[j]
				}
			}
			return !best.Found || geom.CompareAlong(dir, corner, row) > 0
		}, func(id uint64, other []float64) bool {
			if !best.Found || geom.CompareAlong(dir, other, row) > 0 {
				best.ID, best.Found = id, copy(row, other) > 0
			}
			return true
		})
	}
	if err != nil || !best.Found {
		return geom.Winner{Value: floor}, err
	}
	r.winners.Append(best.ID, row)
	return winner(dst, append(row, math.Float64frombits(best.ID)), dir, origin, floor), nil
}
