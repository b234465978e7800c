package engine

import "github.com/geodb-go/geodb/query"

// Strays returns the ids of the points that lie over a thousand times farther from the
// middle than any other, farthest first. Such a point is usually a no-data value. It spoils
// no answer, but the hull and all its measures take it in.
//
// They are found only if there are at most 8,192, and under a third of all. Collections of
// other kinds have none.
func (c *Collection) Strays() ([]uint64, error) { return askPinned(c, query.Outliers) }
