package records

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
)

// groupLayout is the layout of the tree of records, whose leaves are groups.
type groupLayout struct {
	idLayout
	reader *block.Reader
}

func openGroups(reader *block.Reader, width int, root block.ID) btree[uint64] {
	return openTree[uint64](reader, groupLayout{idLayout{width}, reader}, root)
}

func (l groupLayout) decodeLeaf(in *block.Decoder, tag uint64) *page[uint64] {
	if tag == rowsTag {
		return l.decodeFormat2Leaf(in)
	}
	if tag != groupTag {
		in.Fail("a block is no page of records")
		return nil
	}

	g := &Group{reader: l.reader, width: l.width}
	g.decode(in)
	if in.Failed() {
		return nil
	}
	return g.asLeaf()
}

func (groupLayout) find(leaf *page[uint64], id uint64) (Entry, bool, error) {
	if leaf.group == nil {
		return leaf.findRow(id)
	}
	position, found := leaf.group.Position(id)
	if !found {
		return Entry{}, false, nil
	}
	entry, err := leaf.group.Entry(position)
	return entry, err == nil, err
}

func (g *Group) asLeaf() *page[uint64] {
	return &page[uint64]{keys: []uint64{g.First(), g.Last()}, group: g}
}

// asGroup returns a leaf of the tree of records as a group.
func (p *page[K]) asGroup() (*Group, error) {
	if p.group != nil {
		return p.group, nil
	}
	return p.regrouped()
}

// encode appends the group's own page, in the layout that docs/internals/file-format.md gives.
func (g *Group) encode(out *block.Encoder) {
	out.Count(groupTag)
	out.Count(g.len)
	out.Uvarint(g.first)
	appendBytes(out, g.encodedIDs)
	g.coords.encode(out, (*coordsCodec)(g))

	out.Count(len(g.columns))
	for i := range g.columns {
		g.columns[i].encode(out)
	}

	if g.column(poseRole) == nil {
		return
	}
	for i := range g.parts {
		p := &g.parts[i]
		out.Count(int(p.end - p.start))
		out.Uvarint(uint64(p.shapes.ID()))
		out.Count(int(p.shapeBytes))
	}
}

func (c *Column) encode(out *block.Encoder) {
	out.Count(int(c.role))
	if c.role == attrRole {
		encodeText(out, c.Name)
		out.Count(c.Repeat)
	}
	out.Count(c.textBytes)
	c.Encode(out)
	c.values.encode(out, (*chunkCodec)(c))
}

// minColumnBytes is the least that a column takes in its group's page.
const minColumnBytes = 5

// decode reads what follows the tag, and leaves any error in the decoder.
func (g *Group) decode(in *block.Decoder) {
	g.len = in.UpTo(MaxGroupLen)
	g.first = in.Uvarint()
	if g.len == 0 {
		in.Fail("a group of records is empty")
		return
	}
	if !g.setIDs(slices.Clone(in.Bytes(in.Count(1)))) {
		in.Fail("a group of records has impossible ids")
	}
	g.coords.decode(in, (*coordsCodec)(g))

	g.columns = make([]Column, in.Count(minColumnBytes))
	for i := range g.columns {
		c := &g.columns[i]
		c.decode(in, g.len)
		if i > 0 && compareColumns(g.columns[i-1].columnID, c.columnID) >= 0 {
			in.Fail("the columns of a group are out of order")
		}
		if in.Failed() {
			return
		}
	}

	if g.column(poseRole) != nil {
		g.decodeParts(in)
	}
	if !in.Failed() {
		g.finish()
	}
}

// setIDs keeps the packed counts of skipped ids, and reports whether the ids rise from g.first on.
func (g *Group) setIDs(encoded []byte) bool {
	in := block.NewDecoder(encoded)
	g.encodedIDs = encoded
	g.skips = chunk.ReadInts(in, g.len)
	if in.Finish() != nil || g.Last() < g.first || g.Last()-g.first < g.skips.Greatest() {
		return false
	}
	if g.skips.Greatest() == 0 {
		return true
	}

	var buf [partLen]uint64
	var previous uint64
	for from := 0; from < g.len; from += len(buf) {
		skips := buf[:min(len(buf), g.len-from)]
		g.skips.Unpack(skips, from)
		if skips[0] < previous || !slices.IsSorted(skips) {
			return false
		}
		previous = skips[len(skips)-1]
	}
	return g.skips.At(0) == 0 && previous == g.skips.Greatest()
}

func (c *Column) decode(in *block.Decoder, groupLen int) {
	c.role = role(in.UpTo(int(attrRole)))
	if c.role == attrRole {
		c.Name = string(in.Bytes(in.Count(1)))
		c.Repeat = in.UpTo(math.MaxInt32)
	}
	c.textBytes = in.UpTo(math.MaxInt32)
	c.groupLen = groupLen
	c.Summary = chunk.DecodeSummary(in, groupLen)
	c.values.decode(in, (*chunkCodec)(c))
}

func (g *Group) decodeParts(in *block.Decoder) {
	for start := 0; start < g.len && !in.Failed(); {
		end := start + in.UpTo(min(partLen, g.len-start))
		if end == start {
			in.Fail("a group has an empty part")
		}

		var shapes *block.Ref[shapePage]
		if id := block.ID(in.Uvarint()); id != 0 {
			shapes = block.NewRef[shapePage](id)
		}
		g.addPart(end-start, shapes, in.UpTo(math.MaxInt32))
		start = end
	}
}

// addPart appends a part to a group that is being made.
func (g *Group) addPart(length int, shapes *block.Ref[shapePage], shapeBytes int) {
	var start uint16
	if len(g.parts) > 0 {
		start = g.parts[len(g.parts)-1].end
	}
	g.parts = append(g.parts, part{start: start, end: start + uint16(length), shapes: shapes, shapeBytes: int32(shapeBytes)})
}

func appendBytes(out *block.Encoder, data []byte) {
	out.Count(len(data))
	*out = append(*out, data...)
}
