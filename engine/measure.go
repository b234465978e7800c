package engine

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/measure"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/query"
)

// Measures is the answer of [Collection.Measure].
type Measures struct {
	MinWidth Slab
	Ball     Ball
	Box      Box
}

// Slab is the thinnest slab found around the points.
type Slab struct {
	// Width is the true width along Direction, and no direction has one below
	// Lower. Lower is at least 1−eps times Width, unless the search met its limit
	// of work, as it may on round sets in many dimensions.
	Width, Lower float64
	// Direction has length 1.
	Direction []float64
}

// Ball holds every point.
type Ball struct {
	Center []float64
	// No ball with a radius below Lower holds them, and Radius is at most 1+eps times Lower.
	Radius, Lower float64
}

// Box holds every point p: |Axes[k]·(p − Center)| ≤ Sides[k]/2. In two dimensions
// its area is within 1/(1−eps) of the least. In more it is the best that a search
// found, and no larger than the box on the coordinate axes.
type Box struct {
	Center []float64
	// Axes are the rows of a rotation. The longest side comes first.
	Axes   [][]float64
	Sides  []float64
	Volume float64
}

// Measure finds the least width of the points or the polytope, the smallest ball around
// them and a tight box in any orientation. With nothing to measure it gives [ErrEmpty].
// A polytope is measured at its corners, or a kernel's, so it may give the errors of [Collection.Volume].
//
// For a merged collection all three are enlarged to hold the original points, to rounding. The
// slab's Width is then an upper bound, the Radius at most Lower/(1−eps), and a
// rectangle's area within 1/(1−eps)² of the least.
func (c *Collection) Measure(ctx context.Context, eps float64) (Measures, error) {
	return askPinned(c, func(v *builder.Version) (m Measures, err error) {
		if err := checkConvex(&v.Settings, eps); err != nil {
			return m, err
		}
		if v.Kind == builder.Halfspaces {
			return c.measurePolytope(ctx, v, eps)
		}
		set, err := query.PointSet(v)
		if err != nil {
			return m, err
		}
		eps, whole := query.Spare(v, eps)
		if m, err = c.measure(ctx, set, eps); whole {
			m.stretch(query.Stretch(v))
		}
		return m, err
	})
}

func (c *Collection) measure(ctx context.Context, set measure.Set, eps float64) (Measures, error) {
	var (
		slab measure.Slab
		ball measure.Ball
		box  measure.Box
	)
	steps := []func() error{
		func() (err error) { box, err = measure.EnclosingBox(ctx, set, eps, nil); return err },
		func() (err error) { slab, err = measure.LeastWidth(ctx, set, eps); return err },
		func() (err error) { ball, err = measure.EnclosingBall(ctx, set, eps); return err },
	}
	err := parallel.For(ctx, c.db.options.Threads, len(steps), func(_, i int) error { return steps[i]() })
	return Measures{MinWidth: Slab(slab), Ball: Ball(ball), Box: Box(box)}, err
}

// measurePolytope spends a third of eps on the corners, and a third on measuring them.
func (c *Collection) measurePolytope(ctx context.Context, v *builder.Version, eps float64) (m Measures, err error) {
	corners, err := withEffort(c.db, v, func(effort query.Effort) (query.Corners, error) { return query.CornersOf(ctx, v, eps/3, effort) })
	if err == nil {
		m, err = c.measure(ctx, corners.Set, eps/3)
	}
	var extent query.Extent
	if err == nil {
		err = query.Width(&extent, v, m.MinWidth.Direction, 0)
	}
	if err != nil {
		return m, err
	}
	m.MinWidth.Width, m.MinWidth.Lower = extent.Width, min(extent.Width, corners.Within(m.MinWidth.Lower, 2))
	m.Ball.Radius, m.Ball.Lower = m.Ball.Radius+corners.Blur, corners.Within(m.Ball.Lower, 1)
	m.Box.Volume = 1
	for k := range m.Box.Sides {
		m.Box.Sides[k] += 2 * corners.Blur
		m.Box.Volume *= m.Box.Sides[k]
	}
	return m, nil
}
