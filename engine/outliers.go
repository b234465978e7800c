package engine

import "github.com/geodb-go/geodb/query"

// Strays returns the ids of the outliers, farthest first. These are the points that lie over a
// thousand times farther from the middle than all the others. Such a point is usually a no-data
// value. It makes no answer wrong, but it is part of the hull, and so of all the hull's measures.
//
// Outliers are found only if there are at most 8,192 of them, and they are under a third of all
// the points. Collections of other kinds have none.
func (c *Collection) Strays() ([]uint64, error) {
	return askPinned(c, forShape, func(in scope) ([]uint64, error) {
		return query.Outliers(in.Version)
	})
}
