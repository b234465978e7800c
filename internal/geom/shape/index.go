package shape

import "github.com/geodb-go/geodb/internal/geom/solid"

// A large convex body is stored as its numbers alone, so that writing one costs little more than copying
// it. Queries scan those numbers at first. Once the scans have cost about as much as an index would, the
// query at hand builds one in memory, and the index then lasts as long as the Shape does.

const (
	// LargeRows is the count of points or halfspaces from which an index is quicker than a scan.
	LargeRows = 256
	// usesBeforeIndex is about the time that an index takes to build over the time of a query without one.
	// Both grow with the count of rows, so it need not depend on that.
	usesBeforeIndex = 1024
)

// Index answers for the points or halfspaces of a large body as they were given, sooner than a scan.
type Index interface {
	// Contains reports whether q is in the body, or misses it by rounding only.
	Contains(q []float64) (bool, error)
	// Nearest sets dst to the body's nearest point to q, and returns its distance.
	Nearest(dst, q []float64) (float64, error)
	Solid() *solid.Body
}

// Use counts a query of s, which may be nil. It reports true once, when s has earned an Index.
func (s *Shape) Use() (wantsIndex bool) {
	c, ok := as[*convex](s)
	if !ok || c.rows.Len() < LargeRows || c.uses.Load() >= usesBeforeIndex {
		return false
	}
	return c.uses.Add(1) == usesBeforeIndex && c.index.Load() == nil
}

// Index returns the index of a Hull or some Halfspaces, or nil.
func (s *Shape) Index() Index {
	if index := s.given.(*convex).index.Load(); index != nil {
		return *index
	}
	return nil
}

// SetIndex gives an index to a Hull or some Halfspaces, and to all the shapes that share their numbers.
func (s *Shape) SetIndex(index Index) { s.given.(*convex).index.Store(&index) }
