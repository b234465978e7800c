package engine

import (
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

func TestADiameterComesWithItsEnds(t *testing.T) {
	c := filled(t, Points, vec{0, 0}, vec{4, 0}, vec{0, 3}, vec{1, 1})
	if pair := got(c.Diameter(t.Context(), 0)); pair != (Pair{IDs: [2]uint64{1, 2}, Distance: 5, Lower: 5, Upper: 5}) {
		t.Errorf("Diameter = %+v", pair)
	}
	wantNear(t, "least width", got(c.Measure(t.Context(), 0)).MinWidth.Width, 2.4, 1e-12)
}

func TestPairsOfOppositePlaces(t *testing.T) {
	const half = math.Pi * earthRadius
	ctx := t.Context()
	c := filled(t, Geo, vec{0.003 * metre, 0}, vec{0.001 * metre, 0}, vec{0.002 * metre, 0}, vec{0, 180})
	pair := got(c.Diameter(ctx, 0))
	wantIDs(t, pair.IDs[:], 1, 3)
	wantNear(t, "diameter", pair.Distance, half-0.001, 1e-7)
	last := got(c.SpanningTree(ctx, 0.1))[2]
	wantNear(t, "longest edge", last.Distance, half-got(c.Get(last.IDs[0])).Coords[0]/metre, 1e-7)
}

func TestClosestPairAcrossFiles(t *testing.T) {
	ctx, rng := t.Context(), testkit.Rand(1)
	for _, kind := range []Kind{Points, Geo} {
		red, blue := make([]vec, 300), make([]vec, 300)
		for i := range red {
			red[i], blue[i] = vec{20 * rng.Float64(), 20 * rng.Float64()}, vec{-20 * rng.Float64(), 180 + 20*rng.Float64()}
		}
		best := math.Inf(1)
		for _, p := range red {
			for _, q := range blue {
				best = min(best, distance(kind, p, q))
			}
		}
		a, b := filled(t, kind, red...), filled(t, kind, blue...)
		for _, eps := range []float64{0, 0.02} {
			pair := got(a.ClosestPair(ctx, b, eps))
			wantNear(t, "the ends' distance", distance(kind, red[pair.IDs[0]], blue[pair.IDs[1]]), pair.Distance, 1e-4)
			if pair.Upper != pair.Distance || pair.Lower > best+1e-4 || pair.Distance > (1+eps)*best+1e-4 {
				t.Errorf("%v at %v: %+v, but the best is %v", kind, eps, pair, best)
			}
		}
		wantNear(t, "a collection from itself", got(a.ClosestPair(ctx, a, 0)).Distance, got(a.SpanningTree(ctx, 0))[0].Distance, 1e-6)
	}
}

func TestPairsThatHaveNoAnswer(t *testing.T) {
	ctx, one := t.Context(), filled(t, Points, vec{1, 2})
	none, limits := got(one.db.Create(ctx, "none", Schema{Dim: 2})), filled(t, Halfspaces, vec{1, 0, 1})
	wantErr(t, "no points", errOf(none.Diameter(ctx, 0)), ErrEmpty)
	wantErr(t, "no other points", errOf(one.ClosestPair(ctx, none, 0)), ErrEmpty)
	wantErr(t, "places", errOf(one.ClosestPair(ctx, filled(t, Geo, vec{0, 0}), 0)), ErrKind)
	wantErr(t, "1-D points", errOf(one.ClosestPair(ctx, filled(t, Points, vec{0}), 0)), ErrDimension)
	wantErr(t, "nil", errOf(one.ClosestPair(ctx, nil, 0)), ErrInvalid)
	wantErr(t, "halfspaces", errOf(limits.SpanningTree(ctx, 0)), ErrKind)
	wantErr(t, "measures of one halfspace", errOf(limits.Measure(ctx, 0)), ErrUnbounded)
}

// comparePairs leaves out large sets, as brute force is quadratic.
func (m *model) comparePairs(c *Collection, all []Record, eps float64) {
	if len(all) == 0 || len(all) > 200 {
		return
	}
	between := func(ids [2]uint64) float64 {
		return distance(m.schema.Kind, m.records[ids[0]].Coords, m.records[ids[1]].Coords)
	}
	want, diameter := prim(m.schema.Kind, all)
	pair := got(c.Diameter(m.Context(), eps))
	m.between("Diameter", pair.Distance, (1-eps)*diameter, diameter)
	m.between("its bound", pair.Upper, diameter, pair.Distance/(1-eps))
	m.between("its ends", between(pair.IDs), pair.Distance, pair.Distance)

	edges, parent := got(c.SpanningTree(m.Context(), eps)), map[uint64]uint64{}
	root := func(id uint64) uint64 {
		for next, joined := parent[id]; joined; next, joined = parent[id] {
			id = next
		}
		return id
	}
	if len(edges) != len(want) {
		m.Fatalf("%d edges join %d records", len(edges), len(all))
	}
	for i, edge := range edges {
		m.between("an edge", edge.Distance, want[i], (1+eps)*want[i])
		m.between("its ends", between(edge.IDs), edge.Distance, edge.Distance)
		a, b := root(edge.IDs[0]), root(edge.IDs[1])
		if parent[a] = b; a == b {
			m.Fatalf("edge %v closes a cycle", edge)
		}
	}
}

// prim returns the sorted lengths in a minimum spanning tree, and the diameter.
func prim(kind Kind, all []Record) (lengths []float64, diameter float64) {
	last, rest := all[0], slices.Clone(all[1:])
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(rest))
	for len(rest) > 0 {
		for i, r := range rest {
			d := distance(kind, last.Coords, r.Coords)
			gaps[i], diameter = min(gaps[i], d), max(diameter, d)
		}
		i := slices.Index(gaps, slices.Min(gaps))
		last, lengths = rest[i], append(lengths, gaps[i])
		rest, gaps = slices.Delete(rest, i, i+1), slices.Delete(gaps, i, i+1)
	}
	slices.Sort(lengths)
	return lengths, diameter
}

func TestClosestPairNamesTheCollectionAtFault(t *testing.T) {
	full := filled(t, Points, vec{1, 2})
	empty := got(full.db.Create(t.Context(), "empty", Schema{Dim: 2}))
	for _, pair := range [][2]*Collection{{full, empty}, {empty, full}} {
		_, err := pair[0].ClosestPair(t.Context(), pair[1], 0)
		if want := `collection "empty": there are no points`; err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
