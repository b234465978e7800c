package records

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/geodb-go/geodb/internal/chunk"
)

// This file has the part of a groupBuilder that finds which columns have changed, and builds those.

func (b *groupBuilder) storeColumns(g *Group, spans []span) error {
	if b.base != nil {
		if err := b.findChanged(spans); err != nil {
			return err
		}
		for _, c := range b.base.columns {
			if !b.builds(c.columnID) {
				g.columns = append(g.columns, c)
			}
		}
		if len(b.changed) == 0 {
			return nil
		}
	}
	if err := b.addValues(spans); err != nil {
		return err
	}

	var filled []*columnBuilder
	for _, c := range b.columns {
		if c.Count() > 0 {
			filled = append(filled, c)
		}
	}
	slices.SortFunc(filled, func(a, b *columnBuilder) int { return compareColumns(a.id, b.id) })
	for _, c := range filled {
		column, err := b.storeColumn(c, g.len)
		if err != nil {
			return err
		}
		g.columns = append(g.columns, column)
	}
	slices.SortFunc(g.columns, func(a, b Column) int { return compareColumns(a.columnID, b.columnID) })
	return nil
}

func (b *groupBuilder) storeColumn(c *columnBuilder, groupLen int) (Column, error) {
	column := Column{columnID: c.id, groupLen: groupLen}
	b.out = b.out[:0]
	column.Summary, column.textBytes = c.Finish(&b.out, groupLen)

	values, err := chunk.Decode(slices.Clone(b.out))
	if err != nil {
		return Column{}, err
	}
	column.values, err = newPiece(b.writer, (*chunkCodec)(&column), values, len(b.out))
	return column, err
}

// builds reports whether a column is built anew, rather than shared with the base.
func (b *groupBuilder) builds(id columnID) bool {
	return b.base == nil || b.changed[columnID{role: id.role, Name: id.Name}]
}

// findChanged compares the records that the spans replace in the base with their replacements.
func (b *groupBuilder) findChanged(spans []span) error {
	clear(b.changed)
	var stored *speller
	var before, after []Attr
	for _, s := range spans {
		if s.batch == nil {
			continue
		}
		entry := s.batch.At(s.row)
		if entry.Shape() != nil || !s.moved && b.base.column(poseRole) != nil {
			b.changed[columnID{role: poseRole}] = true
		}
		if s.moved {
			continue
		}

		var err error
		if stored == nil {
			stored, err = b.base.newSpeller(throughCache)
			if err != nil {
				return err
			}
			defer stored.release()
		}
		key, err := b.base.Key(s.position)
		if err != nil {
			return err
		}
		if key != entry.Key() {
			b.changed[columnID{role: keyRole}] = true
		}

		before, err = stored.attrsAt(before[:0], s.position)
		if err != nil {
			return err
		}
		after = AppendAttrs(after[:0], entry)
		b.noteChangedAttrs(before, after)
	}
	return nil
}

// noteChangedAttrs notes every name whose values may differ between two lists of attributes.
func (b *groupBuilder) noteChangedAttrs(before, after []Attr) {
	common := 0
	for ; common < min(len(before), len(after)) && before[common].Name == after[common].Name; common++ {
		if before[common].Value != after[common].Value {
			b.changed[columnID{role: attrRole, Name: after[common].Name}] = true
		}
	}

	for _, rest := range [][]Attr{before[common:], after[common:]} {
		for _, a := range rest {
			b.changed[columnID{role: attrRole, Name: a.Name}] = true
			b.changed[columnID{role: orderRole}] = true
		}
	}
}

// addValues gives the builders of the columns the values of the spans.
func (b *groupBuilder) addValues(spans []span) error {
	var sources []columnSource
	var sourceGroup *Group
	position := 0
	for _, s := range spans {
		if !s.keepsTexts() {
			b.addRows(position, &s)
			position += s.len
			continue
		}

		if s.stored != sourceGroup {
			var err error
			sourceGroup = s.stored
			sources, err = b.sourcesOf(sourceGroup)
			if err != nil {
				return err
			}
		}
		for _, source := range sources {
			b.copyValues(position, &s, source)
		}
		position += s.len
	}
	return nil
}

// columnSource is a stored chunk, with the builder that its values go to.
type columnSource struct {
	values  *chunk.Chunk
	builder *columnBuilder
}

func (b *groupBuilder) sourcesOf(g *Group) ([]columnSource, error) {
	var sources []columnSource
	for i := range g.columns {
		c := &g.columns[i]
		if !b.builds(c.columnID) {
			continue
		}
		values, err := g.Chunk(c)
		if err != nil {
			return nil, err
		}
		sources = append(sources, columnSource{values, b.column(c.columnID)})
	}
	return sources, nil
}

func (b *groupBuilder) copyValues(position int, s *span, source columnSource) {
	if s.moved && source.builder.id.role == poseRole {
		posed := s.batch.At(s.row).Shape()
		if posed != nil && source.values.Any(s.position, s.position+1) {
			b.addPose(position, posed.Pose())
			return
		}
	}
	source.builder.Copy(position, source.values, s.position, s.position+s.len)
}

func (b *groupBuilder) addPose(position int, pose []float64) {
	b.out = appendPose(b.out[:0], pose)
	b.column(columnID{role: poseRole}).Add(position, asString(b.out))
}

func (b *groupBuilder) column(id columnID) *columnBuilder {
	c := b.columns[id]
	if c != nil {
		return c
	}

	if n := len(b.unused); n > 0 {
		c = b.unused[n-1]
		b.unused = b.unused[:n-1]
	} else {
		c = new(columnBuilder)
	}
	c.id = id
	c.id.Name = strings.Clone(id.Name) // it must not pin a page or a batch
	b.columns[c.id] = c
	return c
}

// addRows adds the keys, attributes and poses of a span's rows, from a position on.
func (b *groupBuilder) addRows(position int, s *span) {
	if s.batch.ends == nil {
		return
	}
	keys := b.column(columnID{role: keyRole})
	defer b.flushQueue()

	for i := range s.len {
		entry := s.batch.At(s.row + i)
		text := entry.text()
		if text == "" {
			continue
		}
		key, count := text.start()
		if key != "" && b.builds(keys.id) {
			keys.Add(position+i, key)
		}
		if shape := entry.Shape(); shape != nil {
			b.addPose(position+i, shape.Pose())
		}
		if count == 0 {
			continue
		}

		b.queueAttrs(position+i, s.batch, text, count)
	}
}

// queueAttrs queues the attributes that remain of a record's text. It first flushes a queue that they do not suit.
func (b *groupBuilder) queueAttrs(position int, batch *Batch, text cursor, count int) {
	queue := &b.queue
	if len(queue.values) >= maxQueuedValues || position != queue.first+queue.count {
		b.flushQueue()
	}
	used := len(queue.values)
	queue.values = slices.Grow(queue.values, count)[:used+count]
	values := queue.values[used:]
	b.readAttrs(values, text)

	targets := b.targetsFor(batch, b.names)
	if queue.count > 0 && targets != queue.targets {
		queue.values = queue.values[:used]
		b.flushQueue()
		queue.values = append(queue.values, values...)
	}
	if queue.count == 0 {
		queue.targets = targets
		queue.first = position
	}
	queue.count++
}

// flushQueue gives the values of the queue to their columns, and empties it.
func (b *groupBuilder) flushQueue() {
	queue := &b.queue
	if queue.count == 0 {
		return
	}
	if orders := b.column(columnID{role: orderRole}); b.builds(orders.id) {
		for i := range queue.count {
			orders.Add(queue.first+i, queue.targets.order)
		}
	}
	for j, c := range queue.targets.columns {
		if b.builds(c.id) {
			c.addEvery(queue.first, queue.values[j:], len(queue.targets.columns))
		}
	}
	queue.values = queue.values[:0]
	queue.count = 0
}

// readAttrs fills b.names and values with the attributes that remain of a record's text.
func (b *groupBuilder) readAttrs(values []value, text cursor) {
	b.names = slices.Grow(b.names[:0], len(values))[:len(values)]
	for i := range values {
		v := &values[i]
		// A small number under one of the first names is two plain bytes.
		if text[0]|text[1] <= msgpcode.PosFixedNumHigh {
			b.names[i] = int(text[0])
			v.bits = uint64(text[1])
			v.isNumber, v.isFloat = true, false
			text = text[2:]
			continue
		}

		b.names[i] = text.uint()
		v.bits, v.isFloat, v.isNumber = text.bulkNumber()
		if !v.isNumber {
			v.text, _ = text.string()
		}
	}
}

// targetsFor returns the targets for the records of a batch whose attributes have the names with these numbers.
func (b *groupBuilder) targetsFor(batch *Batch, names []int) *attrTargets {
	if b.lastTargets != nil && slices.Equal(b.lastTargets.names, names) {
		return b.lastTargets
	}

	b.out = b.out[:0]
	for _, name := range names {
		b.out = binary.AppendUvarint(b.out, uint64(name))
	}
	b.lastTargets = b.targets[string(b.out)]
	if b.lastTargets == nil {
		b.lastTargets = b.newTargets(batch, names)
		b.targets[string(b.out)] = b.lastTargets
	}
	return b.lastTargets
}

func (b *groupBuilder) newTargets(batch *Batch, names []int) *attrTargets {
	nameOf := func(i int) string { return batch.names.list[names[i]] }
	sorted := make([]int, len(names))
	for i := range sorted {
		sorted[i] = i
	}
	slices.SortStableFunc(sorted, func(i, j int) int { return strings.Compare(nameOf(i), nameOf(j)) })

	targets := &attrTargets{names: slices.Clone(names), columns: make([]*columnBuilder, len(names))}
	ranks := make([]int, len(names))
	id := columnID{role: attrRole}
	for rank, i := range sorted {
		if rank > 0 && nameOf(i) == id.Name {
			id.Repeat++
		} else {
			id = columnID{role: attrRole, Name: nameOf(i)}
		}
		targets.columns[i] = b.column(id)
		ranks[i] = rank
	}
	targets.order = string(appendRanks(nil, ranks))
	return targets
}
