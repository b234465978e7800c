package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// Under leastForAside points, a repair or a build is too quick to put off.
	leastForAside = 256
	// The header holds up to maxWaiting points, of which maxStrays may stay for good.
	maxWaiting, maxStrays = 64, 32
	// maxAhead points are as quickly scanned as a leaf or two of the DAG.
	maxAhead = 1024
	// From largeKernel members on, they are not rewritten for each one that joins.
	largeKernel = 4096
	// slidingRun is the evidence that makes deletions a sliding window.
	slidingRun = 8
)

// Window watches for deletions in order of id.
type Window struct {
	// Next is one more than the last id deleted. Run grows up to slidingRun with each id
	// that was greater than the one before, and passes it at once if that was the very next.
	Next uint64 `msgpack:"next"`
	Run  int    `msgpack:"run"`
}

func (w *Window) note(ids []uint64) {
	if len(ids) == 0 {
		return
	}
	switch first := slices.Min(ids); {
	case first < w.Next:
		w.Run = 1
	case first == w.Next && w.Run > 0:
		w.Run = slidingRun + 1
	default:
		w.Run = min(w.Run+1, slidingRun)
	}
	w.Next = slices.Max(ids) + 1
}

func (w *Window) sliding() bool { return w.Run >= slidingRun }

// pointChange is a change to an index of many points, as its parts are told apart.
type pointChange struct {
	// base is the index with nothing aside, and removed and added are its share.
	base           *Index
	removed, added *geom.Rows
	// waiting and parked are to be aside. If renewed, parked comes fresh from the base.
	waiting, parked *geom.Rows
	renewed         bool
}

// applyToPoints is Apply where points may be set aside.
func (s *Index) applyToPoints(ctx context.Context, w *block.Writer, source geom.Searcher,
	removed, added *geom.Rows, options Options,
) (*Index, int, error) {
	c, err := s.afterRemoving(removed)
	if err == nil {
		err = c.admit(added)
	}
	if err == nil && c.base.header.Window.sliding() {
		err = c.anticipate(source)
	}
	if err != nil {
		return nil, 0, err
	}
	next, written, err := (*Index)(nil), 0, errRefit
	if c.waiting.Len() <= maxWaiting {
		next, written, err = c.base.update(ctx, w, except(source, c.waiting.IDs, c.parked.IDs), c.removed, c.added, options)
	}
	if next == nil && err == nil {
		s.freeAside(w)
		return nil, 0, nil
	}
	if needsRefit(err) && options.repairOnly {
		return s.rebuild(ctx, w, source, options)
	} else if needsRefit(err) {
		next, written, err = c.base.rebuild(ctx, w, except(source, c.parked.IDs), options)
		if err == nil && !next.Ready() && c.parked.Len() > 0 {
			c.parked = &geom.Rows{Stride: added.Stride} // only a kernel can have points aside
			next, written, err = next.rebuild(ctx, w, source, options)
		}
		if err != nil {
			return nil, 0, err
		}
		c.waiting, _, err = next.asideRows()
		c.renewed, next.aside, next.header.Window = true, nil, c.base.header.Window
	}
	if err == nil && c.renewed && c.parked.Len() > 0 {
		c.parked, err = next.outstanding(c.parked)
	}
	if err == nil {
		next.aside, err = s.storeAside(w, c)
	}
	return next, written, err
}

// afterRemoving starts a change by taking its deletions from where they are.
func (s *Index) afterRemoving(removed *geom.Rows) (*pointChange, error) {
	waiting, parked, err := s.asideRows()
	if err != nil {
		return nil, err
	}
	c := &pointChange{base: new(*s), removed: removed, waiting: waiting, parked: parked}
	c.base.aside = nil
	c.base.header.Window.note(removed.IDs)
	if s.aside != nil && removed.Len() > 0 {
		ids := slices.Sorted(slices.Values(removed.IDs))
		isRemoved := func(id uint64, _ []float64) bool { return has(ids, id) }
		_, c.removed = removed.Split(func(id uint64, _ []float64) bool { return has(waiting.IDs, id) || has(parked.IDs, id) })
		_, c.waiting = waiting.Split(isRemoved)
		_, c.parked = parked.Split(isRemoved)
	}
	return c, nil
}

// admit makes additions wait that the frame does not hold, or that are cheaper in a
// batch. It leaves too many waiting only if it takes a new frame to hold them.
func (c *pointChange) admit(added *geom.Rows) (err error) {
	s := c.base
	if c.added = added; !s.holdsAll(added) {
		var strays *geom.Rows
		c.added, strays = s.splitHeld(added)
		c.waiting = geom.Join(c.waiting, strays).ByID()
	}
	if n := c.added.Len(); n > 0 && n <= maxWaiting && (s.header.Window.sliding() || s.header.Info.Kernel >= largeKernel) {
		outer, err := s.outstanding(c.added)
		if err != nil {
			return err
		}
		c.added, c.waiting = &geom.Rows{Stride: added.Stride}, geom.Join(c.waiting, outer).ByID()
	}
	if c.waiting.Len() <= maxWaiting && c.added.Len() <= maxWaiting {
		return nil
	}
	switch held, strays := s.splitHeld(c.waiting); {
	case strays.Len() > maxStrays:
	case s.header.Window.sliding() && s.header.Info.Kernel >= largeKernel && c.parked.Len()+held.Len() <= 2*maxAhead:
		// They join with the window's next repair.
		c.parked, c.waiting = geom.Join(c.parked, held).ByID(), strays
	default:
		c.added, c.waiting = geom.Join(c.added, held), strays
	}
	return nil
}

// anticipate takes the next ids out of the base, if it has to be repaired anyway. Their
// deletions then cost nothing.
func (c *pointChange) anticipate(source geom.Searcher) error {
	if loses, err := c.base.usesAny(c.removed.IDs); !loses {
		return err
	}
	window := &c.base.header.Window
	count, upTo := min(maxAhead, source.Len()/8), uint64(math.MaxUint64)
	next := &geom.Rows{Stride: source.Width()}
	trim := func() {
		if next = next.ByID(); next.Len() > count {
			next.IDs, next.Values, upTo = next.IDs[:count], next.Values[:count*next.Stride], next.IDs[count-1]
		}
	}
	err := except(source, c.waiting.IDs, c.parked.IDs, c.added.IDs).Scan(nil, func(id uint64, row []float64) bool {
		// Ids with gaps between them are a window only if none is passed over.
		if id < window.Next && window.Run == slidingRun {
			window.Run = 0
		} else if id >= window.Next && id <= upTo {
			if next.Append(id, row); next.Len() > 4*count {
				trim()
			}
		}
		return window.sliding()
	})
	if trim(); window.sliding() {
		c.added, c.removed = geom.Join(c.added, c.parked), geom.Join(c.removed, next)
		c.parked, c.renewed = next, true
	}
	return err
}

// usesAny reports whether the kernel or the exact lists have one of the ids.
func (s *Index) usesAny(ids []uint64) (bool, error) {
	m, err := s.members()
	if err != nil || slices.ContainsFunc(ids, func(id uint64) bool { return has(m.rows.IDs, id) }) {
		return err == nil, err
	}
	return s.exact.HasAny(ids)
}

// outstanding returns, in order of id, the points that the index could not take in unchanged.
func (s *Index) outstanding(rows *geom.Rows) (*geom.Rows, error) {
	var err error
	held, strays := s.splitHeld(rows)
	if !s.exact.Ready() {
		held, err = s.notWithin(held, 1+slack(s.header.Eps, kernelShare))
	} else if !s.exact.Complete() {
		held, err = s.notWithinLists(held)
	}
	if err != nil {
		return nil, err
	}
	return geom.Join(held, strays).ByID(), nil
}

// storeAside returns what the change leaves aside. It keeps the block of s if that has
// only lost its first points.
func (s *Index) storeAside(w *block.Writer, c *pointChange) (a *aside, err error) {
	a = &aside{waiting: c.waiting}
	_, before, err := s.asideRows()
	if err != nil {
		return nil, err
	}
	if gone := before.Len() - c.parked.Len(); !c.renewed && c.parked.Len() > 0 && gone >= 0 && slices.Equal(before.IDs[gone:], c.parked.IDs) {
		a.parked, a.gone = s.aside.parked, s.aside.gone+gone
		return a, nil
	}
	s.freeAside(w)
	switch {
	case c.parked.Len() > 0:
		a.parked, err = block.Put(w, parkedCodec{c.parked.Stride}, c.parked)
	case c.waiting.Len() == 0:
		return nil, nil
	}
	return a, err
}

func (s *Index) freeAside(w *block.Writer) {
	if s.aside != nil && s.aside.parked != nil {
		w.Sink.Free(s.aside.parked.ID())
	}
}
