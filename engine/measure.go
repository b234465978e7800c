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
	// Width is the true width along Direction. In no direction is the width below
	// Lower. Lower is at least 1−eps times Width, unless the search met its limit
	// of work, as it may on round sets in many dimensions.
	Width, Lower float64
	// Direction has length 1.
	Direction []float64
}

// Ball is a ball that holds every point.
type Ball struct {
	Center []float64
	// No ball with a radius below Lower holds the points. Radius is at most 1+eps times Lower.
	Radius, Lower float64
}

// Box is a box that holds every point p: |Axes[k]·(p − Center)| ≤ Sides[k]/2. In two
// dimensions its area is at most 1/(1−eps) times the least. In more dimensions it is the
// best that a search found, and no larger than the box on the coordinate axes.
type Box struct {
	Center []float64
	// Axes are the rows of a rotation. The longest side comes first.
	Axes   [][]float64
	Sides  []float64
	Volume float64
}

// Measure finds the least width of the points or the polytope, the smallest ball around them,
// and a tight box in any orientation. If there is nothing to measure, the error is [ErrEmpty].
// A polytope is measured at its corners, or at a kernel's, so the errors of [Collection.Volume]
// may occur too.
//
// For a merged collection all three are enlarged to hold the original points, to rounding. The
// slab's Width is then an upper bound, the Radius is at most Lower/(1−eps), and a
// rectangle's area is at most 1/(1−eps)² times the least.
func (c *Collection) Measure(ctx context.Context, eps float64) (Measures, error) {
	return askPinned(c, forShape, func(in scope) (Measures, error) {
		if err := checkConvexQuery(&in.Settings, eps); err != nil {
			return Measures{}, err
		}
		if in.Kind == builder.Halfspaces {
			return c.db.measurePolytope(ctx, in.Version, eps)
		}
		return c.db.measurePoints(ctx, in.Version, eps)
	})
}

func (db *DB) measurePoints(ctx context.Context, v *builder.Version, eps float64) (Measures, error) {
	set, err := query.PointSet(v)
	if err != nil {
		return Measures{}, err
	}
	spare, forOriginals := query.SpareEps(v, eps)
	m, err := db.measureSet(ctx, set, spare)
	if err != nil {
		return Measures{}, err
	}
	if forOriginals {
		m.stretch(query.Stretch(v))
	}
	return m, nil
}

// stretch makes the measures of a merged collection's kept points hold its original points.
func (m *Measures) stretch(factor float64) {
	m.MinWidth.Width *= factor
	m.Ball.Radius *= factor
	for i := range m.Box.Sides {
		m.Box.Sides[i] *= factor
		m.Box.Volume *= factor
	}
}

// measurePolytope spends a third of eps on finding corners, and a third on measuring them.
func (db *DB) measurePolytope(ctx context.Context, v *builder.Version, eps float64) (Measures, error) {
	corners, err := query.CornersOf(ctx, v, eps/3, db.hullEffort(v))
	if err != nil {
		return Measures{}, db.explainTooLarge(v, err)
	}
	m, err := db.measureSet(ctx, corners.Set, eps/3)
	if err != nil {
		return Measures{}, err
	}

	// The corners only choose the slab's direction. Its width is the polytope's own.
	var extent query.Extent
	if err := query.Width(&extent, v, m.MinWidth.Direction, 0); err != nil {
		return Measures{}, err
	}
	m.MinWidth.Width = extent.Width
	m.MinWidth.Lower = min(extent.Width, corners.LowerBound(m.MinWidth.Lower, 2))

	// Rounding may have moved each corner by ErrorBound. A radius has one end at a corner, and a
	// width or a side has two.
	m.Ball.Radius += corners.ErrorBound
	m.Ball.Lower = corners.LowerBound(m.Ball.Lower, 1)
	m.Box.Volume = 1
	for k := range m.Box.Sides {
		m.Box.Sides[k] += 2 * corners.ErrorBound
		m.Box.Volume *= m.Box.Sides[k]
	}
	return m, nil
}

// measureSet runs the three searches side by side.
func (db *DB) measureSet(ctx context.Context, set measure.Set, eps float64) (Measures, error) {
	var m Measures
	searches := []func() error{
		func() error {
			box, err := measure.EnclosingBox(ctx, set, eps, nil)
			m.Box = Box(box)
			return err
		},
		func() error {
			slab, err := measure.LeastWidth(ctx, set, eps)
			m.MinWidth = Slab(slab)
			return err
		},
		func() error {
			ball, err := measure.EnclosingBall(ctx, set, eps)
			m.Ball = Ball(ball)
			return err
		},
	}
	err := parallel.For(ctx, db.options.Threads, len(searches), func(_, i int) error { return searches[i]() })
	return m, err
}
