package lists

import (
	"iter"
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// List is the rows that can win in one cone, in order of id. Its Table is nil where the lists cannot
// answer, and the caller must search by other means.
type List = simd.Candidates

// Row is a listed row followed by the bits of its id. Callers must not change it.
type Row []float64

// ID returns the row's id.
func (r Row) ID() uint64 { return math.Float64bits(r[len(r)-1]) }

// Numbers returns the row without its id.
func (r Row) Numbers() []float64 { return r[:len(r)-1] }

// Rows yields the rows of a list.
func (l *Lists) Rows(list List) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for _, place := range list.Places() {
			// Zeros fill the last slot.
			if place == 0 || !yield(list.Row(place, l.space.RowWidth+1)) {
				return
			}
		}
	}
}

// Best returns the first row of a list with exactly the greatest product with form.
func (l *Lists) Best(list List, form []float64) Row {
	var ranking [1]simd.Ranking
	simd.Rank(ranking[:], []List{list}, form, len(form), simd.Farthest)
	return l.Winner(list, ranking[0], form, 1)
}

// RoundedBest is Best, but only to the rounding of each row's own sum. It never compares rows exactly.
func (l *Lists) RoundedBest(list List, form []float64) Row {
	var ranking [1]simd.Ranking
	simd.Rank(ranking[:], []List{list}, form, len(form), simd.Farthest)
	place := ranking[0].Place
	if place == 0 {
		// Every sum has overflowed, so any row will do.
		place = list.Places()[0]
	}
	return list.Row(place, len(form)+1)
}

// Winner is Best for sign times form, for a caller that has already ranked the list along that.
func (l *Lists) Winner(list List, ranking simd.Ranking, form []float64, sign int) Row {
	if ranking.Tied == 1 {
		return list.Row(ranking.Place, len(form)+1)
	}
	return l.breakTie(list, form, sign)
}

// breakTie compares all the rows of a list exactly.
func (l *Lists) breakTie(list List, form []float64, sign int) Row {
	var best Row
	for row := range l.Rows(list) {
		if best == nil || geom.CompareAlong(form, row, best) == sign {
			best = row
		}
	}
	return best
}
