package lists

import (
	"context"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// spareRows lets the shortest lists grow a little before they are built again.
const spareRows = 4 * slotRows

// CanAddInPlace reports whether Add takes so many rows without building the lists again. They may grow to
// twice their length at the last build.
func (l *Lists) CanAddInPlace(rows int) bool {
	return l.header.Listed+rows <= 2*l.header.Built+spareRows
}

// Add returns the lists of source, which has gained some rows that may be vertices. Each joins the
// leaves where it can win. l must be Ready, and not Complete. If the lists are built again and the
// vertices are more than twice limit, the result is that of Build with no vertices.
func (l *Lists) Add(
	ctx context.Context, w *block.Writer, source geom.Searcher, rows *geom.Rows, limit int,
) (*Lists, error) {
	if !l.CanAddInPlace(rows.Len()) {
		// Rows that are no longer vertices have gathered, or the leaves are too few.
		return l.rebuildWith(ctx, w, source, rows, limit)
	}
	if rows.Len() == 0 {
		return l, nil
	}
	return l.apply(ctx, w, change{offered: rows})
}

// rebuildWith builds the lists again from their own rows and the added ones, which between them
// include every vertex.
func (l *Lists) rebuildWith(
	ctx context.Context, w *block.Writer, source geom.Searcher, added *geom.Rows, limit int,
) (*Lists, error) {
	listed := &geom.Rows{Stride: l.space.RowWidth}
	err := l.Scan(nil, func(id uint64, row []float64) bool {
		listed.Append(id, row)
		return true
	})
	if err != nil {
		return nil, err
	}

	candidates := geom.Join(listed.ByID(), added)
	vertices, err := Vertices(ctx, candidates, l.space.Kind, min(2*limit, MaxVertices))
	if err != nil {
		return nil, err
	}
	if err := l.Free(w); err != nil {
		return nil, err
	}
	return Build(ctx, w, l.space, source, vertices)
}
