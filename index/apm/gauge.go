package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// Bracket bounds a gauge: the least t for which t times the hull of all the
// vectors holds x.
type Bracket struct {
	Lower, Upper float64
	// No vector passes the plane Normal·x = Level, which proves Lower.
	Normal  vecset.Vec
	Level   float64
	FromDAG bool
}

// Gauge brackets the gauge of x by the simplex method, which asks the exact
// lists or the DAG for its columns. It stops once Upper is at most low, or Lower exceeds high. Run to
// the end, the two differ by a factor of at most 1+Eps, rounding allowing.
func (s *Index) Gauge(b *Bracket, x []float64, low, high float64) error {
	*b = Bracket{Upper: math.Inf(1), FromDAG: true}
	var target, normal, world, column vecset.Vec
	var best Best
	if z := s.frame.Departure(&world, x); z != nil {
		return s.tighten(b, &best, &column, x, z, 0)
	}
	y := s.frame.Vector(&target, x)
	length := geom.Norm(y)
	// A certificate holds in the round frame, which rounding has moved.
	stretch := length * (1 + s.Blur())
	if !(s.Blur() < 0.5) {
		return s.tighten(b, &best, &column, x, s.frame.WorldDirection(&world, y), 0)
	}
	if length < 1e-280 {
		b.Upper = kernel.MaxAxisGauge * vecset.MaxDim * length
		return nil
	}
	geom.Scale(y, 1/length)
	if err := s.tighten(b, &best, &column, x, s.frame.WorldDirection(&world, y), 0); err != nil || b.Lower > high {
		return err
	}
	var simplex kernel.Simplex
	simplex.Reset(len(y))
	simplex.Aim(y)
	for range 50 * len(y) {
		direction := simplex.Normal(&normal)
		z, floor := s.frame.WorldDirection(&world, direction), kernel.Floor(direction)+s.frame.Noise(world[:len(x)])
		// The last leaf's members lie about the ray, so they are tried first.
		if best.Value = floor; best.list != nil {
			best.at, best.Value = best.list.vectors.ArgMax(z)
			best.list.vectors.Get(&column, best.at)
		}
		if !(best.Value > floor) {
			if err := s.tighten(b, &best, &column, x, z, 0); err != nil || b.Lower > high {
				return err
			}
		}
		entered := best.Value > floor && s.enter(&simplex, column[:len(x)])
		if !entered && best.Value > floor && s.aside != nil {
			// No plane leans away from two opposite strays. One may be level with both, or the
			// members may still do, with one of them.
			if err := s.tightenBetween(b, x, z, column[:len(x)]); err != nil || b.Lower > high {
				return err
			}
			if err := s.search(&best, z); err != nil {
				return err
			}
			entered = best.Value > floor && s.enter(&simplex, s.embedding.vector(&column, best.Row()))
			best.list, b.FromDAG = nil, b.FromDAG && best.FromDAG
		}
		if !entered {
			break
		}
		if simplex.Value()*stretch <= low {
			if b.Upper = simplex.Certify(y) * stretch; b.Upper <= low {
				return nil
			}
		}
	}
	b.Upper = simplex.Certify(y) * stretch
	return nil
}

// enter pivots a vector into the basis, or reports that it cannot.
func (s *Index) enter(simplex *kernel.Simplex, x []float64) bool {
	var room, flat vecset.Vec
	y := s.frame.Vector(&room, x)
	if s.aside == nil || s.frame.Holds(x) {
		return simplex.Enter(0, y)
	}
	return s.frame.Departure(&flat, x) == nil && simplex.EnterFar(y, s.Blur())
}

// support sets the Value of best and column to a vector that is nearly farthest
// along z, and returns a level that none passes.
func (s *Index) support(best *Best, column *vecset.Vec, z []float64) (level float64, err error) {
	if s.exact.Ready() && s.embedding.Kind == geom.Points {
		var list [1]lists.List
		if s.exact.Find(list[:], z); list[0].Table != nil {
			row := s.exact.Leader(list[0], z).Numbers()
			*best = Best{Value: geom.Dot(z, s.embedding.vector(column, row)), FromDAG: true}
			l, at, err := s.overtake(z, row)
			if at >= 0 {
				best.Value = geom.Lead(z, l.rows.Row(at), s.Origin()) * (1 + 0x1p-44)
				s.embedding.vector(column, l.rows.Row(at))
			}
			return best.Value + 3*s.frame.Noise(z), err
		}
	}
	if err := s.Max(best, z); err != nil {
		return 0, err
	}
	if best.at < best.list.vectors.Len {
		best.list.vectors.Get(column, best.at)
	} else {
		s.embedding.vector(column, best.Row())
		best.list = nil // a stray has no neighbours
	}
	return s.Upper(z, best.Value), nil
}

// tightenBetween tightens by z turned parallel to the line of a stray. An edge
// between two strays may support that plane, so it allows for the hull's leeway.
func (s *Index) tightenBetween(b *Bracket, x, z, stray []float64) error {
	var turned, column, point vecset.Vec
	normal, q := turned[:copy(turned[:], z)], point[:copy(point[:], x)]
	if !geom.Square(normal, stray) {
		return nil
	}
	geom.AddScaled(q, 1, s.Origin())
	return s.tighten(b, new(Best), &column, x, normal, hull.MostLeeway(q)*geom.Norm(normal))
}

// tighten raises the bracket's lower end by the plane with normal z, moved out by margin.
func (s *Index) tighten(b *Bracket, best *Best, column *vecset.Vec, x, z []float64, margin float64) error {
	level, err := s.support(best, column, z)
	if err != nil {
		return err
	}
	b.FromDAG = b.FromDAG && best.FromDAG
	if s.embedding.Kind == geom.Points {
		// A point on the plane, or within the rounding of its own coordinates, is not outside.
		margin += s.frame.Noise(z) + 32*geom.Roundoff*level
		for i, o := range s.embedding.Origin {
			margin += 32 * geom.Roundoff * math.Abs(z[i]) * (math.Abs(o) + math.Abs(x[i]))
		}
	}
	if lower := geom.Dot(z, x) / (level + margin); lower > b.Lower {
		b.Lower, b.Level = lower, level
		copy(b.Normal[:], z)
	}
	return nil
}

// Blur bounds the share by which the frame's rounding can move a gauge.
func (s *Index) Blur() float64 { return 6 * s.header.Built.Roundness * s.frame.Blur() }

// Growth is the factor by which the members' hull, scaled about the origin,
// holds every vector.
func (s *Index) Growth() float64 {
	return (1 + slack(s.header.Eps, kernelShare+driftShare)) * (1 + s.Blur())
}

// Coreset returns the members if their Growth is within 1+eps, and they are so
// few that scanning them beats searching all count rows, as it does not beat exact
// lists. Otherwise it returns nil. s may be nil.
func (s *Index) Coreset(count int, eps float64) (*geom.Rows, error) {
	const rowsPerMember = 64
	if !s.Closed() || s.exact.Ready() || s.Blurred() || s.Info().Kernel > count/rowsPerMember || !(s.Growth() <= 1+eps) {
		return nil, nil
	}
	return s.Members()
}

// Resolves reports whether what a Blurred frame takes for flat is no more than the
// rounding of the point q. A far record makes a whole cloud look flat.
func (s *Index) Resolves(q []float64) bool { return !s.Blurred() || s.frame.FlatBeside(q) }

// Crosses reports whether a ray from q leaves the flat that holds all the points so
// steeply that it does so within rounding.
func (s *Index) Crosses(q, dir []float64) bool {
	return s.Ready() && s.aside == nil && s.frame.Crosses(dir) && s.Resolves(q)
}
