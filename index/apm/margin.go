package apm

import (
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// Center returns a point deep inside the body of some rows, which depends on those rows alone. For points
// it is their mean. For halfspaces it is the centre of a few extreme corners; of an unbounded polytope,
// those of the part near its planes. An empty body gives polytope.ErrEmpty.
func Center(ctx context.Context, kind geom.Kind, rows geom.Searcher) ([]float64, error) {
	if kind == geom.Points {
		return meanOf(ctx, rows)
	}

	// A flat polytope has a centre too, which comes with an error.
	center, _, err := centerOfPolytope(rows)
	if center == nil && (errors.Is(err, errOpen) || errors.Is(err, frame.ErrUnfit)) {
		center, _, err = centerWithinBox(rows)
	}
	switch {
	case center != nil:
		return center, nil
	case errors.Is(err, errNoBody):
		return nil, polytope.ErrEmpty
	case hasNoKernel(err):
		center, _, err = polytope.Closest(rows, make([]float64, rows.RowWidth()-1))
	}
	return center, err
}

// meanOf returns the mean of some points. It keeps what each addition loses, so that the mean of a
// flat set lies in its plane to within one rounding.
func meanOf(ctx context.Context, points geom.Searcher) ([]float64, error) {
	if points.Len() == 0 {
		return nil, polytope.ErrNoPoints
	}
	mean := make([]float64, points.RowWidth())
	lost := make([]float64, points.RowWidth())
	err := scanWithProgress(ctx, points, nil, func(_ uint64, row []float64) {
		for j, x := range row {
			sum := mean[j] + x
			taken := sum - mean[j]
			lost[j] += (mean[j] - (sum - taken)) + (x - taken)
			mean[j] = sum
		}
	})

	lo, hi := points.Bounds()
	for j := range mean {
		mean[j] = (mean[j] + lost[j]) / float64(points.Len())
		mean[j] = max(lo[j], min(hi[j], mean[j]))
	}
	return mean, err
}

// Scale returns the least factor by which a body must be scaled about center to hold q. It is zero if the
// body is unbounded that way, and +Inf if no factor will do. A center outside gives ErrOutside.
//
// The factor is the distance from the centre to q, as a share of how far the ray through q runs. The
// function exits returns that.
func Scale(exits func(from, dir []float64) (float64, route.Route, error), center, q []float64,
) (float64, route.Route, error) {
	dir := make([]float64, len(q))
	geom.Sub(dir, q, center)
	distance := geom.Norm(dir)
	if distance == 0 {
		dir[0] = 1 // any ray shows whether the centre is inside
	}

	exit, by, err := exits(center, dir)
	if distance == 0 || err != nil {
		return 0, by, err
	}
	if exit <= 0 {
		return math.Inf(1), by, nil
	}
	return distance / exit, by, nil
}
