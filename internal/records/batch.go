package records

import (
	"slices"
	"strings"
	"unsafe"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Attr is one named text of a record.
type Attr = struct{ Name, Value string }

// Batch holds records column by column, with no pointer for each record. Records
// are only ever added, so a copy can be read while the original grows.
type Batch struct {
	geom.Rows
	// text holds the records' keys and attributes as they are stored, and ends
	// where each record's part stops. Both stay empty while all records are bare.
	text  textBuffer
	ends  []int
	names nameTable
	// shapes has those of the records up to the last that has one, and shapeBytes their memory.
	shapes     []shape.Handle
	shapeBytes int64
}

// newBatch returns an empty batch for records of width coordinates.
func newBatch(width int) *Batch { return &Batch{Rows: geom.Rows{Stride: width}} }

// appendShaped adds a copy of a record to b. The shape may be nil.
func appendShaped[A ~Attr](b *Batch, id uint64, coords []float64, key string, attrs []A, s *shape.Shape) {
	b.appendRow(id, coords)
	if key == "" && len(attrs) == 0 && s == nil {
		b.endText(false)
		return
	}
	b.startText(key, len(attrs), s)
	for _, attr := range attrs {
		b.appendAttr(Attr(attr).Name, Attr(attr).Value)
	}
	b.endText(true)
}

func (b *Batch) appendBlank(id uint64) {
	var unused [geom.MaxDim]float64
	b.appendRow(id, unused[:b.Stride])
	b.endText(false)
}

// appendMove adds a row that has only geometry. Its shape, if any, shares all but its pose with another.
func (b *Batch) appendMove(id uint64, coords []float64, s *shape.Shape) {
	shapeBytes := b.shapeBytes
	appendShaped(b, id, coords, "", []Attr(nil), s)
	if s != nil {
		b.shapeBytes = shapeBytes + int64(unsafe.Sizeof(*s)) + 8*int64(len(s.Pose()))
	}
}

// reset empties a batch that nothing reads any more, and keeps its memory.
func (b *Batch) reset() {
	b.IDs = b.IDs[:0]
	b.Values = b.Values[:0]
	b.text = b.text[:0]
	b.ends = b.ends[:0]
	b.shapes = b.shapes[:0]
	b.shapeBytes = 0
}

// unshareTexts lets a copy of a batch take more texts and shapes, and leave alone those added to the original.
func (b *Batch) unshareTexts() {
	b.text = slices.Clip(b.text)
	b.ends = slices.Clip(b.ends)
	b.shapes = slices.Clip(b.shapes)
	b.names = b.names.fork()
}

// At returns the record at position i.
func (b *Batch) At(i int) Entry { return Entry{batch: b, index: i} }

func (b *Batch) appendRow(id uint64, coords []float64) {
	if n := len(b.IDs); n == cap(b.IDs) {
		b.reserve(grown(n))
	}
	b.Append(id, coords)
}

// grown returns the next capacity for n rows. It grows faster than append, because copying is most of what
// buffering a load costs, and append would copy the rows four times over.
func grown(n int) int {
	if n < 1<<20 {
		return 4*n + 1
	}
	return 2 * n
}

func (b *Batch) reserve(count int) {
	b.IDs = append(make([]uint64, 0, count), b.IDs...)
	b.Values = append(make([]float64, 0, count*b.Stride), b.Values...)
}

func (b *Batch) appendEntry(e Entry) {
	b.appendRow(e.ID(), e.Coords())
	text := e.text()
	if text == "" {
		b.endText(false)
		return
	}
	key, count := text.start()
	b.startText(key, count, e.Shape())
	for range count {
		name, value := text.attr()
		b.appendAttr(e.batch.names.list[name], value)
	}
	b.endText(true)
}

func (b *Batch) startText(key string, attrs int, s *shape.Shape) {
	// Most batches hold one record, whose text would otherwise be copied several times as it grows.
	const usualTextBytes = 128
	b.text.reserve(usualTextBytes)

	if s == nil {
		writeArrayLen(&b.text, 1+2*attrs)
	} else {
		writeArrayLen(&b.text, 2+2*attrs)
		b.text.add(shapeMark)
		b.setShape(b.Len()-1, s)
	}
	writeString(&b.text, key)
}

// setShape gives record i a shape. No later record may have one yet.
func (b *Batch) setShape(i int, s *shape.Shape) {
	b.shapes = append(b.shapes, make([]shape.Handle, i-len(b.shapes))...)
	b.shapes = append(b.shapes, s.Handle())
	b.shapeBytes += int64(s.Bytes())
}

func (b *Batch) appendAttr(name, value string) {
	writeUint(&b.text, b.names.number(name))
	writeString(&b.text, value)
}

func (b *Batch) endText(hasText bool) {
	if b.ends == nil {
		if !hasText {
			return
		}
		b.ends = make([]int, len(b.IDs)-1, len(b.IDs))
	}
	b.ends = append(b.ends, b.text.Len())
}

// nameTable numbers attribute names, so that a record need not spell them out.
type nameTable struct {
	list []string
	// numbers has the first names of list. It is filled only when more than fewNames are searched.
	numbers map[string]int
	next    int
}

func (t *nameTable) number(name string) int {
	// Records of one table repeat their names in the same order.
	n := t.next
	if n >= len(t.list) {
		n = 0
	}
	if n >= len(t.list) || t.list[n] != name {
		n = t.findOrAdd(name)
	}
	t.next = n + 1
	return n
}

// fewNames are quicker to search one by one than to put in a map.
const fewNames = 16

func (t *nameTable) findOrAdd(name string) int {
	if len(t.list) <= fewNames {
		if n := slices.Index(t.list, name); n >= 0 {
			return n
		}
	} else {
		for n := len(t.numbers); n < len(t.list); n++ {
			set(&t.numbers, t.list[n], n)
		}
		if n, known := t.numbers[name]; known {
			return n
		}
	}
	t.list = append(t.list, strings.Clone(name))
	return len(t.list) - 1
}

// fork returns a table with the same names, to which others can be added without changing t.
func (t *nameTable) fork() nameTable { return nameTable{list: slices.Clip(t.list)} }
