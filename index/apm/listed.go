package apm

import (
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// ListedPoints is the solid.Index of points with exact lists.
type ListedPoints struct{ *lists.Lists }

func (l ListedPoints) Farthest(_, dir []float64) []float64 {
	var list [1]lists.List
	var standing [1]simd.Standing
	if l.Find(list[:], dir); list[0].Table == nil {
		return nil
	}
	if simd.Contest(standing[:], list[:], dir, len(dir), simd.Farthest); standing[0].Rivals == 1 {
		return list[0].Row(standing[0].Place, len(dir))
	}
	// Every search ends on a tie. Differences settle it to the rounding of the body's size.
	places := list[0].Places()
	first := list[0].Row(places[0], len(dir))
	best, most := first, 0.0
	for _, place := range places[1:] {
		if place == 0 {
			break
		}
		row := list[0].Row(place, len(dir))
		if lead := geom.DotFrom(dir, row, first); lead > most {
			best, most = row, lead
		}
	}
	return best
}

// Lists returns the exact lists, or nil. s may be nil. They leave out the Pinned halfspaces.
// While points are set aside they are not the whole truth, and only Farthest uses them.
func (s *Index) Lists() *lists.Lists {
	if s == nil || s.aside != nil || !s.exact.Ready() {
		return nil
	}
	return s.exact
}

// Listed returns the length of the exact lists, or zero if there are none. s may be nil.
func (s *Index) Listed() int {
	if s == nil || !s.exact.Ready() {
		return 0
	}
	return s.exact.Header().Listed
}

// Outer returns a search that has the same hull or polytope as source, from the exact
// lists if there are any. Among halfspaces, Extreme finds one that a point violates
// if there is one, but not always the worst.
func (s *Index) Outer(source geom.Searcher) geom.Searcher {
	if s.Listed() == 0 || s.exact.Complete() {
		return source
	}
	return listed{source, s}
}

type listed struct {
	geom.Searcher
	index *Index
}

// Records returns the rows that are not listed too.
func (l listed) Records() geom.Searcher { return l.Searcher }

func (l listed) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	// The leaves have no hierarchy of boxes. The tree has, but among points it meets every
	// one that lies on a face.
	s, most := l.index, l.Len()/8
	if s.embedding.Kind == geom.Halfspaces {
		most = min(most, freeVertices/8)
	}
	if s.Pinned() != nil || s.Listed() > most {
		return l.Searcher.Scan(enter, visit)
	}
	return s.scanListed(enter, visit)
}

// scanListed is Scan over the listed rows and those set aside. It meets some more than once.
func (s *Index) scanListed(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	if s.aside != nil {
		l, err := s.asideList()
		if err != nil {
			return err
		}
		for i, id := range l.rows.IDs {
			if !visit(id, l.rows.Row(i)) {
				return nil
			}
		}
	}
	return s.exact.Scan(enter, visit)
}

func (l listed) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	var list [1]lists.List
	switch s, dim := l.index, len(l.index.Origin()); {
	case s.embedding.Kind == geom.Points:
		if best, err := s.Farthest(dir); best != nil || err != nil {
			return winner(dst, best, dir, origin, floor), err
		}
	case dir[dim] < 0 && origin == nil && floor == 0 && s.Pinned() == nil:
		var at vecset.Vec
		geom.AddScaled(at[:dim], -1/dir[dim], dir)
		s.exact.Find(list[:], at[:dim])
	}
	if list[0].Table == nil {
		return l.Searcher.Extreme(dst, dir, origin, floor)
	}
	return winner(dst, l.index.exact.Leader(list[0], dir), dir, origin, floor), nil
}

// winner ends an Extreme whose best row is known, or nil.
func winner(dst []float64, best lists.Row, dir, origin []float64, floor float64) geom.Winner {
	value := floor
	if best != nil && origin != nil {
		value = geom.Lead(dir, best, origin)
	} else if best != nil {
		value = geom.Dot(dir, best)
	}
	if !(value > floor) {
		return geom.Winner{Value: floor}
	}
	copy(dst, best.Numbers())
	return geom.Winner{ID: best.ID(), Value: value, Found: true}
}

// Farthest returns the point that is exactly farthest along dir, or nil if no exact
// list can tell. s may be nil.
func (s *Index) Farthest(dir []float64) (lists.Row, error) {
	if s == nil || !s.exact.Ready() {
		return nil, nil
	}
	var list [1]lists.List
	if s.exact.Find(list[:], dir); list[0].Table == nil {
		return nil, nil
	}
	best := s.exact.Best(list[0], dir)
	l, at, err := s.overtake(dir, best)
	if at >= 0 {
		best = l.row(at)
	}
	return best, err
}
