package ann

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/block"
)

// Edited leaves
//
// Patch does not change a leaf, and seldom reads one. It puts a handle in the leaf's place, which names the
// old leaf and a list of edits. The first search to open the handle makes the edited leaf, which then lives
// in the cache like a stored one. So a pending change pins some tens of bytes and not a leaf, and a process
// that replays the changes pays only for the leaves that it searches.
//
// A leaf may be evicted and made again at any time, even between two steps of one search. It must then come
// out the same, bucket for bucket. So the edits are always made one by one, in order, by a rule that depends
// on nothing but the leaf and the edit.

// maxLeafEdits bounds the time that a search spends on making one leaf. So many edits also take about as
// much memory as the leaf itself. Patch builds a leaf anew when it has them.
const maxLeafEdits = leafRows

// leafHistory is what the versions of one edited leaf share.
type leafHistory struct {
	codec *codec
	// base is the leaf without the edits, and baseRows is its count of rows.
	base     *block.Ref[page]
	baseRows int
	// count is the number of edits in the longest version. Only the writer uses it.
	count int
	// latest is the newest version that a search has made. The next is made from it, if it is still cached.
	latest atomic.Pointer[editedLeaf]
}

// editedLeaf is one version of an edited leaf. It is the block.Recipe of its own handle.
type editedLeaf struct {
	ref     block.Ref[page]
	history *leafHistory
	// edits lie end to end. Each is an id, followed by the row to add or else by a NaN. The versions share
	// this array, and each reads only its own first edits.
	edits []float64
	count int
	// generation counts the versions before this one. Unlike the edits, it may be read while the owner adds.
	generation int
	// owner is the writer that made this version, and that may add edits to it.
	owner *block.Writer
}

// leafEdit adds a row to a leaf, or removes one.
type leafEdit struct {
	id uint64
	// row is nil for a removal.
	row []float64
}

// asEdited returns the edited leaf that a handle stands for, or nil.
func asEdited(ref *block.Ref[page]) *editedLeaf {
	leaf, _ := ref.Recipe().(*editedLeaf)
	return leaf
}

// ownLeaf returns a version of a leaf to which w may add edits. That is the leaf itself if w has made it.
func (t *Tree) ownLeaf(w *block.Writer, leaf *branch) *editedLeaf {
	old := asEdited(leaf.ref)
	if old != nil && old.owner == w {
		return old
	}

	next := &editedLeaf{owner: w}
	next.ref.SetRecipe(next)
	if old == nil {
		next.history = &leafHistory{codec: t.codec, base: leaf.ref, baseRows: leaf.count}
		return next
	}

	next.history = old.history
	next.edits = old.edits
	next.count = old.count
	next.generation = old.generation + 1
	if h := old.history; h.count != old.count {
		// Another version has added edits after those of old. It was rolled back, so its history ends here.
		next.history = &leafHistory{codec: h.codec, base: h.base, baseRows: h.baseRows}
		next.edits = slices.Clip(old.edits)
	}
	return next
}

// add appends an edit to a version that only its owner has seen.
func (l *editedLeaf) add(cache *block.Cache, e leafEdit) error {
	start := len(l.edits)
	l.edits = append(l.edits, 0)
	asIDs(l.edits)[start] = e.id
	if e.row == nil {
		l.edits = append(l.edits, math.NaN())
	} else {
		l.edits = append(l.edits, e.row...)
	}
	l.count++
	l.history.count = l.count

	// If the owner's transaction has searched the leaf, editing it in place spares the next search a copy.
	made := l.ref.Cached()
	if made == nil {
		return nil
	}
	edited, err := made.edit(e)
	if edited != made {
		cache.Forget(l.ref.ID())
	}
	return err
}

// nextEdit returns the first of some edits, and the rest.
func (h *leafHistory) nextEdit(edits []float64) (leafEdit, []float64) {
	e := leafEdit{id: asIDs(edits)[0]}
	if math.IsNaN(edits[1]) {
		return e, edits[2:]
	}
	end := 1 + h.codec.width
	e.row = edits[1:end]
	return e, edits[end:]
}

// isCached reports whether the cache has the leaf, without its edits or as the last search has made it.
func (h *leafHistory) isCached() bool {
	if h.base.Cached() != nil {
		return true
	}
	latest := h.latest.Load()
	return latest != nil && latest.ref.Cached() != nil
}

// baseLeaf returns the leaf without the edits. It does not add that leaf to the cache, where it would only
// take the space of the edited one.
func (h *leafHistory) baseLeaf(reader *block.Reader) (*page, error) {
	leaf := h.base.Cached()
	if leaf == nil {
		var err error
		leaf, err = h.base.ReadStored(reader, h.codec)
		if err != nil {
			return nil, err
		}
	}
	if leaf.height != 0 || leaf.total != h.baseRows {
		return nil, mismatchError(h.base)
	}
	return leaf, nil
}

// Make implements block.Recipe.
func (l *editedLeaf) Make(reader *block.Reader) (*page, error) {
	h := l.history
	latest := h.latest.Load()
	isNewer := latest == nil || latest.generation < l.generation

	var leaf *page
	var err error
	edits := l.edits
	if latest != nil && isNewer {
		leaf = latest.ref.Cached()
	}
	if leaf != nil {
		edits = edits[len(latest.edits):]
	} else {
		leaf, err = h.baseLeaf(reader)
		if err != nil {
			return nil, err
		}
	}

	leaf, err = h.editCopy(leaf, edits)
	if err != nil {
		return nil, err
	}

	// Few searches will still want the version before, and they can make it again.
	if isNewer && h.latest.CompareAndSwap(latest, l) && latest != nil {
		reader.Cache.Forget(latest.ref.ID())
	}
	return leaf, nil
}

// editCopy returns a copy of a leaf with some edits.
func (h *leafHistory) editCopy(leaf *page, edits []float64) (*page, error) {
	leaf = leaf.clone()
	for len(edits) > 0 {
		var e leafEdit
		e, edits = h.nextEdit(edits)
		var err error
		leaf, err = leaf.edit(e)
		if err != nil {
			return nil, err
		}
	}
	return leaf, nil
}

// editsPerCut is about how many edits a stored leaf takes before its rows are cut into the best buckets again.
// It is a tuning choice: each edit may widen a bucket, but cutting is half the cost of storing a leaf.
const editsPerCut = maxLeafEdits / 8

// isDueForCutting reports whether a fold should cut the leaf. A stored leaf does not say how many edits it has
// had. So its serial number serves as a random draw, which gives each edit one chance in editsPerCut.
func (l *editedLeaf) isDueForCutting() bool {
	return l.history.base.ID().Serial()%editsPerCut < uint64(l.count)
}

// toStore returns a leaf with the same rows as Make gives, and with tight bounds.
func (l *editedLeaf) toStore(reader *block.Reader) (*page, error) {
	base, err := l.history.baseLeaf(reader)
	if err != nil {
		return nil, err
	}
	if !l.isDueForCutting() {
		leaf, err := l.history.editCopy(base, l.edits)
		if err != nil {
			return nil, err
		}
		leaf.measureBuckets()
		return leaf, nil
	}

	rows := base.rows()
	for edits := l.edits; len(edits) > 0; {
		var e leafEdit
		e, edits = l.history.nextEdit(edits)
		if err := rows.edit(e); err != nil {
			return nil, err
		}
	}
	return leafOf(rows), nil
}

// edit makes an edit that leaves a leaf from 1 to leafRows rows. It changes the leaf in place, unless that
// would empty a bucket or all are full. In that case it returns a new leaf.
func (p *page) edit(e leafEdit) (*page, error) {
	if e.row == nil {
		lane, i, found := p.findID(e.id)
		if found && p.sizes[lane] > 1 {
			p.removeRow(lane, i)
			return p, nil
		}
	} else if lane, found := p.nearestOpenBucket(e.row); found {
		p.addRow(lane, e.id, e.row)
		return p, nil
	}

	rows := p.rows()
	if err := rows.edit(e); err != nil {
		return nil, err
	}
	return leafOf(rows), nil
}

// findID returns the bucket of a leaf that has an id, and the row in that bucket.
func (p *page) findID(id uint64) (lane, i int, found bool) {
	for lane := range p.lanes() {
		if p.idGap(lane, id) > 0 {
			continue
		}
		if i := slices.Index(p.bucketIDs(lane), id); i >= 0 {
			return lane, i, true
		}
	}
	return 0, 0, false
}

// nearestOpenBucket returns the bucket that is not full and whose sides would grow the least, if there is one.
func (p *page) nearestOpenBucket(row []float64) (nearest int, found bool) {
	least := math.Inf(1)
	for lane := range p.lanes() {
		if p.sizes[lane] == bucketRows {
			continue
		}
		growth := 0.0
		for j, x := range row {
			lo, hi := p.side(lane, j)
			if x < lo {
				growth += lo - x
			} else if x > hi {
				growth += x - hi
			}
		}
		if growth < least {
			nearest, least = lane, growth
		}
	}
	return nearest, !math.IsInf(least, 1)
}

// rows returns a copy of the rows of a leaf.
func (p *page) rows() *table {
	rows := newTable(p.width(), leafRows)
	for lane := range p.lanes() {
		rows.appendBucket(p, lane, nil)
	}
	return rows
}

// edit makes an edit to the rows of a leaf.
func (t *table) edit(e leafEdit) error {
	if e.row != nil {
		t.appendRow(e.id, e.row)
		return nil
	}
	i := slices.Index(t.ids, e.id)
	if i < 0 {
		return missingError(e.id)
	}
	last := len(t.ids) - 1
	t.ids[i] = t.ids[last]
	for _, column := range t.columns {
		column[i] = column[last]
	}
	t.setLen(last)
	return nil
}

func missingError(id uint64) error { return block.Corruptf("record %d is missing from the tree", id) }

// leafOf builds a leaf of 1 to leafRows rows, and leaves those in another order.
func leafOf(rows *table) *page {
	n := len(rows.ids)
	return buildLeaf(&cutter{table: rows, scratch: make([]float64, n)}, 0, n)
}
