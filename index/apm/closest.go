package apm

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// Closest copies to dst the point nearest to q of the polytope of rows, or of a body between
// that polytope and the one that Contains may accept. It returns the distance. ix may be nil.
func Closest(ix *Index, rows geom.Searcher, dst, q []float64, eps float64) (float64, route.Route, error) {
	if ix.HasKernel() || ix.hasSortedRows() {
		membership, err := Contains(ix, rows, q, eps)
		if membership.Inside || err != nil {
			copy(dst, q)
			return 0, membership.Route, err
		}
	}

	members, err := ix.MembersForDistance(rows.Len(), eps)
	if err != nil {
		return 0, route.Tree, err
	}
	if members != nil {
		point, distance, err := polytope.Closest(members, q)
		copy(dst, point)
		return distance, route.Kernel, err
	}
	point, distance, err := polytope.Closest(ix.ListsFirst(rows), q)
	copy(dst, point)
	return distance, route.Tree, err
}

// MembersForDistance returns the kernel's members if a distance may be measured to them in place of all
// count rows, and if that is faster. Otherwise it returns nil. ix may be nil.
func (ix *Index) MembersForDistance(count int, eps float64) (*geom.Rows, error) {
	// A scan of the members beats a search of the tree only if they are this much fewer.
	const rowsPerMember = 64

	if !ix.SurroundsOrigin() || ix.FlatOnlyToRounding() {
		return nil, nil
	}
	accurate := ix.Growth() <= 1+eps
	faster := !ix.exact.Ready() && ix.hull == nil && ix.Info().Kernel <= count/rowsPerMember
	if !accurate || !faster {
		return nil, nil
	}
	return ix.Members()
}
