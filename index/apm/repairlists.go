package apm

import (
	"context"
	"errors"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// repairLists returns ix with exact lists that are up to date. boundary has the added rows that
// may be vertices; the others are strictly inside the hull.
//
// Rather than take the hull of more rows than the work limit allows, it gives errTooLong, with
// an index that is fit only to be freed.
func (ix *Index) repairLists(ctx context.Context, w *block.Writer, c change, boundary *geom.Rows) (*Index, error) {
	switch {
	case ix.exact == nil:
		return ix, nil

	case !ix.exact.Ready():
		if !worthRetrying(ix.exact.Header().Rows, c.source.Len()) {
			return ix, nil
		}

	case !ix.exact.Complete():
		remaining, err := ix.exact.Remove(ctx, w, c.source, c.removed.IDs, ix.vertexLimit(c.source), ix.workLimit(c))
		if err == nil {
			return ix.withLists(remaining).addToLists(ctx, w, c, boundary, ix.ListedCount())
		}
		if !errors.Is(err, lists.ErrStale) {
			return nil, err
		}
	}
	return ix.rebuildLists(ctx, w, c)
}

// withLists returns ix with other exact lists, or ix itself if they are its own.
func (ix *Index) withLists(exact *lists.Lists) *Index {
	if exact == ix.exact {
		return ix
	}
	next := *ix
	next.exact = exact
	return &next
}

// addToLists is the part of repairLists that adds rows. listedBefore is the length that the
// lists had before the change.
func (ix *Index) addToLists(ctx context.Context, w *block.Writer, c change, rows *geom.Rows,
	listedBefore int,
) (*Index, error) {
	rows, err := ix.dropInsideLists(rows)
	if err != nil {
		return nil, err
	}
	// Lists that have no space left are made again from their own rows and the new ones.
	if listedBefore+rows.Len() > ix.workLimit(c) && !ix.exact.CanAddInPlace(rows.Len()) {
		return ix, errTooLong
	}
	exact, err := ix.exact.Add(ctx, w, c.source, rows, ix.vertexLimit(c.source))
	if err != nil {
		return nil, err
	}
	return ix.withLists(exact), nil
}

// rebuildLists is the part of repairLists that makes the lists anew from all the rows.
func (ix *Index) rebuildLists(ctx context.Context, w *block.Writer, c change) (*Index, error) {
	source := c.source
	if source.Len() > ix.workLimit(c) {
		return ix, errTooLong
	}

	var vertices *geom.Rows
	staysComplete := ix.exact.Complete() && source.Len() <= lists.MaxComplete
	if !staysComplete {
		var err error
		vertices, err = ix.verticesOf(progress.Step(ctx, 0.6), source, ix.vertexLimit(source))
		if err != nil {
			return nil, err
		}
	}

	if err := ix.exact.Free(w); err != nil {
		return nil, err
	}
	exact, err := lists.Build(ctx, w, ix.listSpace(source.RowWidth()), source, vertices)
	if err != nil {
		return nil, err
	}
	return ix.withLists(exact), nil
}

// dropInsideLists returns rows without the points that are proved strictly inside the hull of
// the listed ones.
func (ix *Index) dropInsideLists(rows *geom.Rows) (*geom.Rows, error) {
	if ix.embedding.Kind != geom.Points || ix.FlatOnlyToRounding() || rows.Len() == 0 {
		return rows, nil
	}
	return ix.dropWithin(rows, ix.interiorGauge(ix.worstRoundness()))
}

// dropWithin returns the points whose Gauge is not proved to be at most limit.
func (ix *Index) dropWithin(points *geom.Rows, limit float64) (*geom.Rows, error) {
	// Subdividing the leaves of the exact lists pays only for at least so many lookups.
	const minPointsToSubdivide = 4096
	asked := *ix
	if points.Len() < minPointsToSubdivide {
		asked.exact = ix.exact.WithoutSubdividing()
	}

	kept := &geom.Rows{Stride: points.Stride}
	var buf vecset.Vec
	var gauge Bracket
	for i, id := range points.IDs {
		x := ix.embedding.vector(&buf, points.Row(i))
		if err := asked.Gauge(&gauge, x, limit, limit); err != nil {
			return nil, err
		}
		if !(gauge.Upper <= limit) {
			kept.Append(id, points.Row(i))
		}
	}
	return kept, nil
}
