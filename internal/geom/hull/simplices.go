package hull

import (
	"context"
	"maps"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Rank returns the dimension of the polytope itself.
func (p *Polytope) Rank() int { return p.Dim - len(p.Equations) }

// Simplex is a piece of a facet. Its Corners ascend.
type Simplex struct {
	Corners []int32
	Facet   int
}

// Boundary cuts the facets of a bounded polytope into at most limit simplices, in order of
// their corners. Each face is the cones from its first vertex to the faces that lack it.
func (p *Polytope) Boundary(ctx context.Context, limit int) (simplices []Simplex, err error) {
	facetsOf := transposed(p.Corners, len(p.Vertices))
	var pull func(facet int, apexes, face []int32)
	pull = func(facet int, apexes, face []int32) {
		if len(apexes)+len(face) == p.Rank() {
			if simplices = append(simplices, Simplex{slices.Concat(apexes, face), facet}); len(simplices) > limit {
				err = ErrTooLarge
			}
			return
		}
		for _, side := range farSides(face, facetsOf) {
			if err == nil {
				pull(facet, append(apexes, face[0]), side)
			}
		}
	}
	for facet, corners := range p.Corners {
		if pull(facet, nil, corners); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(simplices, func(a, b Simplex) int { return slices.Compare(a.Corners, b.Corners) })
	return simplices, nil
}

// farSides returns the facets of a face that lack its first vertex. The facets of a face
// are the largest of the parts that it shares with those of the polytope.
func farSides(face []int32, facetsOf [][]int32) (sides [][]int32) {
	parts := map[int32][]int32{}
	for _, vertex := range face {
		for _, f := range facetsOf[vertex] {
			parts[f] = append(parts[f], vertex)
		}
	}
	for _, f := range slices.Sorted(maps.Keys(parts)) {
		if part := parts[f]; part[0] != face[0] && !slices.ContainsFunc(facetsOf[part[0]], func(g int32) bool {
			other := parts[g]
			return len(other) < len(face) && (len(other) > len(part) || g < f) && exact.Includes(other, part)
		}) {
			sides = append(sides, part)
		}
	}
	return sides
}
