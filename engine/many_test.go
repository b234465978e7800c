package engine

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestConvexBatchesEqualLoops(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(1)
	for _, c := range []struct {
		kind    Kind
		rows    *geom.Rows
		listed  bool
		queries int
	}{
		{Points, testkit.Ball.Points(rng, 3000, 3), true, 2100}, {Points, testkit.Grid.Points(rng, 300, 3), true, 70},
		{Points, testkit.Ball.Points(rng, 300, 2), true, 70}, {Points, testkit.Sphere.Points(rng, 17000, 3), false, 70},
		{Points, testkit.Ball.Points(rng, 100, 6), true, 33}, {Halfspaces, testkit.Tangents(rng, 60, 3), true, 70},
		{Halfspaces, testkit.Tangents(rng, 900, 3), true, 70}, {Halfspaces, testkit.Tangents(rng, 40, 5), true, 33},
	} {
		collection := filled(t, c.kind, vecsOf(c.rows)...)
		dim := collection.Schema().Dim
		queries := testkit.Sphere.Points(rng, c.queries, dim)
		for i := range queries.Len() {
			geom.Scale(queries.Row(i), 0.8+0.4*rng.Float64())
		}
		clear(queries.Row(5)[1:])
		widths := got(collection.WidthMany(t.Context(), make([]Extent, 1), queries.Values, 0))[1:]
		extremes := got(collection.ExtremeMany(t.Context(), nil, queries.Values, 0))
		states := got(collection.ContainsMany(t.Context(), nil, queries.Values, 0))
		for i, q := range vecsOf(queries) {
			if widths[i] != got(collection.Width(q, 0)) || states[i] != got(collection.Contains(q, 0)) ||
				!reflect.DeepEqual(extremes[i], got(collection.Extreme(nil, q, 0))) {
				t.Fatalf("%d %v, query %d: got %+v, %+v, %+v", c.rows.Len(), c.kind, i, widths[i], states[i], extremes[i])
			}
		}
		settled := c.kind == Points && widths[0].FromDAG || c.kind == Halfspaces && states[0].FromDAG
		if info := got(collection.Info(t.Context())); (info.Exact > 0) != c.listed || settled != c.listed {
			t.Errorf("%d %v: %d in exact lists, settled %v", c.rows.Len(), c.kind, info.Exact, settled)
		}
	}
}

func TestConvexBatchesNameTheQueryAtFault(t *testing.T) {
	c, wedge := filled(t, Points, vec{0, 0}, vec{1, 2}), filled(t, Halfspaces, vec{1, 0, 1}, vec{0, 1, 1})
	with := func(x, y float64) vec { return append(slices.Repeat(vec{1, 1}, 40), x, y) }
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, k := range []struct {
		c     *Collection
		ctx   context.Context
		along vec
		want  error
		place string
	}{
		{c, t.Context(), with(0, 0), ErrZeroDirection, "query 41 of 41"}, {c, t.Context(), with(1, math.NaN()), ErrNaN, "query 41 of 41"},
		{c, t.Context(), vec{1, 2, 3}, ErrDimension, ""}, {c, cancelled, vec{1, 2}, context.Canceled, ""},
		{wedge, t.Context(), with(-1, 0), ErrUnbounded, "query 41 of 41"}, {filled(t, Geo, vec{0, 0}), t.Context(), vec{1, 2}, ErrKind, ""},
	} {
		found, err := k.c.ExtremeMany(k.ctx, make([]Vertex, 2), k.along, 0)
		if !errors.Is(err, k.want) || !strings.Contains(err.Error(), k.place) || len(found) != 2 {
			t.Errorf("got %d answers and %v, want %v", len(found), err, k.want)
		}
	}
}

func TestCheapSetsInManyDimensionsNeedNoBuild(t *testing.T) {
	rng := testkit.Rand(2)
	for name, c := range map[string]struct {
		rows   *geom.Rows
		kernel bool
	}{"grid": {testkit.Grid.Points(rng, 5000, 5), true}, "sphere": {testkit.Sphere.Points(rng, 1500, 6), false}} {
		collection := filled(t, Points, vecsOf(c.rows)...)
		info, extent := got(collection.Info(t.Context())), got(collection.Width(c.rows.Row(0), 0.01))
		if (info.Kernel > 0) != c.kernel || !extent.FromDAG || !info.BuildPays || info.DAG.OverBudget {
			t.Errorf("%s: got %+v and %+v", name, info, extent)
		}
	}
}
