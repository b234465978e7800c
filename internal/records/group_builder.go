package records

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/geom"
)

// maxRemembered bounds how many columns and lists of names a builder keeps from group to group.
const maxRemembered = 256

// groupBuilder makes groups from spans.
//
// If the spans have just the ids of one stored group, which is then called the base, the new group
// shares every piece of the base that they leave as it is. So a move writes only coordinates, and a
// change of one attribute writes only that column.
type groupBuilder struct {
	writer *block.Writer
	width  int

	// base is nil or the group that is being rewritten, of which only the changed columns are built.
	// Those are named with a Repeat of zero.
	base    *Group
	changed map[columnID]bool

	// columns has the builders that have been used. Each starts from the form that it found last.
	columns map[columnID]*columnBuilder
	unused  []*columnBuilder
	// plans has a plan for each list of names' numbers that the source batch has been seen to use.
	plans    map[string]*attrPlan
	lastPlan *attrPlan

	// These are buffers.
	names  []int
	values []value
	words  []uint64
	axis   []float64
	out    block.Encoder
}

// value is a text, or the bits of a number that came in a Bulk.
type value struct {
	text              string
	bits              uint64
	isNumber, isFloat bool
}

func (c *columnBuilder) add(position int, v *value) {
	switch {
	case v.isFloat:
		c.AddFloat(position, math.Float64frombits(v.bits))
	case v.isNumber:
		c.AddWhole(position, int64(v.bits))
	default:
		c.Add(position, v.text)
	}
}

type columnBuilder struct {
	chunk.Builder
	id columnID
}

// attrPlan says where the attributes of the records with one list of names go.
type attrPlan struct {
	names   []int
	columns []*columnBuilder
	// order is the value for the column of orders.
	order string
}

var groupBuilders = sync.Pool{New: func() any {
	return &groupBuilder{changed: map[columnID]bool{}, columns: map[columnID]*columnBuilder{}, plans: map[string]*attrPlan{}}
}}

// newGroupBuilder returns a builder for spans that all have the same batch, if any. The caller releases it.
func newGroupBuilder(w *block.Writer, width int) *groupBuilder {
	b := groupBuilders.Get().(*groupBuilder)
	b.writer = w
	b.width = width
	return b
}

func (b *groupBuilder) release() {
	b.forget()
	b.writer = nil
	b.base = nil
	clear(b.values[:cap(b.values)])
	groupBuilders.Put(b)
}

// forget drops what b has learnt of columns.
func (b *groupBuilder) forget() {
	for _, c := range b.columns {
		if len(b.unused) < maxRemembered {
			c.Reset()
			b.unused = append(b.unused, c)
		}
	}
	clear(b.columns)
	clear(b.plans)
	b.lastPlan = nil
}

// build stores the pieces of a group, but not its own page.
func (b *groupBuilder) build(spans []span) (*Group, error) {
	if len(b.columns) > maxRemembered || len(b.plans) > maxRemembered {
		b.forget()
	}
	g := &Group{reader: b.writer.Reader, width: b.width}
	for i := range spans {
		g.len += spans[i].len
	}
	b.base = baseOf(spans, g.len)

	b.setIDs(g, spans)
	if err := b.storeCoords(g, spans); err != nil {
		return nil, err
	}
	if err := b.storeColumns(g, spans); err != nil {
		return nil, err
	}
	if g.column(poseRole) != nil {
		if err := b.storeShapes(g, spans); err != nil {
			return nil, err
		}
	}
	g.finish()
	return g, nil
}

// baseOf returns the stored group that has just the ids of some spans, or nil.
func baseOf(spans []span, count int) *Group {
	base := spans[0].stored
	if base == nil || base.unstored || base.len != count {
		return nil
	}
	for i := range spans {
		if spans[i].stored != base {
			return nil
		}
	}
	return base
}

func resize[T uint64 | float64](buf []T, length int) []T {
	return slices.Grow(buf[:0], length)[:length]
}

func (b *groupBuilder) setIDs(g *Group, spans []span) {
	if b.base != nil {
		g.first = b.base.first
		g.skips = b.base.skips
		g.encodedIDs = b.base.encodedIDs
		return
	}

	b.words = resize(b.words, g.len)
	rest := b.words
	for _, s := range spans {
		if s.batch != nil {
			copy(rest[:s.len], s.batch.IDs[s.row:])
		} else {
			s.stored.IDs(rest[:s.len], s.position)
		}
		rest = rest[s.len:]
	}

	g.first = b.words[0]
	for i := range b.words {
		b.words[i] -= g.first + uint64(i)
	}
	var out block.Encoder
	chunk.AppendInts(&out, b.words)
	g.encodedIDs = out
	g.skips = chunk.ReadInts(block.NewDecoder(out), g.len)
}

func (b *groupBuilder) storeCoords(g *Group, spans []span) error {
	if b.base != nil {
		same, err := b.keepsCoords(spans)
		if same || err != nil {
			g.coords = b.base.coords
			return err
		}
	}

	b.axis = resize(b.axis, g.len)
	b.words = resize(b.words, g.len)
	b.out = b.out[:0]
	b.out.Count(g.len)
	for j := range b.width {
		if err := gatherAxis(b.axis, spans, j); err != nil {
			return err
		}
		chunk.AppendFloats(&b.out, b.axis, b.words)
	}

	codec := (*coordsCodec)(g)
	coords, err := codec.unpack(slices.Clone(b.out))
	if err != nil {
		return err
	}
	g.coords, err = newPiece(b.writer, codec, coords, len(b.out))
	return err
}

// keepsCoords reports whether the spans leave every coordinate of the base as it is, bit for bit.
func (b *groupBuilder) keepsCoords(spans []span) (bool, error) {
	for _, s := range spans {
		if s.batch == nil {
			continue
		}
		coords, err := b.base.Coords()
		if err != nil {
			return false, err
		}
		var old [geom.MaxDim]float64
		coords.Row(old[:], s.position)
		for j, x := range s.batch.Row(s.row) {
			if math.Float64bits(x) != math.Float64bits(old[j]) {
				return false, nil
			}
		}
	}
	return true, nil
}

// gatherAxis fills dst with coordinate j of the spans' records.
func gatherAxis(dst []float64, spans []span, j int) error {
	for i := range spans {
		s := &spans[i]
		if s.batch != nil {
			width := s.batch.Stride
			values := s.batch.Values[s.row*width+j:]
			for i := range dst[:s.len] {
				dst[i] = values[i*width]
			}
		} else {
			coords, err := s.stored.Coords()
			if err != nil {
				return err
			}
			coords.axes[j].Unpack(dst[:s.len], s.position)
		}
		dst = dst[s.len:]
	}
	return nil
}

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
	orders := b.column(columnID{role: orderRole})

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

		b.readAttrs(text, count)
		plan := b.planFor(s.batch, b.names)
		if b.builds(orders.id) {
			orders.Add(position+i, plan.order)
		}
		for j, c := range plan.columns {
			if b.base == nil || b.builds(c.id) {
				c.add(position+i, &b.values[j])
			}
		}
	}
}

// readAttrs fills b.names and b.values with the attributes that remain of a record's text.
func (b *groupBuilder) readAttrs(text cursor, count int) {
	b.names = slices.Grow(b.names[:0], count)[:count]
	b.values = slices.Grow(b.values[:0], count)[:count]
	for i := range count {
		v := &b.values[i]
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

// planFor returns the plan for the records of a batch whose attributes have the names with these numbers.
func (b *groupBuilder) planFor(batch *Batch, names []int) *attrPlan {
	if b.lastPlan != nil && slices.Equal(b.lastPlan.names, names) {
		return b.lastPlan
	}

	b.out = b.out[:0]
	for _, name := range names {
		b.out = binary.AppendUvarint(b.out, uint64(name))
	}
	b.lastPlan = b.plans[string(b.out)]
	if b.lastPlan == nil {
		b.lastPlan = b.newPlan(batch, names)
		b.plans[string(b.out)] = b.lastPlan
	}
	return b.lastPlan
}

func (b *groupBuilder) newPlan(batch *Batch, names []int) *attrPlan {
	nameOf := func(i int) string { return batch.names.list[names[i]] }
	sorted := make([]int, len(names))
	for i := range sorted {
		sorted[i] = i
	}
	slices.SortStableFunc(sorted, func(i, j int) int { return strings.Compare(nameOf(i), nameOf(j)) })

	plan := &attrPlan{names: slices.Clone(names), columns: make([]*columnBuilder, len(names))}
	ranks := make([]int, len(names))
	id := columnID{role: attrRole}
	for rank, i := range sorted {
		if rank > 0 && nameOf(i) == id.Name {
			id.Repeat++
		} else {
			id = columnID{role: attrRole, Name: nameOf(i)}
		}
		plan.columns[i] = b.column(id)
		ranks[i] = rank
	}
	plan.order = string(appendRanks(nil, ranks))
	return plan
}
