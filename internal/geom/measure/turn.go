package measure

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// The effort spent on a box in three or more dimensions.
const (
	facesTried      = 128
	directionsTried = 128
	finalists       = 8
	mostChecks      = 24
	mostSweeps      = 8
	mostIdleChecks  = 3
	coarseTilts     = 8
	fineTilts       = 40
	coarseTilt      = 0.1
)

// goldenAngle spreads its multiples evenly around the circle.
const goldenAngle = 2.399963229728653

// searchSpace improves a few distinct boxes, then checks and improves whichever
// is smallest on the sample until the whole set agrees with it.
func (s *boxSearch) searchSpace(ctx context.Context, starts []pose, eps float64) {
	if s.dim == 3 {
		starts = append(starts, s.survey()...)
	} else if slab, err := LeastWidth(ctx, Set{All: &s.sample}, 0.5); err == nil {
		starts = append(starts, pose{axes: completed(slab.Direction)})
		starts = append(starts, s.anneal(ctx)...)
	}
	for i, start := range starts {
		if ctx.Err() == nil {
			starts[i] = s.improve(s.pose(start.axes), coarseTilts, coarseTilt, coarseTilt/8)
		}
	}
	idle := 0
	for range mostChecks {
		slices.SortStableFunc(starts, bySize)
		sides := s.sides(starts[0].axes)
		finest := max(1e-10, eps/16*slices.Min(sides)/slices.Max(sides))
		p := s.improve(starts[0], fineTilts, coarseTilt/4, finest)
		starts[0].axes = completed(p.axes...)
		worthwhile := (1 - eps/8 - 1e-10) * s.best.size
		// On a round set the sample keeps promising what the whole does not give.
		if s.check(starts[0].axes); s.best.size < worthwhile {
			idle = 0
		} else {
			idle++
		}
		if s.err != nil || ctx.Err() != nil || idle > mostIdleChecks || p.size >= (1-eps/8-1e-10)*s.best.size {
			return
		}
		for i, start := range starts {
			starts[i] = s.pose(start.axes)
		}
	}
}

// survey returns the best few unlike boxes among those that stand on a large
// face of the sample's hull or on one of a spread of directions.
func (s *boxSearch) survey() (chosen []pose) {
	var normals [][]float64
	for _, corners := range hull.Triangles(&s.sample) {
		a, b, c := s.sample.Row(corners[0]), s.sample.Row(corners[1]), s.sample.Row(corners[2])
		normal := make([]float64, 3)
		for i := range normal {
			j, k := (i+1)%3, (i+2)%3
			normal[i] = (b[j]-a[j])*(c[k]-a[k]) - (b[k]-a[k])*(c[j]-a[j])
		}
		normals = append(normals, normal)
	}
	slices.SortStableFunc(normals, func(a, b []float64) int { return cmp.Compare(geom.Dot(b, b), geom.Dot(a, a)) })
	normals = normals[:min(len(normals), facesTried)]
	for i := range directionsTried {
		z := (float64(i) + 0.5) / directionsTried
		sin, cos := math.Sincos(float64(i) * goldenAngle)
		normals = append(normals, []float64{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z})
	}
	poses := make([]pose, len(normals))
	for i, normal := range normals {
		poses[i] = s.spin(completed(normal), 1, 2)
	}
	slices.SortStableFunc(poses, bySize)
	for _, p := range poses {
		if len(chosen) < finalists && !slices.ContainsFunc(chosen, p.resembles) {
			chosen = append(chosen, p)
		}
	}
	return chosen
}

// resembles reports whether each axis is within ten degrees of one of q's.
func (p pose) resembles(q pose) bool {
	for _, axis := range p.axes {
		if !slices.ContainsFunc(q.axes, func(other []float64) bool { return math.Abs(geom.Dot(axis, other)) > 0.985 }) {
			return false
		}
	}
	return true
}

// improve spins each pair of axes in turn. In three dimensions it also tilts
// the box, by ever smaller angles, as the best one may rest only on edges.
func (s *boxSearch) improve(p pose, rounds int, angle, finest float64) pose {
	p = s.sweep(p)
	if s.dim != 3 {
		return p
	}
	for round := 0; round < rounds && angle >= finest; round++ {
		before := p.size
		for i := range 9 {
			k, heading := i%3, float64(round)*goldenAngle+float64(i/3)*2*math.Pi/3
			axis := slices.Clone(p.axes[k])
			geom.AddScaled(axis, angle*math.Cos(heading), p.axes[(k+1)%3])
			geom.AddScaled(axis, angle*math.Sin(heading), p.axes[(k+2)%3])
			if q := s.spin(completed(axis), 1, 2); q.size < p.size*gain {
				p = pose{[][]float64{q.axes[(3-k)%3], q.axes[(4-k)%3], q.axes[(5-k)%3]}, q.size}
			}
		}
		if p.size == before {
			angle /= 2
		}
	}
	return s.sweep(p)
}

func (s *boxSearch) sweep(p pose) pose {
	for range mostSweeps {
		before := p.size
		for j := range s.dim {
			for i := range j {
				if q := s.spin(p.axes, i, j); q.size < p.size*gain {
					p = q
				}
			}
		}
		if p.size == before {
			break
		}
	}
	return p
}

// completed returns a full set of perpendicular unit axes that starts with the
// given vectors.
func completed(vectors ...[]float64) [][]float64 {
	var basis ortho.Basis
	for _, v := range vectors {
		basis.Add(v)
	}
	axes := make([][]float64, len(vectors[0]))
	for k := range axes {
		if k == basis.Rank() {
			basis.Add(basis.Normal(len(axes)))
		}
		axes[k] = slices.Clone(basis.Axis(k)[:len(axes)])
	}
	return axes
}
