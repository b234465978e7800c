package engine

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/query"
)

// NearestTo is like [Collection.Nearest], but measures from a body, with its pose and radius. The body
// need not be stored, and c may hold bodies, points or places. So the first hit gives the body's clearance
// in a scene.
//
// A record that meets the body is at distance zero. The hits have no Closest point:
// [Collection.Separation] finds that for two convex bodies. Points of more dimensions see a 2-D body as an
// upright prism.
func (c *Collection) NearestTo(dst []Hit, body *Body, options NearestOptions) ([]Hit, error) {
	hits, err := ask(c, forSearch, func(in scope) ([]Hit, error) {
		if err := options.check(&in.Settings); err != nil {
			return nil, err
		}
		if err := checkQueryBody(&in.Settings, body.shape()); err != nil {
			return nil, err
		}
		return in.appendNearestTo(context.Background(), dst, body.shape(), &options)
	})
	if err != nil {
		return dst, err
	}
	return hits, nil
}

// checkQueryBody checks a body that a collection is searched from.
func checkQueryBody(s *builder.Settings, body *shape.Shape) error {
	space := builder.Settings{Kind: builder.Bodies, Dim: s.Dim, Geo: s.OnMap()}
	if body.Valid() && seesPrisms(s, &builder.Settings{Kind: builder.Bodies, Dim: body.Dim()}) {
		space.Dim = body.Dim()
	}
	return checkBodyShape(&space, body)
}

func (in *scope) appendNearestTo(
	ctx context.Context, dst []Hit, body *shape.Shape, options *NearestOptions,
) ([]Hit, error) {
	s := newSearch()
	var found []query.Hit
	err := s.setOptions(ctx, in, options)
	if err == nil {
		found, err = s.NearestTo(in.Version, body)
	}

	all := extended(dst, len(found))
	if err == nil {
		setHits(all[len(dst):], found, false)
		err = loadRecords(in.Version, all[len(dst):], found, options.NoAttrs)
	}
	s.release()
	return all, err
}
