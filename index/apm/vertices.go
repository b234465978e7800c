package apm

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// The exact kernel is the vertices of the points' hull, or the halfspaces that the others do not
// imply. Both are called vertices here, since they are the vertices of the vectors' hull.
//
// Up to three dimensions an exact hull finds them. Above that a hull may have far too many
// facets, so it gets a limit on its work. Past the limit the rows are sifted instead:
//
//  1. Certificates in float64 show that most rows are clearly inside or clearly vertices.
//  2. Points on a slanted face, which only rounding tells apart, are magnified and tested again
//     (magnify.go).
//  3. Each row that is still undecided gets a linear program in integers.

// selectExactly returns the vertices of source, in order of id. Of equal rows it returns one.
func selectExactly(ctx context.Context, kind geom.Kind, source geom.Searcher) (*geom.Rows, error) {
	var candidates *vertexCandidates
	s, err := fitSpace(kind, source)
	switch {
	case err == nil:
		candidates, err = s.findCandidates(ctx, source)
		if err != nil {
			return nil, err
		}
	case kind == geom.Points && hasNoKernel(err):
		// Points have vertices even if no frame fits them. Any of them may be one.
		s = &space{embedding: embedding{Kind: kind}}
		candidates = &vertexCandidates{sample: &geom.Rows{Stride: source.RowWidth()}, source: source}
	default:
		return nil, err
	}

	vertices := &geom.Rows{Stride: source.RowWidth()}
	err = candidates.each(ctx, func(ctx context.Context, chunk *geom.Rows) error {
		if chunk.Len() == 0 {
			return nil
		}
		var err error
		vertices, err = s.verticesAmong(ctx, geom.Join(vertices, chunk))
		return err
	})
	if err != nil {
		return nil, err
	}
	return vertices.ByID(), nil
}

// verticesAmong returns the vertices of some rows. The frame of s may be nil.
func (s *space) verticesAmong(ctx context.Context, rows *geom.Rows) (*geom.Rows, error) {
	kind := s.embedding.hullKind()
	h, err := hull.New(ctx, rows, kind, hullLimits(kind, rows))
	if errors.Is(err, hull.ErrTooLarge) {
		return s.sift(ctx, distinctRows(rows))
	}
	if err != nil {
		return nil, err
	}
	return rows.Pick(h.Vertices()), nil
}

// hullLimits returns the limits past which sifting rows is quicker than building their hull.
// They are tuning choices.
func hullLimits(kind geom.Kind, rows *geom.Rows) hull.Limits {
	const (
		freeWork          = 1 << 22
		workPerRowIn4D    = 4000
		workPerRowAbove4D = 200
	)
	dim := rows.Stride
	if kind == geom.Halfspaces {
		dim--
	}
	count := int64(rows.Len())

	switch {
	case dim < 4:
		return hull.Limits{}
	case dim == 4:
		return hull.Limits{Vertices: lists.MaxVertices, Work: freeWork + workPerRowIn4D*count}
	}
	return hull.Limits{Work: freeWork + workPerRowAbove4D*count}
}

// distinctRows keeps, of equal rows, the one with the least id.
func distinctRows(rows *geom.Rows) *geom.Rows {
	order := geom.Positions[int](rows.Len())
	slices.SortFunc(order, func(a, b int) int {
		if byNumbers := slices.Compare(rows.Row(a), rows.Row(b)); byNumbers != 0 {
			return byNumbers
		}
		return cmp.Compare(rows.IDs[a], rows.IDs[b])
	})
	order = slices.CompactFunc(order, func(a, b int) bool { return slices.Equal(rows.Row(a), rows.Row(b)) })
	return rows.Pick(order)
}

// sifted is what float64 has shown of some rows, as lists of their positions. A row that is in
// none of the lists is surely not a vertex.
type sifted struct {
	// sure rows are proved to be vertices.
	sure []int
	// likely rows were extreme in some direction, but only within rounding.
	likely []int
	// undecided rows lie within rounding of the boundary of the others' hull.
	undecided []int
}

// sift returns the vertices of distinct rows, without building their hull.
func (s *space) sift(ctx context.Context, rows *geom.Rows) (*geom.Rows, error) {
	kind := s.embedding.Kind
	outliers, rest, err := splitOutliers(kind, rows, geom.MaxOutliers)
	if err != nil {
		return nil, err
	}
	if outliers.Len() > 0 {
		return s.siftWithOutliers(ctx, outliers, rest)
	}
	found, err := s.siftInFloat(ctx, rows)
	if err != nil {
		return nil, err
	}
	return settleExactly(ctx, kind, rows, found)
}

// siftWithOutliers is sift for points that include outliers. The frame of s holds the outliers, so
// in it the other points may all look like one. The steps are:
//
//  1. The other points are sifted in a frame of their own. A point inside their hull is inside the
//     whole hull too, and is dropped.
//  2. The remaining points and the outliers are sifted together in the frame of s. That settles
//     most of them if the outliers are not very far.
//  3. A vertex of the other points' hull may lie inside the whole hull, on the side of an outlier.
//     To tell, the points are mapped so that the farthest outlier comes near, and are sifted again.
//  4. Integers settle what is left.
func (s *space) siftWithOutliers(ctx context.Context, outliers *geom.Rows, rest geom.Searcher) (*geom.Rows, error) {
	others, err := geom.Collect(rest)
	if err != nil {
		return nil, err
	}
	near, err := fitSpace(geom.Points, others)
	if hasNoKernel(err) {
		near = &space{embedding: embedding{Kind: geom.Points}}
	} else if err != nil {
		return nil, err
	}
	found, err := near.siftInFloat(ctx, others)
	if err != nil {
		return nil, err
	}
	others = others.Pick(slices.Concat(found.sure, found.likely, found.undecided))

	points := geom.Join(others, outliers)
	found, err = s.siftInFloat(ctx, points)
	if err != nil {
		return nil, err
	}
	if image := near.inPerspective(points, outliers.Row(0)); image != nil {
		if err := found.settleByImage(ctx, image); err != nil {
			return nil, err
		}
	}
	return settleExactly(ctx, geom.Points, points, found)
}

// siftInFloat settles the rows that are clearly vertices or clearly not. With no frame, or one
// that sees a single point, it settles none.
func (s *space) siftInFloat(ctx context.Context, rows *geom.Rows) (sifted, error) {
	if s.frame == nil || s.frame.Rank == 0 {
		return sifted{undecided: geom.Positions[int](rows.Len())}, nil
	}
	isPoints := s.embedding.Kind == geom.Points
	var judge kernel.Judge
	if isPoints {
		judge = s.exactJudge(rows)
	}

	vectors := s.roundSet(rows)
	found, err := s.siftVectors(ctx, vectors, judge)
	if err != nil {
		return sifted{}, err
	}
	// A row that is inside in the frame's span may stick out along a direction taken for flat.
	if s.FlatOnlyToRounding() {
		found.undecided = positionsNotIn(rows.Len(), found.sure, found.likely)
	}
	if !isPoints {
		return found, nil
	}
	return s.siftFaces(ctx, rows, vectors, found)
}

// siftVectors runs kernel.Sift with the error bounds of s. judge may be nil.
func (s *space) siftVectors(ctx context.Context, vectors *vecset.Set, judge kernel.Judge) (sifted, error) {
	// The frame's rounding moves each of two compared vectors by at most MaxErrorBound. This is twice their sum.
	tieMargin := 4 * s.frame.MaxErrorBound()
	roundness := kernel.NewCover(vectors).Roundness()

	sure, likely, undecided, err := kernel.Sift(ctx, vectors, s.interiorGauge(roundness), tieMargin, judge)
	return sifted{sure: sure, likely: likely, undecided: undecided}, err
}

// exactJudge settles ties among distinct points by comparing them exactly. The points that are
// farthest along a normal make a face, and the last of them in order of coordinates is a vertex.
func (s *space) exactJudge(points *geom.Rows) kernel.Judge {
	return func(normal []float64) func(tied []int) int {
		dir := s.frame.WorldDirection(new(vecset.Vec), normal)
		compare := func(a, b int) int {
			if along := geom.CompareAlong(dir, points.Row(a), points.Row(b)); along != 0 {
				return along
			}
			return slices.Compare(points.Row(a), points.Row(b))
		}
		return func(tied []int) int { return slices.MaxFunc(tied, compare) }
	}
}

// settleExactly returns the vertices of rows, given what float64 has shown. It is the exact
// fallback: each test is a linear program in integers.
//
// An undecided row is kept unless the rows kept so far imply it. The kept rows then have the
// hull of all the rows, but a later one may have made an earlier one needless. So each that is
// not a sure vertex is tested once more, against all the others.
func settleExactly(ctx context.Context, kind geom.Kind, rows *geom.Rows, found sifted) (*geom.Rows, error) {
	isImplied := hull.ContainsExactly
	if kind == geom.Halfspaces {
		isImplied = polytope.Implies
	}
	kept := rows.Pick(slices.Concat(found.sure, found.likely))
	keepUnlessImplied := func(id uint64, row []float64) error {
		implied, err := isImplied(kept, row)
		if err != nil {
			return err
		}
		if !implied {
			kept.Append(id, row)
		}
		return ctx.Err()
	}

	for _, i := range found.undecided {
		if err := keepUnlessImplied(rows.IDs[i], rows.Row(i)); err != nil {
			return nil, err
		}
	}
	for at := kept.Len() - 1; at >= len(found.sure); at-- {
		id, row := takeOutRow(kept, at)
		if err := keepUnlessImplied(id, row); err != nil {
			return nil, err
		}
	}
	return kept, nil
}

// takeOutRow removes and returns the row at a position. The last row takes its place.
func takeOutRow(rows *geom.Rows, at int) (id uint64, row []float64) {
	id = rows.IDs[at]
	row = slices.Clone(rows.Row(at))

	last := rows.Len() - 1
	rows.IDs[at] = rows.IDs[last]
	copy(rows.Row(at), rows.Row(last))
	truncateRows(rows, last)
	return id, row
}
