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
const (
	sourceAttr   = "source"
	sourceIDAttr = "source_id"
)

// Merge creates a collection from the union of some summaries. The collection answers for
// the shape of all their original points: see [Collection.MergedEps]. Its records are
// numbered from 0, and have the attributes "source" and "source_id". It has the coordinate
// system of the [Summary.Union].
//
// Put, Add and Delete refuse the collection with [ErrReadOnly]. To extend it,
// merge its [Collection.Summary] with other summaries under a new name.
func (db *DB) Merge(ctx context.Context, name string, summaries ...Summary) (*Collection, error) {
	union, err := Summary{}.Union(summaries...)
	if err != nil {
		return nil, err
	}
	if union.Len() == 0 {
		return nil, fmt.Errorf("nothing to merge: %w", polytope.ErrNoPoints)
	}

	settings := builder.Settings{Kind: builder.Points, Dim: union.dim(), Shortfall: union.shortfall}
	settings.CRS, settings.CRSDefinition = union.system.name, union.system.definition
	settings.Eps = max(settings.MergedEps(), geom.MinEps)
	err = db.Update(ctx, func(tx *Tx) error {
		d, err := tx.create(name, settings)
		if err != nil {
			return err
		}
		for i, p := range union.points {
			attrs := Attrs{
				{Name: sourceAttr, Value: p.source},
				{Name: sourceIDAttr, Value: strconv.FormatUint(p.id, 10)},
			}
			if err := d.put(uint64(i), &Record{Coords: p.coords, Attrs: attrs}); err != nil {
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

// MergedEps is zero unless [DB.Merge] made the collection. It is then twice the summaries'
// shortfall, which is the finest tolerance that can be promised for their original points.
// The collection's own tolerance is never below it.
//
// At that tolerance or above, Width, Extreme, Contains, Ray, Distance, Kernel,
// Diameter and Measure keep their promises for the original points. Below it they are
// exact for the kept points only, though every Upper, Lower and Sure still
// holds for the original points. All other queries see only the kept points.
func (c *Collection) MergedEps() float64 {
	settings := c.settings()
	return settings.MergedEps()
}

var errMergedWrite = reworded(ErrReadOnly,
	"the records of a merged collection cannot be changed; merge again under a new name")

// checkUnmerged refuses to change the records of a merged collection. They stand for original
// points that are no longer at hand, so no promise could be proved for other records.
func checkUnmerged(s *builder.Settings) error {
	if s.Merged() {
		return errMergedWrite
	}
	return nil
}
