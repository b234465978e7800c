package solid

import (
	"context"
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// plane is v,h for the halfspace v·x ≤ h, which holds the origin.
type plane struct {
	exact.Vector
	// The square of its distance from the origin is above/below, and about near.
	above, below *big.Int
	near         float64
}

func newPlane(v exact.Vector) *plane {
	p := &plane{Vector: v, above: new(big.Int).Mul(v.Last(), v.Last())}
	if p.below, p.near = p.normal().Dot(v), math.Inf(1); p.below.Sign() > 0 {
		p.near = exact.Ratio(p.above, p.below)
	}
	return p
}

func (p *plane) normal() exact.Vector { return p.Vector[:len(p.Vector)-1] }

func (p *plane) nearer(q *plane) bool {
	if p.near != q.near {
		return p.near < q.near
	}
	return new(big.Int).Mul(p.above, q.below).Cmp(new(big.Int).Mul(q.above, p.below)) < 0
}

func (p *plane) distance() (below, nearest, above float64) {
	if p.below.Sign() == 0 {
		return math.Inf(1), math.Inf(1), math.Inf(1)
	}
	return exact.RootBounds(p.above, p.below)
}

// depthWork bounds an exact depth, to a few seconds.
const depthWork = 1 << 26

// deepen finds the depth of an overlap. It keeps the cone of the halfspaces that hold the
// differences met so far, and tests the nearest until that holds them all.
func (p *exactPair) deepen(ctx context.Context, s *Separation, meeting exact.Balance, eps float64) error {
	cone := exact.NewCone(p.dim + 1)
	var met []difference
	add := func(d difference) bool {
		met = append(met, d)
		return cone.Cut(d.c.Flipped(), depthWork)
	}
	for _, constraint := range meeting.Constraints {
		add(p.ends[&constraint[0]])
	}
	// The depth is at least that of inner, and at most that of outer.
	var inner *plane
	endless := newPlane(make(exact.Vector, p.dim).With(one))
	outer, planes := endless, map[*exact.Ray]*plane{}
	for {
		if inner = nearestPlane(cone, planes, endless); inner == endless {
			break
		}
		d, err := p.farthest(ctx, inner.normal())
		if err != nil {
			return err
		}
		if d.c.Last().Sign() > 0 {
			v := inner.normal()
			if found := newPlane(exact.Combine(d.c.Last(), v, zero, v).With(v.Dot(d.c))); found.nearer(outer) {
				outer = found
			}
		}
		if !inner.nearer(outer) || inner.near > 0x1p-1000 && outer.near < inner.near*(1+eps) || !add(d) {
			break
		}
	}
	least, depth, _ := inner.distance()
	_, _, most := outer.distance()
	s.Lower, s.Distance, s.Upper = 0-most, 0-depth, 0-least
	copy(s.Direction[:], outer.normal().Negated().Direction())
	if inner == endless || inner.Last().Sign() == 0 {
		return nil
	}
	// The foot of the nearest facet is a mean of the differences met.
	foot := exact.Combine(inner.Last(), inner.normal(), zero, inner.Vector).With(inner.below)
	constraints := make([]exact.Vector, len(met))
	for i, d := range met {
		constraints[i] = p.constraint(d, foot)
	}
	balance, err := exact.Shortest(p.dim, func(v ...exact.Vector) (exact.Vector, error) { return exact.FirstViolated(constraints, v), nil })
	p.witnesses(s, balance)
	return err
}

// nearestPlane returns the edge of the cone that is nearest to the origin, or endless.
// A line of the cone is a plane through the origin that has every difference met.
func nearestPlane(cone *exact.Cone, known map[*exact.Ray]*plane, endless *plane) *plane {
	if len(cone.Lines) > 0 {
		return newPlane(cone.Lines[0])
	}
	nearest := endless
	cone.Work += 4 * int64(len(cone.Rays))
	for _, ray := range cone.Rays {
		if known[ray] == nil {
			known[ray] = newPlane(ray.Vector)
		}
		if known[ray].nearer(nearest) {
			nearest = known[ray]
		}
	}
	return nearest
}
