package records

import (
	"cmp"
	"container/heap"
	"context"
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// run is the edits that one portion of a large load makes to a tree. Keys come in any
// order, so applying each portion would rewrite the whole tree. The runs are merged
// into it once, at the end. Their leaves hold rows, so that a merge needs only a small page of each.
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
	words := f.words(hash)
	for i := range words {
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

// keysPerFilterBlock gives each key two of the 32 bytes of a block.
const keysPerFilterBlock = 16

// with stores edits as one more run, in trees like empty.
func (rs runs[K]) with(ctx context.Context, w *block.Writer, empty btree[K], e edits[K]) (runs[K], error) {
	if len(e.keys) == 0 {
		return rs, nil
	}
	r := run[K]{filter: make(keyFilter, len(e.keys)/keysPerFilterBlock+1), edits: len(e.keys)}

	// The tree of removals has one blank entry under all its keys.
	given := edits[K]{source: e.source}
	removed := edits[K]{source: newBatch(e.source.Stride)}
	removed.source.appendBlank(0)
	for i, k := range e.keys {
		r.filter.add(maphash.Comparable(filterSeed, k))
		if e.row(i) == removal {
			removed.keys = append(removed.keys, k)
			removed.rows = append(removed.rows, 0)
		} else {
			given.keys = append(given.keys, k)
			given.rows = append(given.rows, e.row(i))
		}
	}

	var err error
	r.given, err = empty.apply(ctx, w, given)
	if err != nil {
		return nil, err
	}
	r.removed, err = empty.apply(ctx, w, removed)
	return append(slices.Clip(rs), r), err
}

// last returns the latest edit of a key, if there is one.
func (rs runs[K]) last(k K) (edit runEdit[K], found bool, err error) {
	hash := maphash.Comparable(filterSeed, k)
	for i := range slices.Backward(rs) {
		if !rs[i].filter.mayHave(hash) {
			continue
		}
		edit.entry, found, err = rs[i].given.get(k)
		if found || err != nil {
			return edit, found, err
		}
		_, edit.remove, err = rs[i].removed.get(k)
		if edit.remove || err != nil {
			return edit, edit.remove, err
		}
	}
	return edit, false, nil
}

// get finds k in a tree as the runs would leave it.
func (rs runs[K]) get(under *btree[K], k K) (entry Entry, found bool, err error) {
	if len(rs) > 0 {
		edit, found, err := rs.last(k)
		if found || err != nil {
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
func (rs runs[K]) drain(w *block.Writer, use func(runEdit[K]) error) error {
	var cursors runCursors[K]
	for age, r := range slices.Backward(rs) {
		for i, tree := range []btree[K]{r.given, r.removed} {
			if tree.root == nil {
				continue
			}
			c := &runCursor[K]{tree: tree, writer: w, order: -age, remove: i == 1}
			if err := c.start(); err != nil {
				return err
			}
			heap.Push(&cursors, c)
		}
	}

	var last K
	for started := false; len(cursors) > 0; started = true {
		c := cursors[0]
		edit, err := c.take()
		if err != nil {
			return err
		}
		edit.outdated = started && edit.key == last
		last = edit.key
		if err := use(edit); err != nil {
			return err
		}

		if c.isDone() {
			heap.Pop(&cursors)
		} else {
			heap.Fix(&cursors, 0)
		}
	}
	return nil
}

// runCursor goes through one tree of a run, and frees each page that it reads. It reads a page only when its first
// key is taken. A leaf may be one large record, and a merge could not hold such a leaf of every run.
type runCursor[K key] struct {
	tree   btree[K]
	writer *block.Writer
	order  int // lower for a later run
	remove bool

	// path has the pages that have keys left, from the top down.
	path []runPlace[K]
}

// runPlace is a page, with the position of the next key to take from it.
type runPlace[K key] struct {
	page *page[K]
	at   int
}

// start puts the cursor on a parent of the root, which it makes up, so that it need not keep the root either.
func (c *runCursor[K]) start() error {
	root, err := c.tree.root.ReadStored(c.tree.reader, c.tree.codec)
	if err != nil {
		return err
	}
	parent := &page[K]{height: root.height + 1}
	parent.link(c.tree.codec.detach(root.keys[0]), c.tree.root)
	c.path = []runPlace[K]{{page: parent}}
	return nil
}

func (c *runCursor[K]) isDone() bool { return len(c.path) == 0 }

// key returns the next key. A parent lists the first key of each child, so that reads no page.
func (c *runCursor[K]) key() K {
	place := c.path[len(c.path)-1]
	return place.page.keys[place.at]
}

// take returns the edit of the next key, and moves past it.
func (c *runCursor[K]) take() (runEdit[K], error) {
	for {
		p, i := c.step()
		if p.height == 0 {
			return runEdit[K]{key: p.keys[i], entry: p.entries.At(i), remove: c.remove}, nil
		}

		ref := p.children[i]
		child, err := ref.ReadStored(c.tree.reader, c.tree.codec)
		if err != nil {
			return runEdit[K]{}, err
		}
		if !p.fits(i, child) {
			return runEdit[K]{}, misplaced(ref.ID())
		}
		c.writer.Sink.Free(ref.ID())
		c.path = append(c.path, runPlace[K]{page: child.unpacked()})
	}
}

// step returns the next position in the lowest page of the path, and drops that page after its last one.
func (c *runCursor[K]) step() (p *page[K], i int) {
	last := len(c.path) - 1
	place := c.path[last]
	c.path[last].at++
	if place.at+1 == len(place.page.keys) {
		c.path = slices.Delete(c.path, last, last+1)
	}
	return place.page, place.at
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
