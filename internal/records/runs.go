package records

import (
	"cmp"
	"container/heap"
	"context"
	"hash/maphash"
	"iter"
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// run is the edits that one part of a large load makes to a tree. Keys come in any
// order, so applying each part would rewrite the whole tree. The runs are merged
// into it once, at the end.
type run[K key] struct {
	given, removed btree[K]
	filter         keyFilter
	edits          int
}

// runs lists the oldest first.
type runs[K key] []run[K]

// keyFilter is a Bloom filter with two bytes for each key. It passes few others.
type keyFilter [][8]uint32

var filterSeed = maphash.MakeSeed()

// words returns the block that the high bits of a hash choose. The low 40 choose a bit in each word.
func (f keyFilter) words(hash uint64) *[8]uint32 {
	at, _ := bits.Mul64(hash, uint64(len(f)))
	return &f[at]
}

func (f keyFilter) add(hash uint64) {
	for i, words := 0, f.words(hash); i < len(words); i++ {
		words[i] |= 1 << (hash >> (5 * i) % 32)
	}
}

func (f keyFilter) mayHave(hash uint64) bool {
	for i, word := range f.words(hash) {
		if word>>(hash>>(5*i)%32)&1 == 0 {
			return false
		}
	}
	return true
}

// with stores edits as one more run, in trees like empty.
func (rs runs[K]) with(ctx context.Context, w *block.Writer, empty btree[K], e edits[K]) (_ runs[K], err error) {
	if len(e.keys) == 0 {
		return rs, nil
	}
	r := run[K]{filter: make(keyFilter, len(e.keys)/16+1)}
	given, removed := edits[K]{source: e.source}, edits[K]{source: NewBatch(e.source.Stride)}
	removed.source.appendBlank(0)
	for i, k := range e.keys {
		if r.filter.add(maphash.Comparable(filterSeed, k)); e.row(i) == removal {
			removed.keys, removed.rows = append(removed.keys, k), append(removed.rows, 0)
		} else {
			given.keys, given.rows = append(given.keys, k), append(given.rows, e.row(i))
		}
	}
	r.edits = len(e.keys)
	if r.given, err = empty.apply(ctx, w, given, func(Entry) {}); err == nil {
		r.removed, err = empty.apply(ctx, w, removed, func(Entry) {})
	}
	return append(slices.Clip(rs), r), err
}

// last returns the latest edit of a key, if there is one.
func (rs runs[K]) last(k K) (edit runEdit[K], found bool, err error) {
	hash := maphash.Comparable(filterSeed, k)
	for i := len(rs) - 1; i >= 0 && !found && err == nil; i-- {
		if !rs[i].filter.mayHave(hash) {
			continue
		}
		if edit.entry, found, err = rs[i].given.get(k); !found && err == nil {
			_, found, err = rs[i].removed.get(k)
			edit.remove = found
		}
	}
	return edit, found, err
}

// get finds k in a tree as the runs would leave it.
func (rs runs[K]) get(under *btree[K], k K) (entry Entry, found bool, err error) {
	if len(rs) > 0 {
		if edit, found, err := rs.last(k); found || err != nil {
			return edit.entry, found && !edit.remove, err
		}
	}
	return under.get(k)
}

// runEdit is one edit of a run.
type runEdit[K key] struct {
	key    K
	entry  Entry
	remove bool
	// outdated says that a later run has an edit of the same key.
	outdated bool
}

// storeCost is the work of storing an edit, where draining it is one.
const storeCost = 4

// count returns a counter for draining and storing all the edits.
func (rs runs[K]) count(ctx context.Context) *progress.Counter {
	var edits int64
	for _, r := range rs {
		edits += int64(r.edits)
	}
	return progress.Count(ctx, (1+storeCost)*edits)
}

// drain hands use every edit in the order of keys, and frees the pages of the runs.
func (rs runs[K]) drain(w *block.Writer, use func(runEdit[K]) error) (err error) {
	var cursors runCursors[K]
	for age, r := range slices.Backward(rs) {
		for i, tree := range []btree[K]{r.given, r.removed} {
			pull, stop := iter.Pull(drainLeaves(tree, w, &err))
			defer stop()
			if c := (&runCursor[K]{pull: pull, order: -age, remove: i == 1}); c.advance() {
				heap.Push(&cursors, c)
			}
		}
	}
	var last K
	for started := false; len(cursors) > 0 && err == nil; started = true {
		c := cursors[0]
		err = use(runEdit[K]{key: c.key(), entry: c.leaf.entries.At(c.at), remove: c.remove, outdated: started && c.key() == last})
		if last = c.key(); c.advance() {
			heap.Fix(&cursors, 0)
		} else {
			heap.Pop(&cursors)
		}
	}
	return err
}

func drainLeaves[K key](tree btree[K], w *block.Writer, failure *error) iter.Seq[*page[K]] {
	return func(yield func(*page[K]) bool) {
		err := tree.walk(func(id block.ID, p *page[K]) error {
			if w.Sink.Free(id); p.height == 0 && !yield(p) {
				return errStopped
			}
			return nil
		})
		*failure = cmp.Or(*failure, err)
	}
}

type runCursor[K key] struct {
	pull   func() (*page[K], bool)
	leaf   *page[K]
	at     int
	order  int // lower for a later run
	remove bool
}

func (c *runCursor[K]) key() K { return c.leaf.keys[c.at] }

func (c *runCursor[K]) advance() (more bool) {
	if c.at++; c.leaf != nil && c.at < len(c.leaf.keys) {
		return true
	}
	c.at = 0
	c.leaf, more = c.pull()
	return more
}

// runCursors is a heap with the lowest key first, and of equal keys the latest.
type runCursors[K key] []*runCursor[K]

func (h *runCursors[K]) Len() int      { return len(*h) }
func (h *runCursors[K]) Swap(i, j int) { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *runCursors[K]) Push(c any)    { *h = append(*h, c.(*runCursor[K])) }

func (h *runCursors[K]) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}

func (h *runCursors[K]) Less(i, j int) bool {
	a, b := (*h)[i], (*h)[j]
	return cmp.Or(cmp.Compare(a.key(), b.key()), a.order-b.order) < 0
}
