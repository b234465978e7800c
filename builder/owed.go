package builder

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// A small write to a large collection never waits for a full build. It drops the index
// that needs one, and the version then owes it: queries go to the tree, while a Refit
// builds it from a snapshot and catches up with the writes that it has missed.

// owed says which indexes a version lacks for now.
type owed struct {
	Convex bool `msgpack:"convex"`
	Far    bool `msgpack:"far"`
}

// missed is a change that owed indexes have not seen, with those before it.
type missed struct {
	removed, added geom.Rows
	before         *missed
	// bytes is about the memory of the whole chain.
	bytes int64
	// rows counts all that have left or joined since an index was first owed.
	rows int
}

// errOvertaken says that a Refit is of no use for the latest version.
var errOvertaken = errors.New("the collection has changed too much")

// Owes reports whether v lacks an index that a Refit should build.
func (v *Version) Owes() bool { return v.owed != owed{} }

// Missed returns how many rows have left or joined while v and those before it owed an index.
func (v *Version) Missed() int {
	if v.missed == nil {
		return 0
	}
	return v.missed.rows
}

// mayOwe reports whether a full build would cost far more than the change that made v.
func (j *Job) mayOwe(v *Version, removed, added *geom.Rows) bool {
	const leastRows, largestShare = 1 << 14, 32
	n := v.Tree.Len()
	return j.MayOwe && (j.AlwaysDefer || n >= leastRows && max(removed.Len(), added.Len()) <= n/largestShare)
}

// noteMissed keeps a change for the Refit. If too many have piled up, it has to start again.
func (j *Job) noteMissed(v *Version, removed, added *geom.Rows) {
	const perChange = 256
	before, rows := v.missed, v.Missed()+removed.Len()+added.Len()
	if !v.Owes() {
		v.missed = nil
		return
	}
	if before != nil && rows == before.rows {
		return
	}
	v.missed = &missed{
		removed: *geom.Join(removed, &geom.Rows{}), added: *geom.Join(added, &geom.Rows{}),
		bytes: perChange + int64(removed.Len()+added.Len())*v.Tree.RowBytes(), rows: rows,
	}
	if before != nil && before.bytes < j.MaxChangeBytes() {
		v.missed.before, v.missed.bytes = before, v.missed.bytes+before.bytes
	}
}

// since returns the net effect of the changes after seen, if that is in the chain.
func (m *missed) since(seen *missed, width int) (removed, added *geom.Rows, ok bool) {
	if seen == nil && m != nil {
		return nil, nil, false // nothing tells the chain's start from a cut
	}
	left, joined := map[uint64][]float64{}, map[uint64][]float64{}
	// Going back in time, an addition cancels the removal that followed it.
	for ; m != seen; m = m.before {
		if m == nil {
			return nil, nil, false
		}
		for i, id := range m.added.IDs {
			if _, goes := left[id]; goes {
				delete(left, id)
			} else {
				joined[id] = m.added.Row(i)
			}
		}
		for i, id := range m.removed.IDs {
			left[id] = m.removed.Row(i)
		}
	}
	sorted := func(byID map[uint64][]float64) *geom.Rows {
		rows := &geom.Rows{Stride: width}
		for _, id := range slices.Sorted(maps.Keys(byID)) {
			rows.Append(id, byID[id])
		}
		return rows
	}
	removed, added = withoutUnmoved(sorted(left), sorted(joined))
	return removed, added, true
}

// Refit makes the indexes that a collection owes, outside any transaction.
type Refit struct {
	// Threads and Memory are as in a Job.
	Threads int
	Memory  int64

	stage  *block.Stage
	writer *block.Writer
	// built is the last version seen, with the new indexes in place of those that it owed.
	built *Version
	owed  owed
	nodes int
}

// Follow brings the indexes up to date with v, which must stay readable until it returns.
func (r *Refit) Follow(ctx context.Context, reader *block.Reader, v *Version) error {
	if err := r.catchUp(ctx, v, false); !errors.Is(err, errOvertaken) {
		return err
	}
	r.stage, r.built, r.owed, r.nodes = new(block.Stage), new(*v), v.owed, 0
	r.writer = r.stage.Writer(reader)
	none := &geom.Rows{Stride: v.RowWidth()}
	return r.apply(ctx, none, none, false)
}

func (r *Refit) catchUp(ctx context.Context, v *Version, mayOwe bool) error {
	if r.built == nil || r.owed != v.owed {
		return errOvertaken
	}
	removed, added, ok := v.missed.since(r.built.missed, v.RowWidth())
	if !ok {
		return errOvertaken
	}
	before := r.built
	r.built = new(*v)
	r.built.Convex, r.built.Far, r.built.owed = before.Convex, before.Far, owed{}
	return r.apply(ctx, removed, added, mayOwe)
}

func (r *Refit) apply(ctx context.Context, removed, added *geom.Rows, mayOwe bool) (err error) {
	j := &Job{Writer: r.writer, Threads: r.Threads, Memory: r.Memory}
	if r.owed.Convex {
		err = j.followConvex(ctx, r.built, removed, added, mayOwe)
	}
	if r.owed.Far && err == nil {
		err = j.followFarField(ctx, r.built, removed, added, false, mayOwe)
	}
	r.nodes += j.NodesRebuilt
	return err
}

// Install returns v with the indexes of r, or v itself if r would have to build them again.
// Either way r is used up.
func (j *Job) Install(ctx context.Context, v *Version, r *Refit) (*Version, error) {
	err := r.catchUp(ctx, v, true)
	if errors.Is(err, errOvertaken) || err == nil && r.built.Owes() {
		return v, nil
	} else if err != nil {
		return nil, err
	}
	next := *v
	if next.owed, next.missed = (owed{}), nil; r.owed.Convex {
		next.Convex = r.built.Convex
	}
	if r.owed.Far {
		next.Far = r.built.Far
	}
	j.NodesRebuilt += r.nodes
	return &next, r.stage.Store(j.Writer)
}
