package apm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// selectExactly returns the vertices of the points' hull, or the halfspaces that the others
// do not imply, in order of id. Of equal rows it returns one.
func selectExactly(ctx context.Context, kind geom.Kind, source geom.Searcher) (kept *geom.Rows, err error) {
	in, outer := space{embedding: Embedding{Kind: kind}}, &outerRows{sample: &geom.Rows{Stride: source.Width()}, source: source}
	if embedding, f, err := place(kind, source, false); err == nil {
		in = space{embedding, f}
		if outer, err = in.outerRows(ctx, source); err != nil {
			return nil, err
		}
	} else if kind != geom.Points || !hasNoKernel(err) {
		return nil, err
	}
	kept = &geom.Rows{Stride: source.Width()}
	err = outer.each(ctx, func(ctx context.Context, rows *geom.Rows) (err error) {
		if rows.Len() > 0 {
			kept, err = in.needed(ctx, geom.Join(kept, rows))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return kept.ByID(), nil
}

// needed builds the hull of some rows while its facets stay few, and otherwise sifts them.
func (s *space) needed(ctx context.Context, rows *geom.Rows) (*geom.Rows, error) {
	var limits hull.Limits
	if dim := rows.Stride - int(s.embedding.Kind); dim == 4 {
		limits = hull.Limits{Vertices: lists.MaxVertices, Work: 1<<22 + 4000*int64(rows.Len())}
	} else if dim > 4 {
		limits.Work = 1<<22 + 200*int64(rows.Len())
	}
	h, err := hull.New(ctx, rows, s.hullKind(), limits)
	if errors.Is(err, hull.ErrTooLarge) {
		return s.sift(ctx, distinct(rows))
	} else if err != nil {
		return nil, err
	}
	return rows.Pick(h.Vertices()), nil
}

// distinct keeps, of equal rows, that of the least id.
func distinct(rows *geom.Rows) *geom.Rows {
	order := geom.Positions[int](rows.Len())
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(slices.Compare(rows.Row(a), rows.Row(b)), cmp.Compare(rows.IDs[a], rows.IDs[b]))
	})
	return rows.Pick(slices.CompactFunc(order, func(a, b int) bool { return slices.Equal(rows.Row(a), rows.Row(b)) }))
}

// judge is the kernel.Judge of distinct points, or nil. Of those that tie for farthest, the
// last in order of coordinates is a vertex, if it is ahead of the far ones.
func (s *space) judge(rows, far *geom.Rows) kernel.Judge {
	if s.embedding.Kind != geom.Points {
		return nil
	}
	return func(normal []float64) func(rivals []int) int {
		z := s.frame.WorldDirection(new(vecset.Vec), normal)
		for stray := range slices.Chunk(far.Values, far.Stride) {
			if geom.CompareAlong(z, stray, s.embedding.Origin) > 0 && geom.Square(z, stray) {
				copy(normal, s.frame.Direction(new(vecset.Vec), z))
			}
		}
		return func(rivals []int) int {
			best := slices.MaxFunc(rivals, func(a, b int) int {
				return cmp.Or(geom.CompareAlong(z, rows.Row(a), rows.Row(b)), slices.Compare(rows.Row(a), rows.Row(b)))
			})
			for i := range far.Len() {
				if geom.CompareAlong(z, rows.Row(best), far.Row(i)) <= 0 {
					return -1
				}
			}
			return best
		}
	}
}

// besideStrays splits the strays' vertices from the other rows, and returns the space of those.
// All stay together in s if the others are not solid, or if one frame can tell them all apart.
func (s *space) besideStrays(ctx context.Context, rows *geom.Rows) (in *space, near, far *geom.Rows, err error) {
	far, rest, err := apart(ctx, s.embedding.Kind, rows)
	if err == nil && far.Len() > 0 {
		if embedding, f, err := place(geom.Points, rest, false); err == nil && f.Rank == f.Dim {
			in = &space{embedding, f}
			if slices.ContainsFunc(in.roundAll(far), func(x float64) bool { return math.Abs(x) > frameReach }) {
				near, err = geom.Collect(rest)
				return in, near, far, err
			}
		}
	}
	return s, rows, &geom.Rows{Stride: rows.Stride}, err
}

// Measured in the others' frame, strays within frameReach leave them distinct in a common
// one, and a stray's stand-in lies within standInReach.
const frameReach, standInReach = 1 << 26, 1 << 16

// standIns returns a vector on the way to each stray, and so inside the hull.
func (s *space) standIns(far *geom.Rows) *vecset.Set {
	vectors := s.roundAll(far)
	for v := range slices.Chunk(vectors, s.frame.Rank) {
		geom.Scale(v, min(1, standInReach/max(slices.Max(v), -slices.Min(v))))
	}
	return vecset.New(s.frame.Rank, vectors)
}

// sift settles in float64 the rows that are clearly needed or clearly not, and gives
// each of the others an exact linear program.
func (s *space) sift(ctx context.Context, rows *geom.Rows) (kept *geom.Rows, err error) {
	s, rows, far, err := s.besideStrays(ctx, rows)
	if err != nil {
		return nil, err
	}
	var sure, likely []int
	doubtful := geom.Positions[int](rows.Len())
	if s.frame != nil && s.frame.Rank > 0 {
		vectors := vecset.New(s.frame.Rank, s.roundAll(rows))
		roundness := kernel.NewCover(vectors).Roundness()
		if far.Len() > 0 {
			roundness *= standInReach // their rounding grows with their length
		}
		sure, likely, doubtful, err = kernel.Sift(ctx, vectors, s.standIns(far), s.inside(roundness), 4*s.frame.Blur(), s.judge(rows, far))
		if s.Blurred() {
			doubtful = positionsBut(rows.Len(), sure, likely)
		}
		if err == nil && s.embedding.Kind == geom.Points && far.Len() == 0 {
			sure, doubtful, err = s.siftFaces(ctx, rows, vectors, sure, doubtful)
		}
		if err != nil {
			return nil, err
		}
	}
	implies := hull.Holds
	if s.embedding.Kind == geom.Halfspaces {
		implies = polytope.Implies
	}
	kept = geom.Join(rows.Pick(slices.Concat(sure, likely)), far)
	for _, i := range doubtful {
		if implied, err := implies(kept, rows.Row(i)); cmp.Or(err, ctx.Err()) != nil {
			return nil, cmp.Or(err, ctx.Err())
		} else if !implied {
			kept.Append(rows.IDs[i], rows.Row(i))
		}
	}
	// Each in turn changes places with the last, and is tested against those before.
	for at := kept.Len() - 1; at >= len(sure); at-- {
		last := kept.Len() - 1
		id, row := kept.IDs[at], slices.Clone(kept.Row(at))
		copy(kept.Row(at), kept.Row(last))
		kept.IDs[at] = kept.IDs[last]
		kept.IDs, kept.Values = kept.IDs[:last], kept.Values[:last*kept.Stride]
		if implied, err := implies(kept, row); cmp.Or(err, ctx.Err()) != nil {
			return nil, cmp.Or(err, ctx.Err())
		} else if !implied {
			kept.Append(id, row)
		}
	}
	return kept, nil
}

// Essential returns few rows that have the hull or the polytope of source, if the exact
// lists know them, and otherwise source. s may be nil.
func (s *Index) Essential(source geom.Searcher) (geom.Searcher, error) {
	if n := s.Listed(); n == 0 || n > source.Len()/2 || !s.Closed() {
		return source, nil
	}
	// The vertices alone might not show that the set only looks flat.
	if s.embedding.Kind == geom.Points && s.Blurred() {
		if dwarfs, err := geom.HasMixedScales(source); dwarfs || err != nil {
			return source, err
		}
	}
	rows := &geom.Rows{Stride: source.Width()}
	err := s.scanListed(nil, func(id uint64, row []float64) bool {
		rows.Append(id, row)
		return true
	})
	return rows.ByID(), err
}
