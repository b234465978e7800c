package lists

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// leafVertices is about how many vertices a leaf has to itself.
	leafVertices = 256
	// maxMargin is the most with which cones still tell vertices apart.
	maxMargin = 0.01
)

// shortList returns how many rows are scanned as fast as their cone is found.
// Halfspaces are scanned in float32 first.
func (s *Space) shortList() int {
	if s.Kind == geom.Halfspaces {
		return 16 * simd.CoarseLanes
	}
	return lanes
}

// Vertices returns those of some rows, or nil if there are more than limit or they
// take too long to find. A limit of zero sets none. Halfspaces that are all zero have none.
func Vertices(ctx context.Context, rows *geom.Rows, kind geom.Kind, limit int) (*geom.Rows, error) {
	if limit > 0 && rows.Len() > 2*limit {
		if hopeless, err := farTooMany(progress.Step(ctx, 0), rows, kind, limit); hopeless || err != nil {
			return nil, err
		}
	}
	h, err := hull.New(ctx, rows, kind, hullLimits(rows.Len(), limit))
	if errors.Is(err, hull.ErrTooLarge) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if positions := h.Vertices(); positions != nil && (limit == 0 || len(positions) <= limit) {
		return rows.Pick(positions), nil
	}
	return nil, nil
}

func hullLimits(rows, vertices int) hull.Limits {
	if vertices == 0 {
		return hull.Limits{}
	}
	return hull.Limits{Vertices: vertices, Work: 200*int64(rows) + 4000*int64(vertices)}
}

// farTooMany guesses from two samples how the count of vertices grows, which spares
// a round set the start of a hull that it could not keep.
func farTooMany(ctx context.Context, rows *geom.Rows, kind geom.Kind, limit int) (bool, error) {
	const small, large = 128, 512
	var counts []float64
	for _, size := range []int{small, large} {
		positions := make([]int, size)
		for i := range positions {
			positions[i] = i * (rows.Len() / size)
		}
		vertices, err := Vertices(ctx, rows.Pick(positions), kind, large)
		if vertices == nil {
			return true, err
		}
		counts = append(counts, float64(vertices.Len()))
	}
	growth := math.Log(counts[1]/counts[0]) / math.Log(large/small)
	return counts[1] > large/2 && counts[1]*math.Pow(float64(rows.Len())/large, growth) > 2*float64(limit), nil
}

// Build lists the vertices of source. If they are nil, it lists all of a source
// that is small, and otherwise nothing.
func Build(ctx context.Context, w *block.Writer, space Space, source geom.Searcher, vertices *geom.Rows) (*Lists, error) {
	header := Header{Rows: source.Len()}
	if vertices == nil {
		if source.Len() == 0 || source.Len() > MaxComplete {
			return newLists(w.Reader, space, header), nil
		}
		var err error
		if vertices, err = geom.Collect(source); err != nil {
			return nil, err
		}
		header.Complete = true
	} else if rank := space.Frame.Rank; vertices.Len() > space.shortList() && rank > 1 && space.margin() < maxMargin {
		header.Side = max(1, int(math.Pow(float64(vertices.Len())/float64(2*rank*leafVertices), 1/float64(rank-1))+0.5))
	}
	header.Built = vertices.Len() // for now, as it sizes the leaves
	l := newLists(w.Reader, space, header)
	e := l.edit(w, &directory{make([]*block.Ref[leaf], l.leafCount())})
	if err := e.fill(ctx, vertices); err != nil {
		return nil, err
	}
	e.header.Built = e.header.Listed
	return e.finish()
}

// editor makes the next state of some lists.
type editor struct {
	*Lists
	writer *block.Writer
	leaves []*block.Ref[leaf]
	dirty  bool
}

func (l *Lists) edit(w *block.Writer, d *directory) *editor {
	next := *l
	return &editor{Lists: &next, writer: w, leaves: slices.Clone(d.leaves)}
}

// fill makes every list from rows that include every vertex.
func (e *editor) fill(ctx context.Context, rows *geom.Rows) (err error) {
	if whole := e.coneLeaves(); whole < e.leafCount() {
		if err := e.set(whole, rows); err != nil {
			return err
		}
	}
	if e.side == 0 {
		return nil
	}
	lister := lister{margin: e.margin}
	if lister.vectors, err = e.space.vectors(rows); err != nil {
		return err
	}
	perFace := parts(e.rank, e.side)
	listed := progress.Count(ctx, e.coneLeaves())
	for face := 0; face < 2*e.rank && err == nil; face++ {
		lister.visit = func(part int, _ *cone, list []int32) {
			listed.Add(1)
			positions := make([]int, len(list))
			for i, name := range list {
				positions[i] = int(name)
			}
			if err == nil {
				err = errors.Join(e.set(face*perFace+part, rows.Pick(positions)), ctx.Err())
			}
		}
		lister.distribute(faceCone(e.rank, face), e.side)
	}
	return err
}

// set makes a leaf list some rows, which may repeat.
func (e *editor) set(index int, rows *geom.Rows) error {
	codec := leafCodec{e.Lists, index}
	rows = rows.ByID()
	if ref := e.leaves[index]; ref != nil {
		old, err := ref.Load(e.reader, codec)
		if err != nil || slices.Equal(old.rows.IDs, rows.IDs) && slices.Equal(old.rows.Values, rows.Values) {
			return err
		}
		e.writer.Sink.Free(ref.ID())
		e.header.Listed -= old.rows.Len()
	}
	f, err := codec.newLeaf(rows)
	if err == nil {
		e.leaves[index], err = block.Put(e.writer, codec, f)
	}
	e.header.Listed, e.dirty = e.header.Listed+rows.Len(), true
	return err
}

func (e *editor) finish() (l *Lists, err error) {
	if !e.dirty {
		return e.Lists, nil
	}
	if e.directory != nil {
		e.writer.Sink.Free(e.directory.ID())
	}
	e.directory, err = block.Put(e.writer, directoryCodec{len(e.leaves)}, &directory{e.leaves})
	return e.Lists, err
}
