package lists

import (
	"context"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// ErrStale says that a change is better met by a new Build. The lists are as they were.
var ErrStale = errors.New("the exact lists need building again")

// Remove returns the lists of source, which no longer has the removed rows. Only
// the leaves that listed one, or gain one, change. The lists are Ready, and not Complete.
// They are stale if that exposes over limit vertices, or over most rows.
func (l *Lists) Remove(ctx context.Context, w *block.Writer, source geom.Searcher, removed []uint64, limit, most int) (*Lists, error) {
	if len(removed) == 0 {
		return l, nil
	}
	if len(removed) > 1 && !slices.IsSorted(removed) {
		removed = slices.Sorted(slices.Values(removed))
	}
	all, err := l.allLeaves()
	if err != nil {
		return nil, err
	}
	var leaves []int
	lost := map[uint64]bool{}
	for index, f := range all {
		if ids := common(f.rows.IDs, removed); ids != nil {
			leaves = append(leaves, index)
			for _, id := range ids {
				lost[id] = true
			}
		}
	}
	if leaves == nil {
		return l, nil
	}
	exposed, err := l.nearlyAllListed(source, all, leaves)
	complete := exposed != nil
	if !complete && err == nil {
		exposed, err = l.exposed(ctx, source, all, leaves, lost, limit, min(most, 16*limit))
	}
	if err != nil {
		return nil, err
	}
	return l.change(w, func(e *editor) error { return e.add(ctx, exposed, complete, leaves, lost) })
}

// common returns the ids that two sorted lists share.
func common(a, b []uint64) (ids []uint64) {
	if len(a) > len(b) {
		a, b = b, a
	}
	for _, id := range a {
		if _, found := slices.BinarySearch(b, id); found {
			ids = append(ids, id)
		}
	}
	return ids
}

// exposed returns rows of source among which are all that the loss of some listed
// rows has made vertices. A lost vertex ties with each of its neighbours somewhere,
// so its leaves list them all, and the hull changes only among them.
func (l *Lists) exposed(ctx context.Context, source geom.Searcher, all []*leaf, leaves []int, lost map[uint64]bool, limit, most int) (*geom.Rows, error) {
	const anchors = 16
	near, gone := &geom.Rows{Stride: l.space.Width}, &geom.Rows{Stride: l.space.Width}
	for index, f := range all {
		ids := f.rows.IDs
		if _, found := slices.BinarySearch(leaves, index); !found {
			// A few rows from elsewhere keep the hull of the near ones solid.
			if ids = ids[:1]; index%(l.leafCount()/anchors+1) != 0 {
				continue
			}
		}
		for i, id := range ids {
			if lost[id] {
				gone.Append(id, f.rows.Row(i))
			} else {
				near.Append(id, f.rows.Row(i))
			}
		}
	}
	if near = near.ByID(); len(lost) > near.Len() {
		return nil, ErrStale
	}
	mayHold, isExposed, err := hull.Exposed(ctx, geom.Join(near, gone.ByID()), near.Len(), l.space.Kind, hullLimits(near.Len(), 2*limit))
	if errors.Is(err, hull.ErrTooLarge) || err == nil && mayHold == nil {
		err = ErrStale
	}
	if err != nil {
		return nil, err
	}
	found := &geom.Rows{Stride: l.space.Width}
	err = source.Scan(mayHold, func(id uint64, row []float64) bool {
		if isExposed(row) {
			found.Append(id, row)
		}
		return found.Len() <= most
	})
	if err != nil || found.Len() == 0 {
		return found, err
	}
	if found.Len() <= most {
		found, err = Vertices(ctx, found, l.space.Kind, limit)
	}
	if err == nil && (found == nil || found.Len() > most) {
		err = ErrStale
	}
	return found, err
}

// nearlyAllListed returns the points of source if some leaves are so long that their hull
// would cost more than trying every point in every leaf, and that adds few. On a smooth
// curve a vertex may have all the others for neighbours.
func (l *Lists) nearlyAllListed(source geom.Searcher, all []*leaf, leaves []int) (*geom.Rows, error) {
	const triesForVertex = 256
	n, near := source.Len(), 0
	if l.space.Kind != geom.Points || l.leafCount() > l.coneLeaves() || n > l.header.Listed {
		return nil, nil
	}
	for _, index := range leaves {
		near += all[index].rows.Len()
	}
	if near/len(all) < n/triesForVertex {
		return nil, nil
	}
	rows, err := geom.Collect(source)
	isListed, unlisted := make([]bool, rows.Len()), rows.Len()
	for _, f := range all {
		own := cursor(f.rows.IDs)
		for i, id := range rows.IDs {
			if own.reaches(id) && !isListed[i] {
				isListed[i], unlisted = true, unlisted-1
			}
		}
	}
	if unlisted > n/8 || err != nil {
		return nil, err
	}
	return rows, nil
}

func (l *Lists) allLeaves() (all []*leaf, err error) {
	all = make([]*leaf, l.leafCount())
	for index := 0; index < len(all) && err == nil; index++ {
		all[index], err = l.leaf(index)
	}
	return all, err
}

// HasRoom reports whether Add takes so many rows without making the lists anew.
func (l *Lists) HasRoom(rows int) bool { return l.header.Listed+rows <= 2*l.header.Built+4*lanes }

// Add returns the lists with rows that may have become vertices. Each joins the
// leaves where it can win. The lists are Ready, and not Complete.
func (l *Lists) Add(ctx context.Context, w *block.Writer, source geom.Searcher, rows *geom.Rows, limit int) (next *Lists, err error) {
	if l.HasRoom(rows.Len()) {
		if rows.Len() == 0 {
			return l, nil
		}
		return l.change(w, func(e *editor) error { return e.add(ctx, rows, false, nil, nil) })
	}
	// Rows that are no longer vertices have gathered, or the leaves are too few.
	listed, err := l.listed()
	if err != nil {
		return nil, err
	}
	vertices, err := Vertices(ctx, geom.Join(listed.ByID(), rows), l.space.Kind, min(2*limit, MaxVertices))
	if err == nil {
		err = l.Free(w)
	}
	if err != nil {
		return nil, err
	}
	return Build(ctx, w, l.space, source, vertices)
}

func (l *Lists) change(w *block.Writer, work func(*editor) error) (*Lists, error) {
	d, err := l.loadDirectory()
	if err != nil {
		return nil, err
	}
	e := l.edit(w, d)
	if err := work(e); err != nil {
		return nil, err
	}
	return e.finish()
}

// HasAny reports whether one of the ids is listed. l may be nil.
func (l *Lists) HasAny(ids []uint64) (bool, error) {
	if !l.Ready() || len(ids) == 0 {
		return false, nil
	}
	ids = slices.Sorted(slices.Values(ids))
	for index := range l.leafCount() {
		if f, err := l.leaf(index); err != nil || common(f.rows.IDs, ids) != nil {
			return err == nil, err
		}
	}
	return false, nil
}
