package lists

import (
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/progress"
)

// A hull with a limit on its vertices may take this much work for each row and each vertex. More
// would give lists to harder shapes, and waste more time on those that get none.
const workPerRow, workPerVertex = 200, 4000

// Vertices returns the vertices among some rows, or nil if there are more than limit or they take too
// long to find. A limit of zero sets none. Halfspaces that are all zero have no vertices.
func Vertices(ctx context.Context, rows *geom.Rows, kind geom.Kind, limit int) (*geom.Rows, error) {
	if limit > 0 && rows.Len() > 2*limit {
		hopeless, err := hasFarTooManyVertices(progress.Step(ctx, 0), rows, kind, limit)
		if err != nil || hopeless {
			return nil, err
		}
	}
	return VerticesWithoutGuessing(ctx, rows, kind, limit)
}

// VerticesWithoutGuessing is Vertices, but always starts on the hull.
func VerticesWithoutGuessing(ctx context.Context, rows *geom.Rows, kind geom.Kind, limit int) (*geom.Rows, error) {
	h, err := hull.New(ctx, rows, kind, hullLimits(rows.Len(), limit))
	if errors.Is(err, hull.ErrTooLarge) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	positions := h.Vertices()
	overLimit := limit != 0 && len(positions) > limit
	if positions == nil || overLimit {
		return nil, nil
	}
	return rows.Pick(positions), nil
}

// hullLimits returns the budget of a hull of some rows. If maxVertices is zero there is none.
func hullLimits(rows, maxVertices int) hull.Limits {
	if maxVertices == 0 {
		return hull.Limits{}
	}
	return hull.Limits{
		Vertices: maxVertices,
		Work:     workPerRow*int64(rows) + workPerVertex*int64(maxVertices),
	}
}

// hasFarTooManyVertices guesses whether the rows have over twice limit vertices, which spares a round
// set the start of a hull that it could not keep. It fits a power law to the vertices of two samples.
// A wrong guess only decides whether there are lists.
func hasFarTooManyVertices(ctx context.Context, rows *geom.Rows, kind geom.Kind, limit int) (bool, error) {
	const smallSample, largeSample = 128, 512
	var counts []float64
	for _, size := range []int{smallSample, largeSample} {
		vertices, err := Vertices(ctx, evenSample(rows, size), kind, largeSample)
		if vertices == nil {
			return true, err
		}
		counts = append(counts, float64(vertices.Len()))
	}
	inSmall, inLarge := counts[0], counts[1]

	exponent := math.Log(inLarge/inSmall) / math.Log(largeSample/smallSample)
	expected := inLarge * math.Pow(float64(rows.Len())/largeSample, exponent)
	isRound := inLarge > largeSample/2
	return isRound && expected > 2*float64(limit), nil
}

// evenSample returns size of the rows, at equal steps.
func evenSample(rows *geom.Rows, size int) *geom.Rows {
	step := rows.Len() / size
	positions := make([]int, size)
	for i := range positions {
		positions[i] = i * step
	}
	return rows.Pick(positions)
}
