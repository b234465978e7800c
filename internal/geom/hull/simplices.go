package hull

import (
	"context"
	"maps"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Simplex is a piece of a facet. Its Corners ascend.
type Simplex struct {
	Corners []int32
	Facet   int
}

// Boundary cuts the facets of a bounded polytope into simplices, and returns them in order of their
// corners. If there would be more than limit, it gives ErrTooLarge.
//
// This is a pulling triangulation. A face is the union of the pyramids from its first vertex to
// those of its own facets that lack that vertex, and each of those is cut in the same way. The
// cuts depend on the face alone, so neighbouring facets agree on them.
func (p *Polytope) Boundary(ctx context.Context, limit int) ([]Simplex, error) {
	t := triangulation{rank: p.Rank(), facetsAt: transpose(p.Corners, len(p.Vertices)), limit: limit}
	for facet, corners := range p.Corners {
		if err := t.cut(facet, nil, corners); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(t.simplices, func(a, b Simplex) int { return slices.Compare(a.Corners, b.Corners) })
	return t.simplices, nil
}

// triangulation is the state of Boundary.
type triangulation struct {
	rank int
	// facetsAt lists the polytope's facets at each vertex.
	facetsAt  [][]int32
	limit     int
	simplices []Simplex
}

// cut adds the simplices of a face within a facet, each joined to the apexes chosen so far.
func (t *triangulation) cut(facet int, apexes, face []int32) error {
	if len(apexes)+len(face) == t.rank {
		t.simplices = append(t.simplices, Simplex{Corners: slices.Concat(apexes, face), Facet: facet})
		if len(t.simplices) > t.limit {
			return ErrTooLarge
		}
		return nil
	}

	apexes = append(apexes, face[0])
	for _, side := range t.farSides(face) {
		if err := t.cut(facet, apexes, side); err != nil {
			return err
		}
	}
	return nil
}

// farSides returns the facets of a face that lack its first vertex. The facets of a face are the
// maximal parts, short of the whole, that it shares with the facets of the polytope.
func (t *triangulation) farSides(face []int32) [][]int32 {
	sharedWith := map[int32][]int32{}
	for _, vertex := range face {
		for _, facet := range t.facetsAt[vertex] {
			sharedWith[facet] = append(sharedWith[facet], vertex)
		}
	}

	var sides [][]int32
	for _, facet := range slices.Sorted(maps.Keys(sharedWith)) {
		part := sharedWith[facet]
		if part[0] == face[0] {
			continue
		}
		// Of equal parts, the one of the first facet is taken.
		supersedes := func(otherFacet int32) bool {
			other := sharedWith[otherFacet]
			ranksHigher := len(other) > len(part) || otherFacet < facet
			return ranksHigher && len(other) < len(face) && exact.Includes(other, part)
		}
		if !slices.ContainsFunc(t.facetsAt[part[0]], supersedes) {
			sides = append(sides, part)
		}
	}
	return sides
}
