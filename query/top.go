package query

import (
	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/route"
)

// Top is the points that lie farthest along a direction, the farthest first.
type Top struct {
	Points *geom.Rows
	// Values has each point's product with the direction made unit.
	Values []float64
	Route  route.Route
}

// TopAlong finds the k points that lie farthest along a direction. Ties are in order of id.
func TopAlong(v *builder.Version, along []float64, k int) (Top, error) {
	points, by, err := width.Top(v.Convex, v.Tree, along, k)
	if err != nil {
		return Top{}, err
	}
	top := Top{Points: points, Values: make([]float64, points.Len()), Route: by}
	for i := range top.Values {
		top.Values[i] = valueAlong(along, points.Row(i))
	}
	return top, nil
}

// valueAlong returns the product of a point with dir made unit.
func valueAlong(dir, point []float64) float64 {
	var dirBuf, zero [geom.MaxConvexDim]float64
	dir = exact.RescaleInto(dirBuf[:len(dir)], dir)
	return geom.Lead(dir, point, zero[:]) / geom.Norm(dir)
}
