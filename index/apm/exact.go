package apm

import (
	"context"
	"errors"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/progress"
)

// Exact lists are built unasked for up to freeVertices, or one for every rowsPerVertex.
const freeVertices, rowsPerVertex = 4096, 32

// meshRows is the size of a solid's mesh, which gets them though every row be a vertex.
var meshRows = 1 << 14

// vertexLimit returns the budget of the exact lists of some rows.
func (s *Index) vertexLimit(source geom.Searcher) int {
	rows := source.Len()
	if rows <= meshRows && s.embedding.Kind == geom.Points && source.Width() == 3 {
		return meshRows
	}
	return int(min(max(freeVertices, float64(rows)/rowsPerVertex, float64(rows)*s.header.Space), lists.MaxVertices))
}

func (s *space) hullKind() geom.Kind {
	if s.embedding.Kind == geom.Halfspaces {
		return geom.Halfspaces
	}
	return geom.Points
}

// Blurred reports whether the frame takes for flat a direction in which rows differ.
func (s *space) Blurred() bool {
	varied := 0
	for _, scale := range s.frame.Scales {
		if scale != 0 || s.embedding.Kind != geom.Points {
			varied++
		}
	}
	return s.frame.Rank < varied
}

// inside returns the gauge under which a vector is strictly inside a hull, whatever
// the frame's rounding has done to both.
func (s *space) inside(roundness float64) float64 { return 1 - 1e-9 - 6*roundness*s.frame.Blur() }

func (s *Index) listSpace(rowWidth int) lists.Space {
	in := lists.Space{Kind: s.hullKind(), Width: rowWidth}
	if s.Ready() {
		own := s.space // the lists outlive s
		in.Frame, in.Round, in.Blurred = own.frame, own.round, own.Blurred()
		if in.Kind == geom.Halfspaces {
			in.Origin = s.Origin()
		}
	}
	return in
}

// vertices returns those of the outer rows' hull, or nil if they exceed limit.
func (s *space) vertices(ctx context.Context, outer *outerRows, limit int) (vertices *geom.Rows, err error) {
	if s.embedding.Kind == geom.Lifted || s.frame.Rank > lists.MaxRank {
		return nil, nil
	}
	err = outer.each(ctx, func(ctx context.Context, rows *geom.Rows) (err error) {
		if vertices != nil {
			rows = geom.Join(vertices, rows)
		}
		if vertices, err = lists.Vertices(ctx, rows, s.hullKind(), limit); vertices == nil && err == nil {
			return hull.ErrTooLarge
		}
		return err
	})
	if errors.Is(err, hull.ErrTooLarge) {
		return nil, nil
	}
	return vertices, err
}

// followLists brings the exact lists up to date with source. The added rows that
// are not in shell are strictly inside the hull of the others. Rather than take the hull
// of over most rows, it returns errTooLong with an index that is fit to be freed.
func (s *Index) followLists(ctx context.Context, w *block.Writer, source geom.Searcher, removed, shell *geom.Rows, most int) (*Index, error) {
	next, n := *s, source.Len()
	var err error
	switch limit := s.vertexLimit(source); {
	case s.exact == nil:
		return s, nil
	case !s.exact.Ready():
		if tried := s.exact.Header().Rows; n > lists.MaxComplete && n > tried/2 && n < 2*tried {
			return s, nil
		}
	case !s.exact.Complete():
		if next.exact, err = s.exact.Remove(ctx, w, source, removed.IDs, limit, most); errors.Is(err, lists.ErrStale) {
			break
		}
		if err == nil {
			shell, err = next.notWithinLists(shell)
		}
		if err == nil && s.Listed()+shell.Len() > most && !next.exact.HasRoom(shell.Len()) {
			err = errTooLong
		} else if err == nil {
			next.exact, err = next.exact.Add(ctx, w, source, shell, limit)
		}
		if next.exact == s.exact {
			return s, err
		}
		return &next, err
	}
	if n > most {
		return s, errTooLong
	}
	var vertices *geom.Rows
	if !s.exact.Complete() || n > lists.MaxComplete {
		if vertices, err = s.verticesOf(progress.Step(ctx, 0.6), source, s.vertexLimit(source)); err != nil {
			return nil, err
		}
	}
	if err := s.exact.Free(w); err != nil {
		return nil, err
	}
	next.exact, err = lists.Build(ctx, w, s.listSpace(source.Width()), source, vertices)
	return &next, err
}

func (s *Index) verticesOf(ctx context.Context, source geom.Searcher, limit int) (*geom.Rows, error) {
	if s.frame.Rank > lists.MaxRank {
		return nil, nil
	}
	outer, err := s.outerRows(progress.Step(ctx, 0.2), source)
	if err != nil {
		return nil, err
	}
	return s.vertices(ctx, outer, limit)
}

// notWithinLists drops the points that are strictly inside the listed ones.
func (s *Index) notWithinLists(rows *geom.Rows) (*geom.Rows, error) {
	if s.embedding.Kind != geom.Points || s.Blurred() || rows.Len() == 0 {
		return rows, nil
	}
	return s.notWithin(rows, s.inside(3*s.header.Built.Roundness))
}

// notWithin drops the points whose Gauge is proved to be at most inside.
func (s *Index) notWithin(rows *geom.Rows, inside float64) (*geom.Rows, error) {
	var room vecset.Vec
	var gauge Bracket
	const rowsForCut = 4096
	kept, view := &geom.Rows{Stride: rows.Stride}, *s
	if rows.Len() < rowsForCut {
		view.exact = s.exact.Uncut()
	}
	for i, id := range rows.IDs {
		if err := view.Gauge(&gauge, s.embedding.vector(&room, rows.Row(i)), inside, inside); err != nil {
			return nil, err
		}
		if !(gauge.Upper <= inside) {
			kept.Append(id, rows.Row(i))
		}
	}
	return kept, nil
}

func (s *Index) checkLists(ctx context.Context, source geom.Searcher, visit func(block.ID)) error {
	return s.exact.Check(ctx, source, func() (*geom.Rows, error) {
		vertices, err := s.verticesOf(progress.Step(ctx, 0.6), source, 0)
		if vertices == nil && err == nil {
			err = block.Corruptf("there are exact lists where there can be none")
		}
		return vertices, err
	}, visit)
}
