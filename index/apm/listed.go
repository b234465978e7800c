package apm

import (
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// Lists returns the exact lists, for a caller that will look at nothing else but the tight
// halfspaces. It returns nil if there are no lists, or if points are set aside. ix may be nil.
func (ix *Index) Lists() *lists.Lists {
	if ix == nil || ix.aside != nil || !ix.exact.Ready() {
		return nil
	}
	return ix.exact
}

// ListedCount returns the length of the exact lists, or zero if there are none. ix may be nil.
func (ix *Index) ListedCount() int {
	if ix == nil || !ix.exact.Ready() {
		return 0
	}
	return ix.exact.Header().Listed
}

// findList returns the exact list for a direction among points, or for a point among
// halfspaces. Its Table is nil if no list can be trusted there.
func (ix *Index) findList(x []float64) lists.List {
	var found [1]lists.List
	ix.exact.Find(found[:], x)
	return found[0]
}

// Farthest returns the point that is exactly farthest along dir, or nil if no exact
// list can tell. ix may be nil.
func (ix *Index) Farthest(dir []float64) (lists.Row, error) {
	if ix == nil || !ix.exact.Ready() {
		return nil, nil
	}
	var found [1]lists.List // findList would cost this short path a call
	ix.exact.Find(found[:], dir)
	if found[0].Table == nil {
		return nil, nil
	}

	best := ix.exact.Best(found[0], dir)
	aside, position, err := ix.farthestAside(dir, best)
	if position >= 0 {
		best = aside.row(position)
	}
	return best, err
}

// ListsFirst returns a search that has the same hull or polytope as source, and that answers from
// the exact lists or the sorted rows where it can. Among halfspaces, its Extreme finds one that a point violates
// if there is one, but not always the worst. ix may be nil.
func (ix *Index) ListsFirst(source geom.Searcher) geom.Searcher {
	if ix.hasSortedRows() {
		return sortedSearcher{Searcher: source, index: ix}
	}
	if ix.ListedCount() == 0 || ix.exact.Complete() {
		return source
	}
	return listSearcher{Searcher: source, index: ix}
}

// listSearcher puts the exact lists in front of a search of all the rows.
type listSearcher struct {
	geom.Searcher
	index *Index
}

// Records returns the search of all the rows, listed or not.
func (s listSearcher) Records() geom.Searcher { return s.Searcher }

// Scan reads the lists only if they are far shorter than the rows. The lists have no
// hierarchy of boxes to prune. The tree has one, but it visits every point on a face.
func (s listSearcher) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	// A listed row is taken to cost as much as this many rows of the tree.
	const listedRowCost = 8

	ix := s.index
	maxListed := s.Len() / listedRowCost
	if ix.embedding.Kind == geom.Halfspaces {
		maxListed = min(maxListed, freeVertices/listedRowCost)
	}
	if ix.TightRows() != nil || ix.ListedCount() > maxListed {
		return s.Searcher.Scan(enter, visit)
	}
	return ix.scanListed(enter, visit)
}

// scanListed is Scan over the listed rows and those set aside. It may visit a row twice.
func (ix *Index) scanListed(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	if ix.aside != nil {
		aside, err := ix.asideList()
		if err != nil {
			return err
		}
		for i, id := range aside.rows.IDs {
			if !visit(id, aside.rows.Row(i)) {
				return nil
			}
		}
	}
	return ix.exact.Scan(enter, visit)
}

func (s listSearcher) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	ix := s.index
	if ix.embedding.Kind == geom.Points {
		best, err := ix.Farthest(dir)
		if err != nil {
			return geom.Extremum{Value: floor}, err
		}
		if best != nil {
			return winnerAbove(dst, best, dir, origin, floor), nil
		}
		return s.Searcher.Extreme(dst, dir, origin, floor)
	}

	var buf vecset.Vec
	if x := askedPoint(&buf, dir, origin, floor); x != nil && ix.TightRows() == nil {
		if list := ix.findList(x); list.Table != nil {
			return winnerAbove(dst, ix.exact.RoundedBest(list, dir), dir, origin, floor), nil
		}
	}
	return s.Searcher.Extreme(dst, dir, origin, floor)
}

// winnerAbove finishes an Extreme whose best row is known, or nil if there is none.
func winnerAbove(dst []float64, best lists.Row, dir, origin []float64, floor float64) geom.Extremum {
	if best == nil {
		return geom.Extremum{Value: floor}
	}
	var value float64
	if origin != nil {
		value = geom.Lead(dir, best, origin)
	} else {
		value = geom.Dot(dir, best)
	}
	if !(value > floor) {
		return geom.Extremum{Value: floor}
	}
	copy(dst, best.Numbers())
	return geom.Extremum{ID: best.ID(), Value: value, Found: true}
}
