package builder

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// A body is written whole, so its indexes are never repaired. When its shape changes they are
// freed and built again, and the directory of large bodies is written anew.

// bodyRefs is a directory while it is being changed.
type bodyRefs map[uint64]*block.Ref[BodyIndex]

// indexBody builds the indexes of a shape, with the settings of the collection v.
func (j *Job) indexBody(ctx context.Context, v *Version, s *shape.Shape) (*BodyIndex, error) {
	settings := Settings{Kind: kindOf(s), Dim: v.Dim, Eps: v.Eps, Space: v.Space, Built: v.Built}
	body, err := New(j.Writer.Reader, settings)
	if err != nil {
		return nil, err
	}
	body.Tree, err = ann.Build(progress.Step(ctx, 0.1), j.Writer, body.rows(s.Given()), j.Threads)
	if err != nil {
		return nil, err
	}
	if err := j.buildConvex(ctx, body); err != nil {
		return nil, err
	}
	return &BodyIndex{Version: body}, nil
}

// addBody stores the indexes of a record of v, and adds them to refs, if the body is large.
func (j *Job) addBody(ctx context.Context, v *Version, refs bodyRefs, e records.Entry) error {
	if !isLarge(e.Shape()) {
		return nil
	}
	body, err := j.indexBody(ctx, v, e.Shape())
	if err != nil {
		return err
	}
	refs[e.ID()], err = block.Put(j.Writer, bodyCodec{j.Writer.Reader}, body)
	return err
}

// buildBodies gives every large body of v its indexes. No body has any yet.
func (j *Job) buildBodies(ctx context.Context, v *Version) error {
	// Bare records have no shapes: they are all boxes.
	if v.Kind != Bodies || v.Records.Bare() {
		return nil
	}
	refs := bodyRefs{}
	done := progress.Count(ctx, v.Records.Len())
	err := scanRecords(ctx, v.Records, func(e records.Entry) error {
		return j.addBody(done.Step(ctx, 1), v, refs, e)
	})
	if err != nil {
		return err
	}
	return j.storeDirectory(v, refs)
}

// staleBodies returns the ids of the bodies whose indexes the changes, or a new tolerance, make
// out of date, and of those that become large. v must not have the changes yet.
func (v *Version) staleBodies(changes *records.Changes, eps float64) ([]uint64, error) {
	if v.Kind != Bodies {
		return nil, nil
	}
	d, err := v.Large.load()
	if err != nil {
		return nil, err
	}

	var stale []uint64
	if eps != v.Eps {
		stale = slices.Clone(d.ids)
	}
	for id, after := range changes.Shapes() {
		if d.find(id) == nil {
			if isLarge(after) {
				stale = append(stale, id)
			}
			continue
		}
		before, err := v.Records.Indexed(id)
		if err != nil {
			return nil, err
		}
		if !shape.Equal(before.Shape(), after) {
			stale = append(stale, id)
		}
	}
	slices.Sort(stale)
	return slices.Compact(stale), nil
}

// updateBodies makes the indexes of the stale bodies anew, as the records of v have them.
func (j *Job) updateBodies(ctx context.Context, v *Version, stale []uint64) error {
	if len(stale) == 0 {
		return nil
	}
	d, err := v.Large.load()
	if err != nil {
		return err
	}
	refs := make(bodyRefs, len(d.ids))
	for i, id := range d.ids {
		refs[id] = d.refs[i]
	}

	done := progress.Count(ctx, len(stale))
	for _, id := range stale {
		if err := j.updateBody(done.Step(ctx, 1), v, refs, id); err != nil {
			return err
		}
	}
	return j.storeDirectory(v, refs)
}

func (j *Job) updateBody(ctx context.Context, v *Version, refs bodyRefs, id uint64) error {
	if ref := refs[id]; ref != nil {
		if err := j.freeBody(progress.Step(ctx, 0.1), ref); err != nil {
			return fmt.Errorf("body %d: %w", id, err)
		}
		delete(refs, id)
	}
	e, found, err := v.Records.Get(id)
	if err != nil || !found {
		return err
	}
	return j.addBody(ctx, v, refs, e)
}

func (j *Job) freeBody(ctx context.Context, ref *block.Ref[BodyIndex]) error {
	body, err := ref.Load(j.Writer.Reader, bodyCodec{j.Writer.Reader})
	if err != nil {
		return err
	}

	// A check is the one walk that names all of a tree's blocks. None may be freed until it is read.
	blocks := []block.ID{ref.ID()}
	collect := func(id block.ID) { blocks = append(blocks, id) }
	if err := body.Tree.Check(ctx, collect, func(uint64, []float64) {}); err != nil {
		return err
	}
	for _, id := range blocks {
		j.Writer.Sink.Free(id)
	}
	return body.Convex.Free(j.Writer)
}

// storeDirectory replaces the directory of v by one of refs.
func (j *Job) storeDirectory(v *Version, refs bodyRefs) error {
	if v.Large != nil {
		j.Writer.Sink.Free(v.Large.ref.ID())
		v.Large = nil
	}
	if len(refs) == 0 {
		return nil
	}

	d := &directory{ids: slices.Sorted(maps.Keys(refs))}
	for _, id := range d.ids {
		d.refs = append(d.refs, refs[id])
	}
	ref, err := block.Put(j.Writer, directoryCodec{}, d)
	if err != nil {
		return err
	}
	v.Large = &LargeBodies{reader: j.Writer.Reader, ref: ref}
	return nil
}
