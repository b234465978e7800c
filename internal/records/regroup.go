package records

import (
	"context"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// A group is limited by weight as well as by count, so that long texts do not make a cold read of
// one record slow. A record weighs about the bytes of its texts.
const (
	maxGroupWeight = 384 << 10
	// minRecordWeight keeps a group within MaxGroupLen records.
	minRecordWeight = maxGroupWeight / MaxGroupLen
	// valueWeight is what a stored value weighs beside its text.
	valueWeight = 4
	// Shapes are read a page at a time, so they weigh only on the group's list of those pages.
	// At 1/shapeWeightShare of its bytes, up to those of a page, a group has some 800 pages at most.
	shapeWeightShare = 16
)

// span is some neighbouring records of a group that is to be built. They come from a stored group,
// from a batch, or from both if one row of the batch replaces or moves one stored record.
type span struct {
	stored   *Group
	position int
	batch    *Batch
	row      int
	len      int
	// moved says that the batch gives only coordinates and a pose.
	moved bool
}

// keepsTexts reports whether the keys and attributes are those of the stored group.
func (s *span) keepsTexts() bool { return s.batch == nil || s.moved }

// cut returns the first count records of s, and leaves the others.
func (s *span) cut(count int) span {
	head := *s
	head.len = count
	s.position += count
	s.row += count
	s.len -= count
	return head
}

// displaced describes the stored records that some edits removed, replaced or moved.
type displaced struct {
	// rows has their ids and former coordinates.
	rows geom.Rows
	// keys has the keys of those that were not just moved, and texts counts those that were not bare.
	keys  map[string]uint64
	texts int64
}

// applyToGroups returns the tree of records after some edits.
func applyToGroups(ctx context.Context, w *block.Writer, t btree[uint64], e edits[uint64]) (btree[uint64], *displaced, error) {
	width := e.source.Stride
	r := t.newRewrite(ctx, w, e)
	editor := &groupEditor{rewrite: r}
	for range max(e.workers, 1) {
		builder := newGroupBuilder(w, width)
		defer builder.release()
		editor.builders = append(editor.builders, builder)
	}
	editor.displaced = &displaced{rows: geom.Rows{Stride: width}, keys: map[string]uint64{}}
	r.leaves = editor

	var err error
	t.root, err = r.run()
	return t, editor.displaced, err
}

// groupEditor is the editor of groups. It only lists where each record comes from, and leaves it
// to the builder to decide which columns have to be read and written.
type groupEditor struct {
	*rewrite[uint64]
	// builders has one for each goroutine.
	builders  []*groupBuilder
	displaced *displaced

	spans []span
	// replaced has the stored groups that the spans stand in for, and the weight of a record in each.
	replaced map[*Group]int
	// blocks has the blocks of those groups, in a fixed order.
	blocks []block.ID
}

func (e *groupEditor) add(leaf *page[uint64], from, to int) error {
	e.unstored += to - from
	if len(leaf.keys) == 0 {
		return e.addNew(from, to)
	}

	g, err := leaf.asGroup()
	if err != nil {
		return err
	}
	set(&e.replaced, g, g.recordWeight())
	g.visitBlocks(func(id block.ID) { e.blocks = append(e.blocks, id) })

	next := 0
	for i := from; i < to; i++ {
		position, found := g.Position(e.edits.keys[i])
		e.addStored(g, next, position)
		next = position
		if found {
			err = e.displace(g, position, i)
			next++
		} else {
			err = e.addNew(i, i+1)
		}
		if err != nil {
			return err
		}
	}
	e.addStored(g, next, g.len)
	return nil
}

func (e *groupEditor) addStored(g *Group, from, to int) {
	if from < to {
		e.spans = append(e.spans, span{stored: g, position: from, len: to - from})
	}
}

// addNew adds the edits of ids that no stored record has.
func (e *groupEditor) addNew(from, to int) error {
	for i := from; i < to; i++ {
		row := e.edits.row(i)
		if row == removal {
			continue
		}
		if e.edits.isMove(i) {
			return movedNothing(e.edits.keys[i])
		}

		if n := len(e.spans); n > 0 {
			last := &e.spans[n-1]
			if last.stored == nil && last.row+last.len == row {
				last.len++
				continue
			}
		}
		e.spans = append(e.spans, span{batch: e.edits.source, row: row, len: 1})
	}
	return nil
}

// displace adds an edit of the stored record at a position.
func (e *groupEditor) displace(g *Group, position, edit int) error {
	coords, err := g.Coords()
	if err != nil {
		return err
	}
	id := e.edits.keys[edit]
	var buf [geom.MaxDim]float64
	coords.Row(buf[:], position)
	e.displaced.rows.Append(id, buf[:g.width])

	moved := e.edits.isMove(edit)
	if row := e.edits.row(edit); row != removal {
		e.spans = append(e.spans, span{stored: g, position: position, batch: e.edits.source, row: row, len: 1, moved: moved})
	}
	if moved {
		return nil
	}

	bare, err := g.isBare(position)
	if bare || err != nil {
		return err
	}
	e.displaced.texts++
	key, err := g.Key(position)
	if key != "" {
		e.displaced.keys[key] = id
	}
	return err
}

// recordWeight returns the mean weight of the records of g.
func (g *Group) recordWeight() int {
	var total int64
	for i := range g.columns {
		total += int64(g.columns[i].textBytes + valueWeight*g.columns[i].Count)
	}
	for i := range g.parts {
		total += int64(shapeWeight(int(g.parts[i].shapeBytes)))
	}
	return int(min(max(total/int64(g.len), minRecordWeight), maxGroupWeight))
}

func shapeWeight(storedBytes int) int { return min(storedBytes, pageBytes) / shapeWeightShare }

// equalWeights returns the weight of the first record of s, and how many records from there on have it.
func (e *groupEditor) equalWeights(s *span) (weight, count int) {
	if s.keepsTexts() {
		return e.replaced[s.stored], s.len
	}
	if s.batch.ends == nil {
		return minRecordWeight, s.len
	}
	entry := s.batch.At(s.row)
	weight = len(entry.text()) + shapeWeight(entry.Shape().StoredBytes())
	return min(max(weight, minRecordWeight), maxGroupWeight), 1
}

func (e *groupEditor) totals() (weight int64, count int) {
	for _, s := range e.spans {
		count += s.len
		for s.len > 0 {
			each, equals := e.equalWeights(&s)
			weight += int64(each) * int64(equals)
			s.cut(equals)
		}
	}
	return weight, count
}

func (e *groupEditor) isThin() bool {
	weight, _ := e.totals()
	return weight < maxGroupWeight/thinShare
}

func (e *groupEditor) store(parent *page[uint64]) error {
	weight, count := e.totals()
	groups := max((weight+maxGroupWeight-1)/maxGroupWeight, 1)
	share := int((weight + groups - 1) / groups)

	var contents [][]span
	for rest := e.spans; len(rest) > 0; {
		var taken []span
		taken, rest = e.take(rest, share)
		contents = append(contents, taken)
	}
	built, err := e.buildAll(contents, count)
	if err != nil {
		return err
	}

	kept := map[block.ID]bool{}
	for _, b := range built {
		parent.link(b.group.first, b.ref)
		if len(e.blocks) > 0 {
			b.group.visitBlocks(func(id block.ID) { kept[id] = true })
		}
	}
	for _, id := range e.blocks {
		if !kept[id] {
			e.writer.Sink.Free(id)
		}
	}
	e.spans = e.spans[:0]
	e.blocks = e.blocks[:0]
	clear(e.replaced)
	return nil
}

// builtGroup is a group that has been stored.
type builtGroup struct {
	group *Group
	ref   *block.Ref[page[uint64]]
}

// buildAll stores a group for each list of spans. They have count records in all.
func (e *groupEditor) buildAll(contents [][]span, count int) ([]builtGroup, error) {
	built := make([]builtGroup, len(contents))
	var counting sync.Mutex
	err := parallel.For(progress.Step(e.ctx, 0), len(e.builders), len(contents), func(worker, i int) error {
		g, err := e.builders[worker].build(contents[i])
		if err != nil {
			return err
		}
		built[i].group = g
		built[i].ref, err = block.Put(e.writer, e.tree.codec, g.asLeaf())

		counting.Lock()
		defer counting.Unlock()
		e.countStored(g.len, count)
		count -= g.len
		return err
	})
	return built, err
}

// take returns the first records of spans that reach a weight, and the rest. A record that weighs
// half a group or more is taken alone, so that nobody reads it for the sake of a neighbour.
func (e *groupEditor) take(spans []span, weight int) (taken, rest []span) {
	filled := 0
	for len(spans) > 0 && filled < weight {
		var count int
		count, filled = e.countToTake(spans[0], filled, weight)
		if count > 0 {
			taken = append(taken, spans[0].cut(count))
		}
		if spans[0].len == 0 {
			spans = spans[1:]
		}
	}
	return taken, spans
}

// countToTake returns how many of the first records of s go into a group that is partly filled, and how
// full it then is. A heavy record ends the group, either before or after itself.
func (e *groupEditor) countToTake(s span, filled, weight int) (count, nowFilled int) {
	for s.len > 0 && filled < weight {
		each, equals := e.equalWeights(&s)
		isHeavy := each >= maxGroupWeight/2
		switch {
		case isHeavy && filled > 0:
			return count, weight
		case isHeavy:
			return 1, weight
		}
		equals = min(equals, (weight-filled+each-1)/each)
		filled += each * equals
		count += s.cut(equals).len
	}
	return count, filled
}
