package volume

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// Likeness is the polytope of some of a body's rows. That of points lies within the body,
// and holds it once scaled by Growth about its centroid. That of halfspaces holds the
// body, and lies within it once scaled by 1/Growth.
type Likeness struct {
	*hull.Polytope
	Size
	Kind   geom.Kind
	Growth float64
}

// Liken proves a growth for a kernel of the source, exactly, and adds the rows that stand
// in its way. It returns nil if that fails, as it does for a flat or unbounded kernel.
func Liken(ctx context.Context, source geom.Searcher, kernel *geom.Rows, kind geom.Kind, growth float64, budget hull.Budget) (*Likeness, error) {
	const maxRounds = 32
	search := exact.NewSearch(source)
	for range maxRounds {
		p, err := hull.Describe(ctx, kernel, kind, budget)
		if err != nil || p.Rays != nil || p.Equations != nil {
			return nil, err
		}
		l := &Likeness{Polytope: p, Kind: kind, Growth: 1}
		if l.Size, err = Of(ctx, p, budget.Simplices); err != nil {
			return nil, err
		}
		// The kernel may well be all that matters.
		if missing, err := l.missing(ctx, search, 1); missing.Len() == 0 || err != nil {
			return l, err
		}
		l.Growth = growth
		missing, err := l.missing(ctx, search, math.MaxInt)
		if missing.Len() == 0 || err != nil {
			return l, err
		}
		kernel = geom.Join(kernel, missing)
	}
	return nil, nil
}

// missing returns up to limit rows that disprove the growth.
func (l *Likeness) missing(ctx context.Context, search *exact.Search, limit int) (*geom.Rows, error) {
	rows, tests := &geom.Rows{Stride: l.Dim}, l.Facets
	if l.Kind == geom.Halfspaces {
		rows.Stride, tests = l.Dim+1, l.Vertices
	}
	centre, growth := exact.Homogeneous(l.Centroid), exact.Integers(l.Growth, 1)
	for _, test := range tests {
		var form exact.Vector
		if l.Kind == geom.Halfspaces {
			form = scaledPoint(test, centre, &growth[1], &growth[0]).Flipped().With(new(big.Int))
		} else {
			form = scaledFacet(test, centre, &growth[0], &growth[1]).Flipped()
		}
		row, err := search.Positive(exact.NewForm(form))
		if row != nil {
			rows.Append(0, row)
		}
		if err == nil {
			err = ctx.Err()
		}
		if err != nil || rows.Len() == limit {
			return rows, err
		}
	}
	return rows, nil
}

// scaledPoint returns centre + (point − centre)·above/below.
func scaledPoint(point, centre exact.Vector, above, below *big.Int) exact.Vector {
	rest := new(big.Int).Sub(below, above)
	return exact.Combine(new(big.Int).Mul(above, centre.Last()), point, rest.Mul(rest, point.Last()), centre)
}

// scaledFacet returns the halfspace of the scaledPoints of another.
func scaledFacet(facet, centre exact.Vector, above, below *big.Int) exact.Vector {
	normal := facet[:len(facet)-1]
	bound := scaledPoint(facet[len(normal):].With(big.NewInt(1)), exact.Vector{}.With(normal.Dot(centre)).With(centre.Last()), above, below)
	return exact.Combine(bound.Last(), normal, new(big.Int), normal).With(&bound[0])
}

// Bounds returns those on the body's volume.
func (l *Likeness) Bounds() (lower, upper float64) {
	if l.Kind == geom.Halfspaces {
		return math.Nextafter(l.Lower/Power(l.Growth, l.Dim), 0), l.Upper
	}
	return l.Lower, math.Nextafter(l.Upper*Power(l.Growth, l.Dim), math.Inf(1))
}

// Power is never below growth to the power dim.
func Power(growth float64, dim int) float64 {
	power := 1.0
	for range dim {
		power = math.Nextafter(power*growth, math.Inf(1))
	}
	return power
}

// Inner returns the facets of a polytope within the body.
func (l *Likeness) Inner() []exact.Vector {
	if l.Kind == geom.Points || l.Growth == 1 {
		return l.Facets
	}
	facets, centre, growth := slices.Clone(l.Facets), exact.Homogeneous(l.Centroid), exact.Integers(l.Growth, 1)
	for i, facet := range facets {
		facets[i] = scaledFacet(facet, centre, &growth[1], &growth[0])
	}
	return facets
}
