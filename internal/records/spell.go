package records

import (
	"encoding/binary"
	"slices"
	"sync"
	"unsafe"

	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// speller turns the columns of a group back into rows.
type speller struct {
	group  *Group
	mode   readMode
	coords *Coords
	// keys, orders and poses are nil if the group has no such column.
	keys, orders, poses *chunk.Chunk
	attrs               []*chunk.Chunk

	// active lists the attributes that any of the records in hand has, and codes has partLen codes for each.
	active []int
	codes  []uint64
	// present lists the positions in active of the attributes that one record has.
	present []int
	// ranks is the value of the column of orders that has the code ranksCode.
	ranks     []int
	ranksCode uint64

	// incomplete is set if a salvage has left out damaged columns. lostAttrs has the positions in attrs of
	// those that held attributes.
	incomplete bool
	lostAttrs  []int

	text textBuffer
	buf  []byte
}

var spellers = sync.Pool{New: func() any { return new(speller) }}

// newSpeller reads the coordinates and all the columns of g. The caller releases the speller.
func (g *Group) newSpeller(mode readMode) (*speller, error) {
	s, err := g.newBareSpeller(mode)
	if err != nil {
		return nil, err
	}
	for i := range g.columns {
		c, err := g.readChunk(&g.columns[i], mode)
		if err != nil {
			return nil, err
		}
		s.addColumn(g.columns[i].role, c)
	}
	return s, nil
}

// newBareSpeller reads only the coordinates of g. The caller adds the columns, in their order.
func (g *Group) newBareSpeller(mode readMode) (*speller, error) {
	coords, err := g.readCoords(mode)
	if err != nil {
		return nil, err
	}
	s := spellers.Get().(*speller)
	s.group = g
	s.mode = mode
	s.coords = coords
	s.ranksCode = chunk.Absent
	return s, nil
}

func (s *speller) addColumn(r role, c *chunk.Chunk) {
	switch r {
	case keyRole:
		s.keys = c
	case orderRole:
		s.orders = c
	case poseRole:
		s.poses = c
	case attrRole:
		s.attrs = append(s.attrs, c)
	}
}

func (s *speller) release() {
	clear(s.attrs)
	*s = speller{
		attrs: s.attrs[:0], active: s.active, codes: s.codes, present: s.present, ranks: s.ranks,
		text: s.text, buf: s.buf,
	}
	spellers.Put(s)
}

// spellAndCache returns the records of a part, and leaves them in the cache.
func (g *Group) spellAndCache(p *part) (*Batch, error) {
	s, err := g.newSpeller(throughCache)
	if err != nil {
		return nil, err
	}
	defer s.release()

	rows, err := s.spell(p)
	if err != nil {
		return nil, err
	}
	size := int(unsafe.Sizeof(*rows)) + 8*(len(rows.IDs)+len(rows.Values)+len(rows.ends)) + rows.text.Len()
	// The shapes count here as well as in their page, as the cache may drop either first.
	size += len(rows.shapes)*int(unsafe.Sizeof(shape.Handle{})) + int(rows.shapeBytes)
	p.rows.Hold(g.reader.Cache, rows, size)
	return rows, nil
}

// scan hands use the records of g from a position on, a part at a time. The first part may start earlier.
func (g *Group) scan(from int, use func(*Batch) error) error {
	s, err := g.newSpeller(fromFile)
	if err != nil {
		return err
	}
	defer s.release()

	for from < g.len {
		p := g.partAt(from)
		rows, err := s.spell(p)
		if err != nil {
			return err
		}
		if err := use(rows); err != nil {
			return err
		}
		from = int(p.end)
	}
	return nil
}

// spell returns the records of a part in a new batch.
func (s *speller) spell(p *part) (*Batch, error) {
	g := s.group
	from, to := int(p.start), int(p.end)
	rows := newBatch(g.width)
	rows.IDs = make([]uint64, to-from)
	g.IDs(rows.IDs, from)
	rows.Values = make([]float64, (to-from)*g.width)
	s.coords.Rows(rows.Values, from)
	if len(g.columns) == 0 {
		return rows, nil
	}

	if err := s.addShapes(rows, p); err != nil {
		return nil, err
	}
	rows.names.list = g.names
	rows.ends = make([]int, to-from)
	s.start(from, to)
	for i := range rows.ends {
		if err := s.appendText(from, i, rows.At(i).Shape() != nil); err != nil {
			return nil, err
		}
		rows.ends[i] = s.text.Len()
	}
	rows.text = slices.Clone(s.text)
	return rows, nil
}

// attrsAt appends the attributes of the record at a position. They are valid until s is used again.
func (s *speller) attrsAt(dst []Attr, position int) ([]Attr, error) {
	s.start(position, position+1)
	if err := s.appendText(position, 0, false); err != nil {
		return nil, err
	}
	row := Batch{text: s.text, ends: []int{s.text.Len()}, names: nameTable{list: s.group.names}}
	return AppendAttrs(dst, row.At(0)), nil
}

// start unpacks the attributes' codes for up to partLen records, and empties the text.
func (s *speller) start(from, to int) {
	s.text = s.text[:0]
	s.active = s.active[:0]
	for i, c := range s.attrs {
		if c.Any(from, to) {
			s.active = append(s.active, i)
		}
	}

	s.codes = slices.Grow(s.codes[:0], partLen*len(s.active))[:partLen*len(s.active)]
	for k, i := range s.active {
		s.attrs[i].Codes(s.codes[k*partLen:][:to-from], from)
	}
}

// appendText appends the text of record i of those that start at position from, as a Batch holds it.
func (s *speller) appendText(from, i int, shaped bool) error {
	s.present = s.present[:0]
	for k := range s.active {
		if s.codes[k*partLen+i] != chunk.Absent {
			s.present = append(s.present, k)
		}
	}
	if s.incomplete {
		s.guessRanks(from + i)
	} else if err := s.readRanks(from + i); err != nil {
		return err
	}

	keyCode, keyed := codeAt(s.keys, from+i)
	switch {
	case shaped:
		writeArrayLen(&s.text, 2+2*len(s.present))
		s.text.add(shapeMark)
	case keyed || len(s.present) > 0:
		writeArrayLen(&s.text, 1+2*len(s.present))
	default:
		return nil
	}

	if !keyed {
		writeString(&s.text, "")
	} else if length := s.appendValue(s.keys, keyCode); length == 0 || length > MaxKeyBytes {
		return block.Corruptf("record %d has an impossible key", s.group.ID(from+i))
	}

	for j, k := range s.present {
		if len(s.ranks) > 0 {
			k = s.present[s.ranks[j]]
		}
		column := s.active[k]
		writeUint(&s.text, column)
		s.appendValue(s.attrs[column], s.codes[k*partLen+i])
	}
	return nil
}

// codeAt is Code for a chunk that may be nil or empty.
func codeAt(c *chunk.Chunk, position int) (code uint64, ok bool) {
	if c == nil || c.Count == 0 {
		return chunk.Absent, false
	}
	return c.Code(position)
}

// appendValue appends the text of a code as a msgpack string, and returns its length. Most texts
// have a head of one byte, so it spells the text in place after such a head.
func (s *speller) appendValue(c *chunk.Chunk, code uint64) (length int) {
	head := len(s.text)
	s.text = c.AppendText(append(s.text, 0), code)
	length = len(s.text) - head - 1
	if length <= int(msgpcode.FixedStrMask) {
		s.text[head] = msgpcode.FixedStrLow | byte(length)
		return length
	}

	s.buf = append(s.buf[:0], s.text[head+1:]...)
	s.text = s.text[:head]
	writeString(&s.text, asString(s.buf))
	return length
}

// readRanks sets s.ranks for the record at a position, whose attributes are s.present.
func (s *speller) readRanks(position int) error {
	code, ordered := codeAt(s.orders, position)
	valid := ordered == (len(s.present) > 0)
	if ordered && code != s.ranksCode {
		s.buf = s.orders.AppendText(s.buf[:0], code)
		s.ranks = s.ranks[:0]
		in := block.NewDecoder(s.buf)
		for in.Len() > 0 {
			s.ranks = append(s.ranks, in.UpTo(len(s.present)-1))
		}
		s.ranksCode = code
		valid = valid && !in.Failed()
	}
	if ordered && len(s.ranks) > 0 && len(s.ranks) != len(s.present) {
		valid = false
	}

	if !valid {
		s.ranksCode = chunk.Absent
		return block.Corruptf("the attributes of record %d do not match their order", s.group.ID(position))
	}
	return nil
}

// addShapes gives the rows of a part their shapes, each in its pose.
func (s *speller) addShapes(rows *Batch, p *part) error {
	if s.poses == nil {
		return nil
	}
	mode := s.mode
	if s.group.unstored {
		mode = throughCache
	}
	shapes, err := s.group.readShapes(p, mode)
	if err != nil {
		return err
	}

	for i, id := range rows.IDs {
		code, shaped := s.poses.Code(int(p.start) + i)
		if shaped != (shapes != nil && shapes[i] != nil) {
			return block.Corruptf("the shape of record %d is missing, or should be", id)
		}
		if !shaped {
			continue
		}
		s.buf = s.poses.AppendText(s.buf[:0], code)
		pose, err := decodePose(s.buf, rows.Stride/2)
		if err != nil {
			return err
		}
		rows.setShape(i, shapes[i].WithPose(pose))
	}
	return nil
}

func appendPose(dst []byte, pose []float64) []byte {
	out := block.Encoder(dst)
	out.Floats(pose)
	return out
}

// decodePose returns nil for no bytes, and otherwise the matrix of a pose in a dimension.
func decodePose(data []byte, dim int) ([]float64, error) {
	if len(data) == 0 {
		return nil, nil
	}
	pose := make([]float64, dim*(dim+1))
	in := block.NewDecoder(data)
	in.Floats(pose)
	if !inRange(pose) {
		in.Fail("a pose is out of range")
	}
	return pose, in.Finish()
}

// appendRanks appends the value that the column of orders has for a record.
func appendRanks(dst []byte, ranks []int) []byte {
	if slices.IsSorted(ranks) {
		return dst
	}
	for _, rank := range ranks {
		dst = binary.AppendUvarint(dst, uint64(rank))
	}
	return dst
}
