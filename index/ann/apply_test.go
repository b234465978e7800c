package ann

import (
	"math/rand/v2"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
)

// change removes the rows that gone picks by position, and adds others.
func (f *fixture) change(tb testing.TB, gone func(i int) bool, add *geom.Rows) {
	tb.Helper()
	remove, kept := &geom.Rows{Stride: f.RowWidth()}, &geom.Rows{Stride: f.RowWidth()}
	for i, id := range f.rows.IDs {
		if gone(i) {
			remove.Append(id, f.rows.Row(i))
		} else {
			kept.Append(id, f.rows.Row(i))
		}
	}
	kept.IDs, kept.Values = append(kept.IDs, add.IDs...), append(kept.Values, add.Values...)
	next, err := f.Apply(tb.Context(), f.writer, remove, add, 0)
	must(tb, err)
	f.Tree, f.rows = next, kept
}

func TestRandomChanges(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		f := plant(t, draw(0))
		for round := range 14 {
			share := []float64{0, 0, 0.001, 0.1, 0.5, 0.95, 1}[rng.IntN(7)]
			add := draw([]int{0, 1, 30, 500, 1500, 7000}[rng.IntN(6)])
			moved := f.Len() > 0 && add.Len() > 0
			if moved {
				add.IDs[0] = f.rows.IDs[0]
			}
			f.change(t, func(i int) bool { return moved && i == 0 || rng.Float64() < share }, add)
			if round%5 == 3 {
				f.reopen(t, 1<<22).audit(t)
			}
		}
		if f.Len() > 0 {
			checkNearest(t, f, draw(1).Values)
		}
	})
}
