package lists

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/index/internal/cube"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// verticesPerLeaf is about how many vertices a leaf has to itself. Larger leaves list fewer
	// vertices twice, and take longer to read, to subdivide and to change.
	verticesPerLeaf = 256
	// From a margin of maxMargin on, cones are not worth having. The vectors are about one unit long,
	// so few of a leaf's would beat one another by that much.
	maxMargin = 0.01
	// shortHalfspaceList halfspaces are scanned in float32 as fast as their cone is found.
	shortHalfspaceList = 16 * simd.CoarseLanes
)

// Build lists the given vertices of source. If they are nil, it lists all the rows of a source that
// is small, and otherwise returns lists that are not Ready.
func Build(
	ctx context.Context, w *block.Writer, space Space, source geom.Searcher, vertices *geom.Rows,
) (*Lists, error) {
	header := Header{Rows: source.Len()}
	if vertices != nil {
		header.Side = space.sideFor(vertices.Len())
		return build(ctx, w, space, header, vertices)
	}

	if source.Len() == 0 || source.Len() > MaxComplete {
		return newLists(w.Reader, space, header), nil
	}
	all, err := geom.Collect(source)
	if err != nil {
		return nil, err
	}
	header.Complete = true
	return build(ctx, w, space, header, all)
}

// sideFor returns the side of the grid for so many vertices, or zero if they are better in one list.
func (s *Space) sideFor(vertices int) int {
	shortList := slotRows
	if s.Kind == geom.Halfspaces {
		shortList = shortHalfspaceList
	}
	rank := s.Frame.Rank
	needsCones := vertices > shortList && rank > 1 && s.margin() < maxMargin
	if !needsCones {
		return 0
	}
	leavesPerFace := float64(vertices) / float64(2*rank*verticesPerLeaf)
	side := math.Pow(leavesPerFace, 1/float64(rank-1))
	return max(1, int(side+0.5))
}

// build makes every list from rows that include every vertex.
func build(ctx context.Context, w *block.Writer, space Space, header Header, rows *geom.Rows) (*Lists, error) {
	// The cache sizes each new leaf by Built, so until the true length is known this stands in for it.
	header.Built = rows.Len()
	empty := newLists(w.Reader, space, header)
	e := newEditor(empty, w, make([]*block.Ref[leaf], empty.leafCount()))

	if e.hasCatchAll() {
		if err := e.setLeaf(e.coneLeaves(), rows); err != nil {
			return nil, err
		}
	}
	if e.side > 0 {
		if err := e.fillCones(ctx, rows); err != nil {
			return nil, err
		}
	}
	e.header.Built = e.header.Listed
	return e.finish()
}

// fillCones makes the leaves that have a cone.
func (e *editor) fillCones(ctx context.Context, rows *geom.Rows) error {
	vectors, err := e.space.vectors(rows)
	if err != nil {
		return err
	}
	done := progress.Count(ctx, e.coneLeaves())
	return e.eachConeList(vectors, func(index int, _ *cone, list []int32) error {
		done.Add(1)
		positions := make([]int, len(list))
		for i, position := range list {
			positions[i] = int(position)
		}
		if err := e.setLeaf(index, rows.Pick(positions)); err != nil {
			return err
		}
		return ctx.Err()
	})
}

// eachConeList works out the list that each leaf with a cone would have among some vectors, and visits
// it. The list lasts for that call. The first error ends the work.
func (l *Lists) eachConeList(vectors []vector, visit func(index int, c *cone, list []int32) error) error {
	lister := newLister(vectors, l.margin)
	perFace := cube.Parts(l.rank, l.side)
	for face := range 2 * l.rank {
		var err error
		lister.eachPart(cone{cube.Face(l.rank, face)}, l.side, func(part int, c *cone, list []int32) bool {
			err = visit(face*perFace+part, c, list)
			return err == nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
