package records

import (
	"cmp"
	"slices"
	"strings"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
)

const (
	// MaxGroupLen is the most records in a group. Larger groups would save little on a scan of a
	// column, and make each insertion and each cold read dearer.
	MaxGroupLen = chunk.MaxLen
	// partLen is the most records that are spelled out together. Fewer would spend the cache on
	// overhead, and more would make a cold read of one record slow.
	partLen = 32
)

// Group is some records with neighbouring ids, stored as columns. It never changes.
// A record's position is its place in the group, in the order of ids.
type Group struct {
	// The id at a position is first, plus the position, plus the ids that were skipped before it.
	first uint64
	len   int
	skips chunk.Ints

	parts []part
	// partOf has the part of each position. It is nil if all parts but the last have partLen records.
	partOf []uint16

	reader *block.Reader
	width  int
	coords piece[Coords]
	// columns are in the order of compareColumns, so they end with attrs. names has the name of each of attrs.
	columns []Column
	attrs   []Column
	names   []string

	// encodedIDs has the ids as they are stored.
	encodedIDs []byte
	// unstored is set if the group stands for a leaf of an older format, and has no blocks.
	unstored bool
}

// part is some neighbouring records of a group, which are spelled out together.
type part struct {
	rows       block.Ref[Batch]
	start, end uint16
	// shapes is nil if none of the records has a shape, and shapeBytes is the stored size of those.
	shapeBytes int32
	shapes     *block.Ref[shapePage]
}

// role says what a column holds. Its values are part of the file format.
type role uint8

const (
	keyRole role = iota
	// orderRole has a value for each record with attributes. The value is empty if the attributes
	// come in the order of their columns. Otherwise it has, for each attribute in turn, the rank of
	// its column among those of the record, as a varint. The records of one table share one value.
	orderRole
	// poseRole has a value for each record with a shape: the bytes of its pose, if it has one.
	poseRole
	attrRole
)

// columnID tells the columns of a group apart.
type columnID struct {
	role role
	// Name is that of the attribute.
	Name string
	// Repeat is zero for the first attribute of that name in a record, one for a second, and so on.
	Repeat int
}

func compareColumns(a, b columnID) int {
	return cmp.Or(cmp.Compare(a.role, b.role), strings.Compare(a.Name, b.Name), cmp.Compare(a.Repeat, b.Repeat))
}

// Column describes the values of one attribute in a group.
type Column struct {
	columnID
	chunk.Summary
	// textBytes is the length of the values that are not numbers.
	textBytes int
	groupLen  int
	values    piece[chunk.Chunk]
}

// Len returns the number of records.
func (g *Group) Len() int { return g.len }

// First returns the least id.
func (g *Group) First() uint64 { return g.first }

// Last returns the greatest id.
func (g *Group) Last() uint64 { return g.first + uint64(g.len-1) + g.skips.Greatest() }

// ID returns the id at a position.
func (g *Group) ID(position int) uint64 { return g.first + uint64(position) + g.skips.At(position) }

// IDs fills dst with the ids from a position on.
func (g *Group) IDs(dst []uint64, from int) {
	g.skips.Unpack(dst, from)
	for i := range dst {
		dst[i] += g.first + uint64(from+i)
	}
}

// Position returns the count of lesser ids in g, and whether g has the id itself.
func (g *Group) Position(id uint64) (position int, found bool) {
	if id < g.first {
		return 0, false
	}
	offset := id - g.first
	skipped := g.skips.Greatest()
	high := int(min(offset, uint64(g.len)))
	if skipped == 0 {
		return high, high < g.len
	}

	low := int(min(offset-min(offset, skipped), uint64(high)))
	for low < high {
		middle := (low + high) / 2
		if g.ID(middle) < id {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < g.len && g.ID(low) == id
}

// Columns returns the attributes that any record has, in order of name. Callers must not change them.
func (g *Group) Columns() []Column { return g.attrs }

// Named returns the columns of the attributes with a name, in order of Repeat.
func (g *Group) Named(name string) []Column {
	from, _ := slices.BinarySearch(g.names, name)
	to := from
	for to < len(g.names) && g.names[to] == name {
		to++
	}
	return g.attrs[from:to]
}

// Keys returns the column of the records' keys, or nil if none has a key.
func (g *Group) Keys() *Column { return g.column(keyRole) }

// column returns the column with a role other than attrRole, or nil.
func (g *Group) column(r role) *Column {
	for i := range len(g.columns) - len(g.attrs) {
		if g.columns[i].role == r {
			return &g.columns[i]
		}
	}
	return nil
}

// Chunk returns the values of one of the columns of g, through the cache.
func (g *Group) Chunk(c *Column) (*chunk.Chunk, error) { return g.readChunk(c, throughCache) }

func (g *Group) readChunk(c *Column, mode readMode) (*chunk.Chunk, error) {
	return c.values.read(mode, g.reader, (*chunkCodec)(c))
}

// Coords returns the coordinates of the records, through the cache.
func (g *Group) Coords() (*Coords, error) { return g.readCoords(throughCache) }

func (g *Group) readCoords(mode readMode) (*Coords, error) {
	return g.coords.read(mode, g.reader, (*coordsCodec)(g))
}

// Key returns the key of the record at a position, or "". It reads no other column.
func (g *Group) Key(position int) (string, error) {
	keys := g.Keys()
	if keys == nil {
		return "", nil
	}
	c, err := g.Chunk(keys)
	if err != nil {
		return "", err
	}
	code, ok := c.Code(position)
	if !ok {
		return "", nil
	}
	return asString(c.AppendText(nil, code)), nil
}

// isBare reports whether the record at a position has no key, no attribute and no shape.
func (g *Group) isBare(position int) (bool, error) {
	for i := range len(g.columns) - len(g.attrs) {
		column := &g.columns[i]
		if column.Count == g.len {
			return false, nil
		}
		c, err := g.Chunk(column)
		if err != nil || c.Any(position, position+1) {
			return false, err
		}
	}
	return true, nil
}

// Entry returns the whole record at a position.
func (g *Group) Entry(position int) (Entry, error) {
	p := g.partAt(position)
	rows := p.rows.Cached()
	if rows == nil {
		var err error
		rows, err = g.spellAndCache(p)
		if err != nil {
			return Entry{}, err
		}
	}
	return rows.At(position - int(p.start)), nil
}

func (g *Group) partAt(position int) *part {
	if g.partOf != nil {
		return &g.parts[g.partOf[position]]
	}
	return &g.parts[uint(position)/partLen]
}

// visitBlocks shows visit every block that the group's page refers to.
func (g *Group) visitBlocks(visit func(block.ID)) {
	if g.unstored {
		return
	}
	if id := g.coords.id(); id != 0 {
		visit(id)
	}
	for i := range g.columns {
		if id := g.columns[i].values.id(); id != 0 {
			visit(id)
		}
	}
	for i := range g.parts {
		if ref := g.parts[i].shapes; ref != nil {
			visit(ref.ID())
		}
	}
}

// finish derives what g needs beside its stored fields.
func (g *Group) finish() {
	firstAttr := 0
	for firstAttr < len(g.columns) && g.columns[firstAttr].role != attrRole {
		firstAttr++
	}
	g.attrs = g.columns[firstAttr:]
	g.names = make([]string, len(g.attrs))
	for i := range g.attrs {
		g.names[i] = g.attrs[i].Name
	}

	if g.parts == nil {
		g.parts = make([]part, (g.len+partLen-1)/partLen)
		for i := range g.parts {
			g.parts[i].start = uint16(i * partLen)
			g.parts[i].end = uint16(min((i+1)*partLen, g.len))
		}
		return
	}
	g.partOf = make([]uint16, g.len)
	for i := range g.parts {
		for position := g.parts[i].start; position < g.parts[i].end; position++ {
			g.partOf[position] = uint16(i)
		}
	}
}

// bytes returns about the memory that g takes, without its blocks and its spelled records.
func (g *Group) bytes() int {
	size := int(unsafe.Sizeof(*g)) + len(g.encodedIDs) + 2*len(g.partOf)
	size += len(g.parts) * int(unsafe.Sizeof(g.parts[0]))
	if g.coords.inline != nil {
		size += g.coords.inline.bytes()
	}
	for i := range g.columns {
		c := &g.columns[i]
		size += int(unsafe.Sizeof(*c)) + keyOverhead + len(c.Name)
		if c.values.inline != nil {
			size += c.values.inline.Bytes()
		}
	}
	return size
}

// asString shares the memory of b, which must not change while the string is in use.
func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
