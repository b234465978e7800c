package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// typedFlat returns points with one decimal in a flat of some rank. If level is an axis,
// they do not vary on it.
func typedFlat(rng *rand.Rand, n, dim, rank, level int) (rows []vec) {
	whole := func(most int) vec {
		v := make(vec, dim)
		for j := range v {
			v[j] = float64(rng.IntN(2*most+1) - most)
		}
		return v
	}
	corner, edges := whole(50), make([]vec, rank)
	for k := range edges {
		if edges[k] = whole(9); level < dim {
			edges[k][level] = 0
		}
	}
	for range n {
		p := slices.Clone(corner)
		for _, edge := range edges {
			geom.AddScaled(p, float64(rng.IntN(19)-9), edge)
		}
		for j := range p {
			p[j] /= 10
		}
		rows = append(rows, p)
	}
	return rows
}

func TestRaysRunWithinFlatHulls(t *testing.T) {
	t.Parallel()
	db := tempDB(t, nil)
	for trial := range 48 {
		rng, dim := testkit.Rand(uint64(trial)), 2+trial%3
		rows := typedFlat(rng, []int{3, 10, 200, 1500}[trial/3%4], dim, 1+rng.IntN(dim-1), rng.IntN(2*dim))
		if trial%5 == 0 {
			for _, p := range rows {
				p[0] *= 0x1p-70
			}
		}
		stored := func(name string, rows []vec) *Collection {
			c := got(db.Create(t.Context(), fmt.Sprint(name, trial), Schema{Dim: dim}))
			got(c.Add(t.Context(), bare(rows...)...))
			return c
		}
		far := slices.Repeat(vec{1e20}, dim)
		sets := map[string]*Collection{
			"plain":  stored("plain", rows),
			"strays": stored("strays", append(slices.Clone(rows), far, opposite(far))),
			"merged": got(db.Merge(t.Context(), fmt.Sprint("merged", trial), got(Summarize(t.Context(), "tile", bare(rows...), 0.001)))),
		}
		for range 6 {
			from, dir := rows[rng.IntN(len(rows))], slices.Clone(rows[rng.IntN(len(rows))])
			if geom.Sub(dir, dir, from); isZero(dir) {
				continue
			}
			// An error in the last digit is what typing the direction gives.
			for j, x := range dir {
				if x != 0 {
					dir[j] = math.Nextafter(x, rng.NormFloat64()*1e9)
				}
			}
			for name, c := range sets {
				exit := got(c.Ray(nil, from, dir, c.MergedEps()))
				if exit.Distance < 0.999*geom.Norm(dir) || !got(c.Contains(exit.Point, c.MergedEps())).Inside {
					t.Errorf("%s %d: from %v along %v to another record, the ray is %+v", name, trial, from, dir, exit)
				}
			}
		}
	}
}
