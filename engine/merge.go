package engine

import (
	"context"
	"fmt"
	"strconv"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// The attributes that say where a merged record came from.
const sourceAttr, sourceIDAttr = "source", "source_id"

// Merge creates a collection of the summaries' union, which answers for the shape
// of all their original points: see [Collection.MergedEps]. Its records are
// numbered from 0, and have the attributes "source" and "source_id".
//
// Put, Add and Delete refuse the collection with [ErrReadOnly]. To extend it,
// merge its [Collection.Summary] with others under a new name.
func (db *DB) Merge(ctx context.Context, name string, summaries ...Summary) (*Collection, error) {
	union, err := Summary{}.Union(summaries...)
	if err != nil {
		return nil, err
	}
	if union.Len() == 0 {
		return nil, fmt.Errorf("nothing to merge: %w", polytope.ErrNoPoints)
	}
	settings := builder.Settings{Kind: builder.Points, Dim: union.dim(), Shortfall: union.shortfall}
	settings.Eps = max(settings.MergedEps(), geom.MinEps)
	err = db.Update(ctx, func(tx *Tx) error {
		if _, err := tx.create(name, settings); err != nil {
			return err
		}
		for i, p := range union.points {
			attrs := Attrs{{sourceAttr, p.source}, {sourceIDAttr, strconv.FormatUint(p.id, 10)}}
			if err := tx.drafts[name].put(uint64(i), &Record{Coords: p.coords, Attrs: attrs}); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return db.Collection(name)
}

// MergedEps is zero unless [DB.Merge] made the collection. It is then twice the
// summaries' shortfall, and the finest tolerance that can be kept toward their
// original points; the collection's own is never below it.
//
// At that tolerance or above, Width, Extreme, Contains, Ray, Distance, Kernel,
// Diameter and Measure keep their promises toward the originals. Below it they are
// exact for the kept points only, though every Upper, Lower and Sure still
// holds for the originals. All other queries see only the kept points.
func (c *Collection) MergedEps() float64 {
	settings := c.settings()
	return settings.MergedEps()
}

// checkUnmerged refuses to change the records of a merged collection: each stands
// for originals that are no longer at hand to certify another against.
func checkUnmerged(s *builder.Settings) error {
	if s.Merged() {
		return reworded{ErrReadOnly, "the records of a merged collection cannot be changed; merge again under a new name"}
	}
	return nil
}

// checkNewEps refuses a tolerance that the collection could not keep.
func checkNewEps(s *builder.Settings, eps float64) error {
	if err := checkStoredEps(eps); err != nil || eps >= s.MergedEps() {
		return err
	}
	return fmt.Errorf("%w: %g is finer than the %g of the merged summaries", ErrTolerance, eps, s.MergedEps())
}

// stretch makes measures of the kept points hold the originals.
func (m *Measures) stretch(factor float64) {
	m.MinWidth.Width *= factor
	m.Ball.Radius *= factor
	for i := range m.Box.Sides {
		m.Box.Sides[i] *= factor
		m.Box.Volume *= factor
	}
}
