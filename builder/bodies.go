package builder

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// IndexBody returns the points or halfspaces of a body of v as a collection in memory, with a tree, and with a
// convex index if that is wanted. The collection has no records, and ignores the body's pose and radius.
func (v *Version) IndexBody(ctx context.Context, s *shape.Shape, withConvex bool) (*Version, error) {
	j := &Job{Writer: block.InMemory(), Threads: 1}
	body, err := New(j.Writer.Reader, Settings{Kind: kindOf(s), Dim: v.Dim, Eps: v.Eps, Space: v.Space, Built: v.Built})
	if err != nil {
		return nil, err
	}
	body.Tree, err = ann.Build(ctx, j.Writer, body.rows(s.Given()), j.Threads)
	if err == nil && withConvex {
		err = j.buildConvex(ctx, body)
	}
	return body, err
}

// Body is IndexBody with records, whose ids are their positions. index is what IndexBody gave, or nil. Without
// one, only a small body gets a convex index, so that the first answer about a large one comes soon.
func (v *Version) Body(ctx context.Context, s *shape.Shape, index *Version) (*Version, error) {
	var err error
	if index == nil || index.Eps != v.Eps {
		index, err = v.IndexBody(ctx, s, index != nil || s.Len() < shape.LargeRows)
		if err != nil {
			return nil, err
		}
	}

	changes := index.Records.Change()
	rows := s.Given()
	for i, id := range rows.IDs {
		if err := records.Put(changes, id, rows.Row(i), "", []records.Attr(nil)); err != nil {
			return nil, err
		}
	}
	body := new(*index)
	body.CRS, body.CRSDefinition = v.CRS, v.CRSDefinition
	body.Records, _, err = changes.Plan().Hold()
	return body, err
}

// kindOf returns the kind of collection that the rows of a shape make.
func kindOf(s *shape.Shape) Kind {
	if s.Form() == shape.Halfspaces {
		return Halfspaces
	}
	return Points
}

// checkBodies verifies that each body has its own box.
func (v *Version) checkBodies(ctx context.Context, visit func(block.ID)) error {
	if v.Kind != Bodies {
		return nil
	}
	if err := v.oldBodyIndexes.check(progress.Step(ctx, 0.1), visit); err != nil {
		return err
	}

	done := progress.Count(ctx, v.Records.Len())
	return scanRecords(ctx, v.Records, func(e records.Entry) error {
		done.Add(1)
		if err := checkBox(e, v.Geo); err != nil {
			return fmt.Errorf("body %d: %w", e.ID(), err)
		}
		return nil
	})
}

// checkBox verifies that a body's coordinates are a box, and that of its shape if it has one.
func checkBox(e records.Entry, onMap bool) error {
	box := e.Coords()
	dim := len(box) / 2
	for j := range dim {
		if box[j] > box[dim+j] {
			return block.Corruptf("its box is inside out")
		}
	}
	if s := e.Shape(); s != nil && !s.Fits(box, onMap) {
		return block.Corruptf("its box is not that of its shape")
	}
	return nil
}
