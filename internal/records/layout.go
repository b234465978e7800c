package records

import (
	"math"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// idLayout stores records row by row, as runs and the leaves of formats 1 and 2 do. It writes the steps from id to id, all the
// coordinates, and then, unless every record is bare, the records' texts, the table of names and
// the length of each text. Any shapes come last.
type idLayout struct{ width int }

func (idLayout) keyBytes(uint64) int { return 1 }

func (idLayout) detach(id uint64) uint64 { return id }

func (idLayout) encodeKeys(out *block.Encoder, ids []uint64) {
	previous := uint64(0)
	for _, id := range ids {
		out.Uvarint(id - previous)
		previous = id
	}
}

func (idLayout) decodeKeys(in *block.Decoder, ids []uint64) {
	id := uint64(0)
	for i := range ids {
		id += in.Uvarint()
		ids[i] = id
	}
}

func (l idLayout) encodeLeaf(out *block.Encoder, p *page[uint64], from, to int) {
	out.Count(rowsTag)
	out.Count(to - from)
	l.encodeKeys(out, p.keys[from:to])
	l.encodeEntries(out, p.entries, from, to)
}

func (l idLayout) decodeLeaf(in *block.Decoder, tag uint64) *page[uint64] {
	if tag != rowsTag {
		in.Fail("a block is no page of records")
		return nil
	}
	ids := decodeSortedKeys[uint64](in, l)
	return &page[uint64]{keys: ids, entries: l.decodeEntries(in, ids)}
}

func (idLayout) find(p *page[uint64], id uint64) (Entry, bool, error) { return p.findRow(id) }

func (l idLayout) encodeEntries(out *block.Encoder, entries *Batch, from, to int) {
	out.Floats(entries.Values[from*l.width : to*l.width])
	// Copying leaves only the names that this page uses.
	own := newBatch(l.width)
	if entries.ends != nil {
		own.reserve(to - from)
		for i := from; i < to; i++ {
			own.appendEntry(entries.At(i))
		}
	}
	out.Count(own.text.Len())
	if own.ends == nil {
		return
	}
	*out = append(*out, own.text.String()...)
	out.Count(len(own.names.list))
	encodeStrings(out, own.names.list)
	for i := range own.ends {
		out.Count(len(own.At(i).text()))
	}
	for _, s := range own.shapes {
		if s.Shape != nil {
			s.Encode(out)
		}
	}
}

func (l idLayout) decodeEntries(in *block.Decoder, ids []uint64) *Batch {
	entries := newBatch(l.width)
	stored := in.Bytes(8 * len(ids) * l.width)
	if stored == nil {
		return entries
	}
	entries.IDs = ids
	entries.Values = make([]float64, len(ids)*l.width)
	numbers := block.NewDecoder(stored)
	numbers.Floats(entries.Values)
	if numbers.Finish() != nil || !inRange(entries.Values) {
		in.Fail("a coordinate is out of range")
	}
	entries.text.add(in.Bytes(in.Count(1))...)
	if entries.text.Len() > 0 {
		decodeTexts(in, entries)
	}
	return entries
}

func inRange(values []float64) bool {
	for _, x := range values {
		if math.Abs(x) > geom.MaxMagnitude {
			return false
		}
	}
	return true
}

func decodeTexts(in *block.Decoder, entries *Batch) {
	entries.names.list = make([]string, in.Count(1))
	decodeStrings(in, entries.names.list)
	entries.ends = make([]int, entries.Len())
	end := 0
	for i := range entries.ends {
		length := in.Uvarint()
		if length > uint64(entries.text.Len()-end) {
			in.Fail("a record's attributes overrun their page")
			return
		}
		end += int(length)
		entries.ends[i] = end
		if text := entries.At(i).text(); text != "" && !text.valid(len(entries.names.list)) {
			in.Fail("a record's attributes are malformed")
			return
		}
	}
	for i := range entries.ends {
		if e := entries.At(i); e.text().shaped() {
			entries.setShape(i, shape.Decode(in, e.Coords()))
		}
	}
}

func encodeStrings(out *block.Encoder, list []string) {
	for _, s := range list {
		encodeText(out, s)
	}
}

// decodeStrings makes one allocation for all of the list.
func decodeStrings(in *block.Decoder, list []string) {
	var all strings.Builder
	all.Grow(min(in.Len(), pageBytes, 32*len(list)))
	for i := range list {
		from := all.Len()
		all.Write(in.Bytes(in.Count(1)))
		list[i] = all.String()[from:]
	}
}
