package records

import (
	"math"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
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
	// targets has an entry for each list of attribute names that the source batch has used.
	targets     map[string]*attrTargets
	lastTargets *attrTargets

	// queue has the records whose attributes have been read, and not yet given to their columns.
	queue attrQueue

	// These are buffers.
	names []int
	words []uint64
	axis  []float64
	out   block.Encoder
}

// value is a text, or the bits of a number that came in a Bulk.
type value struct {
	text              string
	bits              uint64
	isNumber, isFloat bool
}

// attrQueue holds the attributes of some consecutive records that have the same targets. They are added a
// column at a time, which keeps that column's builder in the processor's cache.
type attrQueue struct {
	targets      *attrTargets
	first, count int
	// values has those of each record in turn.
	values []value
}

// maxQueuedValues keeps the values of a queue in the processor's nearest cache.
const maxQueuedValues = 512

// addEvery adds the first of some values and then one in every stride, from a position on.
func (c *columnBuilder) addEvery(position int, values []value, stride int) {
	wholes := c.wholes[:0]
	for i := 0; i < len(values) && values[i].isNumber && !values[i].isFloat; i += stride {
		wholes = append(wholes, values[i].bits)
	}
	c.wholes = wholes
	c.AddWholes(position, wholes)
	position += len(wholes)

	for i := len(wholes) * stride; i < len(values); i += stride {
		v := &values[i]
		switch {
		case v.isFloat:
			c.AddFloat(position, math.Float64frombits(v.bits))
		case v.isNumber:
			c.AddWhole(position, int64(v.bits))
		default:
			c.Add(position, v.text)
		}
		position++
	}
}

type columnBuilder struct {
	chunk.Builder
	id columnID
	// wholes is a buffer.
	wholes []uint64
}

// attrTargets says to which column each attribute goes, for the records that have one list of names.
type attrTargets struct {
	names   []int
	columns []*columnBuilder
	// order is the value for the column of orders.
	order string
}

var groupBuilders = sync.Pool{New: func() any {
	return &groupBuilder{
		changed: map[columnID]bool{},
		columns: map[columnID]*columnBuilder{},
		targets: map[string]*attrTargets{},
	}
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
	clear(b.queue.values[:cap(b.queue.values)])
	b.queue.targets = nil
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
	clear(b.targets)
	b.lastTargets = nil
}

// build stores the pieces of a group, but not its own page.
func (b *groupBuilder) build(spans []span) (*Group, error) {
	if len(b.columns) > maxRemembered || len(b.targets) > maxRemembered {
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
