package builder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// IndexOf returns the indexes of the large body with an id, and nil for any other body.
func (v *Version) IndexOf(id uint64, s *shape.Shape) (*BodyIndex, error) {
	if s.Len() < shape.LargeRows {
		return nil, nil
	}
	d, err := v.Large.load()
	if err != nil {
		return nil, err
	}
	ref := d.find(id)
	if ref == nil {
		return nil, block.Corruptf("body %d has no index", id)
	}
	body, err := ref.Load(v.Large.reader, bodyCodec{v.Large.reader})
	if err == nil && (body.Kind != kindOf(s) || body.Dim != v.Dim || body.Tree.Len() != s.Len()) {
		return nil, block.Corruptf("the index of body %d is that of another", id)
	}
	return body, err
}

func kindOf(s *shape.Shape) Kind {
	if s.Form() == shape.Halfspaces {
		return Halfspaces
	}
	return Points
}

// Body returns a hull or a polytope of v as a collection of its points or halfspaces,
// whose ids are their positions. Without an index it makes one in memory.
func (v *Version) Body(ctx context.Context, s *shape.Shape, index *BodyIndex) (_ *Version, err error) {
	if index == nil {
		if index, err = (&Job{Writer: block.InMemory(), Threads: 1}).indexBody(ctx, v, s); err != nil {
			return nil, err
		}
	}
	body, rows, changes := *index.Version, s.Given(), index.Records.Change()
	for i, id := range rows.IDs {
		if err := records.Put(changes, id, rows.Row(i), "", []records.Attr(nil)); err != nil {
			return nil, err
		}
	}
	body.CRS = v.CRS
	body.Records, _, err = changes.Plan().Hold()
	return &body, err
}

func (j *Job) indexBody(ctx context.Context, v *Version, s *shape.Shape) (*BodyIndex, error) {
	body, err := New(j.Writer.Reader, Settings{Kind: kindOf(s), Dim: v.Dim, Eps: v.Eps, Space: v.Space, Built: v.Built})
	if err != nil {
		return nil, err
	}
	if body.Tree, err = ann.Build(progress.Step(ctx, 0.1), j.Writer, body.rows(s.Given()), j.Threads); err != nil {
		return nil, err
	}
	return &BodyIndex{Version: body}, j.followConvex(ctx, body, nil, nil, false)
}

// indexBodies gives every large body of v, which has none yet, its indexes.
func (j *Job) indexBodies(ctx context.Context, v *Version) (failure error) {
	if v.Kind != Bodies || v.Records.Bare() {
		return nil
	}
	refs := map[uint64]*block.Ref[BodyIndex]{}
	bodies := progress.Count(ctx, v.Records.Len())
	err := v.Records.Scan(ctx, func(e records.Entry) bool {
		failure = j.addBody(bodies.Step(ctx, 1), v, refs, e)
		return failure == nil
	})
	if err = cmp.Or(failure, err); err != nil {
		return err
	}
	return j.storeDirectory(v, refs)
}

func (j *Job) addBody(ctx context.Context, v *Version, refs map[uint64]*block.Ref[BodyIndex], e records.Entry) error {
	if e.Shape().Len() < shape.LargeRows {
		return nil
	}
	body, err := j.indexBody(ctx, v, e.Shape())
	if err == nil {
		refs[e.ID()], err = block.Put(j.Writer, bodyCodec{j.Writer.Reader}, body)
	}
	return err
}

// staleBodies returns the ids whose indexes the changes to v outdate, or that need some.
// It must see the records before they are applied.
func (v *Version) staleBodies(changes *records.Changes, eps float64) (ids []uint64, err error) {
	if v.Kind != Bodies {
		return nil, nil
	}
	d, err := v.Large.load()
	if err != nil {
		return nil, err
	}
	if eps != v.Eps {
		ids = slices.Clone(d.ids)
	}
	for id, after := range changes.Shapes() {
		if d.find(id) != nil {
			if before, err := v.Records.Indexed(id); err != nil {
				return nil, err
			} else if !shape.Equal(before.Shape(), after) {
				ids = append(ids, id)
			}
		} else if after.Len() >= shape.LargeRows {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

// followBodies makes the indexes of some bodies anew, as the records of v have them.
func (j *Job) followBodies(ctx context.Context, v *Version, stale []uint64) error {
	if len(stale) == 0 {
		return nil
	}
	d, err := v.Large.load()
	if err != nil {
		return err
	}
	refs := make(map[uint64]*block.Ref[BodyIndex], len(d.ids))
	for i, id := range d.ids {
		refs[id] = d.refs[i]
	}
	bodies := progress.Count(ctx, len(stale))
	for _, id := range stale {
		ctx := bodies.Step(ctx, 1)
		if ref := refs[id]; ref != nil {
			if err := j.freeBody(progress.Step(ctx, 0.1), ref); err != nil {
				return fmt.Errorf("body %d: %w", id, err)
			}
			delete(refs, id)
		}
		e, found, err := v.Records.Get(id)
		if found {
			err = j.addBody(ctx, v, refs, e)
		}
		if err != nil {
			return err
		}
	}
	return j.storeDirectory(v, refs)
}

func (j *Job) freeBody(ctx context.Context, ref *block.Ref[BodyIndex]) error {
	body, err := ref.Load(j.Writer.Reader, bodyCodec{j.Writer.Reader})
	if err != nil {
		return err
	}
	blocks := []block.ID{ref.ID()}
	err = body.Tree.Check(ctx, func(id block.ID) { blocks = append(blocks, id) }, func(uint64, []float64) {})
	for _, id := range blocks {
		j.Writer.Sink.Free(id)
	}
	return cmp.Or(err, body.Convex.Free(j.Writer))
}

func (j *Job) storeDirectory(v *Version, refs map[uint64]*block.Ref[BodyIndex]) error {
	if v.Large != nil {
		j.Writer.Sink.Free(v.Large.ref.ID())
	}
	if v.Large = nil; len(refs) == 0 {
		return nil
	}
	d := &directory{ids: slices.Sorted(maps.Keys(refs))}
	for _, id := range d.ids {
		d.refs = append(d.refs, refs[id])
	}
	ref, err := block.Put(j.Writer, directoryCodec{}, d)
	v.Large = &LargeBodies{j.Writer.Reader, ref}
	return err
}

// checkBodies verifies that each body has its own box, and its indexes if it is large.
func (v *Version) checkBodies(ctx context.Context, visit func(block.ID)) (failure error) {
	if v.Kind != Bodies {
		return nil
	}
	d, large := new(directory), 0
	if v.Large != nil {
		visit(v.Large.ref.ID())
		if d, failure = v.Large.ref.ReadStored(v.Large.reader, directoryCodec{}); failure != nil {
			return fmt.Errorf("the list of large bodies: %w", failure)
		}
	}
	bodies := progress.Count(ctx, v.Records.Len())
	err := v.Records.Scan(ctx, func(e records.Entry) bool {
		ctx := bodies.Step(ctx, 1)
		if failure = checkBox(e); failure == nil && e.Shape().Len() >= shape.LargeRows {
			large++
			failure = v.checkBody(ctx, d.find(e.ID()), e.Shape(), visit)
		}
		if failure != nil {
			failure = fmt.Errorf("body %d: %w", e.ID(), failure)
		}
		return failure == nil
	})
	if err = cmp.Or(failure, err); err == nil && large != len(d.ids) {
		return block.Corruptf("%d bodies are large, but %d have indexes", large, len(d.ids))
	}
	return err
}

func checkBox(e records.Entry) error {
	box := e.Coords()
	for j, lo := range box[:len(box)/2] {
		if lo > box[len(box)/2+j] {
			return block.Corruptf("its box is inside out")
		}
	}
	if s := e.Shape(); s != nil {
		if measured, err := s.Measure(); err != nil || !slices.Equal(measured, box) {
			return errors.Join(block.Corruptf("its box is not that of its shape"), err)
		}
	}
	return nil
}

func (v *Version) checkBody(ctx context.Context, ref *block.Ref[BodyIndex], s *shape.Shape, visit func(block.ID)) error {
	if ref == nil {
		return block.Corruptf("it has no index")
	}
	visit(ref.ID())
	body, err := ref.ReadStored(v.Large.reader, bodyCodec{v.Large.reader})
	if err != nil {
		return err
	}
	if body.Kind != kindOf(s) || body.Dim != v.Dim || body.Eps != v.Eps {
		return block.Corruptf("its index has other settings")
	}
	want, rows := digest{seed: maphash.MakeSeed()}, body.rows(s.Given())
	got := want
	for i, id := range rows.IDs {
		want.add(id, rows.Row(i), +1)
	}
	err = body.Tree.Check(progress.Step(ctx, 0.1), visit, func(id uint64, row []float64) { got.add(id, row, +1) })
	if err = cmp.Or(err, got.equal(want)); err != nil {
		return fmt.Errorf("tree: %w", err)
	}
	return body.checkConvex(ctx, 0, visit)
}
