package solid

import (
	"context"
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// maxDepthWork bounds the work of an exact depth, in the units of exact.Cone. It is a few seconds.
const maxDepthWork = 1 << 26

// measureDepth finds the depth of an overlap, given the balance that proves the bodies to meet.
//
// This is the expanding polytope algorithm in integers. The hull of the differences met so far may be
// flat or unbounded, so it is kept in its double description: as the cone of all the halfspaces that hold
// it, whose edges are its facets. The nearest facet is the inner plane, and the depth is at least its
// distance. The parallel plane through its support point holds the whole set, and the nearest of those is
// the outer plane. The depth is at most its distance. Support points join the hull until the two agree.
func (p *exactPair) measureDepth(ctx context.Context, s *Separation, meeting exact.Certificate, eps float64) error {
	h := newGrowingHull(p.dim)
	for _, constraint := range meeting.Constraints {
		h.add(p.sources[&constraint[0]])
	}

	var inner *plane
	outer := h.atInfinity
	for {
		inner = h.nearestFacet()
		if inner == h.atInfinity {
			break // the differences fill the space
		}
		d, err := p.support(ctx, inner.normal())
		if err != nil {
			return err
		}
		if isPoint := d.c.Last().Sign() > 0; isPoint {
			supporting := newPlane(planeThrough(d.c, inner.normal()))
			if supporting.isNearer(outer) {
				outer = supporting
			}
		}
		if planesAgree(inner, outer, eps) || !h.add(d) {
			break
		}
	}

	leastDepth, depth, _ := inner.distanceBounds()
	_, _, mostDepth := outer.distanceBounds()
	// Subtracting from zero makes no negative zero.
	s.Lower = 0 - p.radii.plus(mostDepth, big.ToPositiveInf)
	s.Distance = 0 - p.radii.plus(depth, big.ToNearestEven)
	s.Upper = 0 - p.radii.plus(leastDepth, big.ToNegativeInf)
	copy(s.Direction[:], outer.normal().Negated().Direction())

	if inner == h.atInfinity || inner.Last().Sign() == 0 {
		s.axis = s.Direction
		return nil // no move or a move of zero: the witnesses of the meeting stand
	}
	copy(s.axis[:], inner.normal().Negated().Direction())
	return p.setWitnessesAt(s, inner.foot(), h.differences)
}

// planesAgree reports whether the inner plane has reached the outer one, or is within a tolerance of it.
// The squared distances are compared, so the distances are within about eps/2, which leaves a margin
// for their rounding.
func planesAgree(inner, outer *plane, eps float64) bool {
	// Not far below this, a rounded square loses its digits to underflow.
	const leastSquare = 0x1p-1000
	if !inner.isNearer(outer) {
		return true
	}
	return inner.roundedSquare > leastSquare && outer.roundedSquare < inner.roundedSquare*(1+eps)
}

// setWitnessesAt sets the point of each body behind a target, which is in the hull of some differences.
// No plane parts the target from them, and the proof of that is the weights that make it their mean.
func (p *exactPair) setWitnessesAt(s *Separation, target exact.Vector, differences []difference) error {
	constraints := make([]exact.Vector, len(differences))
	for i, d := range differences {
		constraints[i] = p.constraint(d, target)
	}
	balance, err := exact.Shortest(p.dim, func(trials ...exact.Vector) (exact.Vector, error) {
		return exact.FirstViolated(constraints, trials), nil
	})
	if err != nil {
		return err
	}
	p.setWitnesses(s, balance)
	return nil
}

// growingHull is the hull of some differences, which holds the origin.
type growingHull struct {
	differences []difference
	// cone is the halfspaces that hold every one of the differences.
	cone *exact.Cone
	// planes caches the plane of each edge of the cone.
	planes map[*exact.Ray]*plane
	// atInfinity is the halfspace 0·x ≤ 1, which is farther than any other.
	atInfinity *plane
}

func newGrowingHull(dim int) *growingHull {
	return &growingHull{
		cone:       exact.NewCone(dim + 1),
		planes:     map[*exact.Ray]*plane{},
		atInfinity: newPlane(make(exact.Vector, dim).With(one)),
	}
}

// add extends the hull. It reports false, and spoils the cone, at the limit of work.
func (h *growingHull) add(d difference) bool {
	h.differences = append(h.differences, d)
	return h.cone.Cut(d.c.WithLastNegated(), maxDepthWork)
}

// nearestFacet returns the facet that is nearest to the origin, or atInfinity if there is none.
func (h *growingHull) nearestFacet() *plane {
	// workPerFacet is about what one turn of the loop below costs, in the cone's units.
	const workPerFacet = 4

	// A line of the cone is a plane through the origin on which the whole hull lies.
	if len(h.cone.Lines) > 0 {
		return newPlane(h.cone.Lines[0])
	}
	h.cone.Work += workPerFacet * int64(len(h.cone.Rays))
	nearest := h.atInfinity
	for _, edge := range h.cone.Rays {
		facet := h.planes[edge]
		if facet == nil {
			facet = newPlane(edge.Vector)
			h.planes[edge] = facet
		}
		if facet.isNearer(nearest) {
			nearest = facet
		}
	}
	return nearest
}

// plane is v,h for the halfspace v·x ≤ h, which holds the origin.
type plane struct {
	exact.Vector
	// The square of the plane's distance from the origin is num/den, which is h²/‖v‖².
	num, den *big.Int
	// roundedSquare is that ratio in float64, or +Inf if v is zero.
	roundedSquare float64
}

func newPlane(v exact.Vector) *plane {
	p := &plane{Vector: v, roundedSquare: math.Inf(1)}
	p.num = new(big.Int).Mul(v.Last(), v.Last())
	p.den = p.normal().Dot(v)
	if p.den.Sign() > 0 {
		p.roundedSquare = exact.Ratio(p.num, p.den)
	}
	return p
}

func (p *plane) normal() exact.Vector { return p.Vector[:len(p.Vector)-1] }

// foot returns the homogeneous point of the plane that is nearest to the origin.
func (p *plane) foot() exact.Vector { return times(p.Last(), p.normal()).With(p.den) }

// isNearer reports exactly whether p is nearer to the origin than q. Rounding never reverses an order,
// so only a tie needs integers.
func (p *plane) isNearer(q *plane) bool {
	if p.roundedSquare != q.roundedSquare {
		return p.roundedSquare < q.roundedSquare
	}
	left := new(big.Int).Mul(p.num, q.den)
	right := new(big.Int).Mul(q.num, p.den)
	return left.Cmp(right) < 0
}

// distanceBounds returns the plane's distance from the origin: rounded down, to nearest, and up.
func (p *plane) distanceBounds() (below, nearest, above float64) {
	if p.den.Sign() == 0 {
		return math.Inf(1), math.Inf(1), math.Inf(1)
	}
	return exact.RootBounds(p.num, p.den)
}
