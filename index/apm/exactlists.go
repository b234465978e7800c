package apm

import (
	"context"
	"errors"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/progress"
)

// listSpace describes the rows and the frame of ix to its exact lists.
func (ix *Index) listSpace(rowWidth int) lists.Space {
	described := lists.Space{Kind: ix.embedding.hullKind(), RowWidth: rowWidth}
	if !ix.HasKernel() {
		return described
	}

	// The lists outlive ix, and a method of its own space would keep all of ix in memory.
	s := ix.space
	described.Frame = s.frame
	described.Round = s.round
	described.FlatOnlyToRounding = s.FlatOnlyToRounding()
	if described.Kind == geom.Halfspaces {
		described.Origin = ix.Origin()
	}
	return described
}

// listableVertices returns the vertices among the candidates, or nil if exact lists cannot hold
// them: they are more than limit, or span too many dimensions. A limit of zero sets none.
func (s *space) listableVertices(ctx context.Context, candidates *vertexCandidates, limit int) (*geom.Rows, error) {
	if s.embedding.Kind == geom.Lifted || s.frame.Rank > lists.MaxRank {
		return nil, nil
	}

	// A sample of a meshed cylinder is nearly all vertices, though its whole has few. So the guess that
	// Vertices makes from samples is left out where there is better evidence.
	findVertices := lists.Vertices
	if candidates.seemFew {
		findVertices = lists.VerticesWithoutGuessing
	}

	var vertices *geom.Rows
	err := candidates.each(ctx, func(ctx context.Context, rows *geom.Rows) error {
		if vertices != nil {
			rows = geom.Join(vertices, rows)
		}
		var err error
		vertices, err = findVertices(ctx, rows, s.embedding.hullKind(), limit)
		if err == nil && vertices == nil {
			return hull.ErrTooLarge // to stop the scan
		}
		return err
	})
	if errors.Is(err, hull.ErrTooLarge) {
		return nil, nil
	}
	return vertices, err
}

// verticesOf is listableVertices for all of source.
func (ix *Index) verticesOf(ctx context.Context, source geom.Searcher, limit int) (*geom.Rows, error) {
	if ix.frame.Rank > lists.MaxRank {
		return nil, nil
	}
	candidates, err := ix.findCandidates(progress.Step(ctx, 0.2), source)
	if err != nil {
		return nil, err
	}
	return ix.listableVertices(ctx, candidates, limit)
}

// HullRows returns few rows that have the same hull or polytope as source, if the exact lists
// know such rows, and otherwise source itself. ix may be nil.
func (ix *Index) HullRows(source geom.Searcher) (geom.Searcher, error) {
	listed := ix.ListedCount()
	if listed == 0 || listed > source.Len()/2 || !ix.SurroundsOrigin() {
		return source, nil
	}
	// The vertices alone might not show that the set only looks flat.
	if ix.embedding.Kind == geom.Points && ix.FlatOnlyToRounding() {
		mixed, err := geom.HasMixedScales(source)
		if mixed || err != nil {
			return source, err
		}
	}

	rows := &geom.Rows{Stride: source.RowWidth()}
	err := ix.scanListed(nil, func(id uint64, row []float64) bool {
		rows.Append(id, row)
		return true
	})
	return rows.ByID(), err
}
