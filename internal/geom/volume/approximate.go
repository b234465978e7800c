package volume

import (
	"context"
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// Approximation is the polytope of some of a body's rows, with a proved bound on how far the body
// differs. The polytope of points lies within the body, and holds it once scaled by Growth about its
// centroid. The polytope of halfspaces holds the body, and lies within it once scaled by 1/Growth.
type Approximation struct {
	*hull.Polytope
	Size
	Kind   geom.Kind
	Growth float64
}

// maxRounds is how often a kernel may be enlarged. Each round builds a hull, so past this many the
// caller is better served by the hull of all the rows.
const maxRounds = 32

// Approximate proves a growth for a kernel of the source, exactly. Rows that disprove the growth join the
// kernel, and the proof starts again. It returns nil if that fails, as it does for a flat or
// unbounded kernel.
func Approximate(
	ctx context.Context, source geom.Searcher, kernel *geom.Rows,
	kind geom.Kind, growth float64, budget hull.Budget,
) (*Approximation, error) {
	search := exact.NewSearch(source)
	for range maxRounds {
		p, err := hull.Describe(ctx, kernel, kind, budget)
		if err != nil {
			return nil, err
		}
		if p.Rays != nil || p.Equations != nil {
			return nil, nil
		}
		size, err := Of(ctx, p, budget.Simplices)
		if err != nil {
			return nil, err
		}

		// The kernel may have every row that matters, and one row is enough to show that it has not.
		a := &Approximation{Polytope: p, Size: size, Kind: kind, Growth: 1}
		missing, err := a.counterexamples(ctx, search, 1)
		if err != nil || missing.Len() == 0 {
			return a, err
		}

		a.Growth = growth
		missing, err = a.counterexamples(ctx, search, math.MaxInt)
		if err != nil || missing.Len() == 0 {
			return a, err
		}
		kernel = geom.Join(kernel, missing)
	}
	return nil, nil
}

// counterexamples returns up to limit rows that disprove the growth. These are points beyond a facet
// of the enlarged polytope, or halfspaces that cut off a vertex of the shrunken one.
func (a *Approximation) counterexamples(ctx context.Context, search *exact.Search, limit int) (*geom.Rows, error) {
	rows := &geom.Rows{Stride: a.Dim}
	faces := a.Facets
	if a.Kind == geom.Halfspaces {
		rows.Stride++
		faces = a.Vertices
	}

	s := a.scaling()
	for _, face := range faces {
		// The form is positive on the rows that are sought.
		var form exact.Vector
		if a.Kind == geom.Halfspaces {
			form = s.point(face).WithLastNegated().With(new(big.Int))
		} else {
			form = s.facet(face).WithLastNegated()
		}
		row, err := search.Positive(exact.NewForm(form))
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if row != nil {
			rows.Append(0, row)
		}
		if rows.Len() == limit {
			break
		}
	}
	return rows, nil
}

// VolumeBounds returns the bounds on the body's volume.
func (a *Approximation) VolumeBounds() (lower, upper float64) {
	factor := PowerUp(a.Growth, a.Dim)
	if a.Kind == geom.Halfspaces {
		return math.Nextafter(a.Lower/factor, 0), a.Upper
	}
	return a.Lower, math.Nextafter(a.Upper*factor, math.Inf(1))
}

// PowerUp returns growth to the power dim, rounded up.
func PowerUp(growth float64, dim int) float64 {
	power := 1.0
	for range dim {
		power = math.Nextafter(power*growth, math.Inf(1))
	}
	return power
}

// InnerFacets returns the facets of a polytope within the body.
func (a *Approximation) InnerFacets() []exact.Vector {
	if a.Kind == geom.Points || a.Growth == 1 {
		return a.Facets
	}
	shrink := a.scaling()
	facets := make([]exact.Vector, len(a.Facets))
	for i, facet := range a.Facets {
		facets[i] = shrink.facet(facet)
	}
	return facets
}

// scaling is the map x ↦ center + (x − center)·num/den, for a homogeneous center.
type scaling struct {
	center   exact.Vector
	num, den *big.Int
}

// scaling returns the map about the centroid that enlarges a polytope of points by Growth, or
// shrinks a polytope of halfspaces by as much.
func (a *Approximation) scaling() scaling {
	growth := exact.Integers(a.Growth, 1)
	s := scaling{center: exact.Homogeneous(a.Centroid), num: &growth[0], den: &growth[1]}
	if a.Kind == geom.Halfspaces {
		s.num, s.den = s.den, s.num
	}
	return s
}

// point returns the image of a homogeneous point: its mean with the center, under the weights num
// and den − num.
func (s scaling) point(p exact.Vector) exact.Vector {
	pointWeight := new(big.Int).Mul(s.num, s.center.Last())
	centerWeight := new(big.Int).Sub(s.den, s.num)
	centerWeight.Mul(centerWeight, p.Last())
	return exact.Combine(pointWeight, p, centerWeight, s.center)
}

// facet returns the image of the halfspace a·x ≤ b. The normal stays, and b is scaled about a·center,
// as a point on a line.
func (s scaling) facet(facet exact.Vector) exact.Vector {
	normal := facet[:len(facet)-1]
	centerHeight := exact.Vector{}.With(normal.Dot(s.center)).With(s.center.Last())
	onLine := scaling{center: centerHeight, num: s.num, den: s.den}
	bound := onLine.point(facet[len(normal):].With(big.NewInt(1)))

	scaledNormal := exact.Combine(bound.Last(), normal, new(big.Int), normal)
	return scaledNormal.With(&bound[0])
}
