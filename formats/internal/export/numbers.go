package export

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/records"
)

// numbersRecords is how many records are gathered before they are written. Their columns fit a processor's cache.
const numbersRecords = 1024

// numbers is some records as a binary format takes them, column by column.
type numbers struct {
	ids []uint64
	// coords has the coordinates of each record in turn, which are width many.
	coords []float64
	width  int
	// attrs has a column for each of Survey.Attrs that was asked for. It has NaN where a record has no number.
	attrs [][]float64
}

// eachNumbers is one pass over the records, with the attributes at some positions of s.Attrs.
func (s *Survey) eachNumbers(wanted []int, use func(*numbers) error) error {
	wanted = slices.Compact(slices.Sorted(slices.Values(wanted)))
	n := &numbers{width: s.width(), attrs: make([][]float64, len(s.Attrs))}
	flushFrom := func(count int) error {
		if len(n.ids) < count {
			return nil
		}
		err := use(n)
		n.ids = n.ids[:0]
		n.coords = n.coords[:0]
		for _, at := range wanted {
			n.attrs[at] = n.attrs[at][:0]
		}
		return err
	}

	attrValues := valuesByName(s.Attrs)
	addRecord := func(record engine.Record) error {
		n.ids = append(n.ids, record.ID)
		n.coords = append(n.coords, record.Coords...)
		if len(wanted) > 0 {
			texts := attrValues(record.Attrs)
			for _, at := range wanted {
				n.attrs[at] = append(n.attrs[at], number(plain(texts[at], s.source.mark)))
			}
		}
		return flushFrom(numbersRecords)
	}
	addSlice := func(slice *records.Slice) (err error) {
		n.ids = append(n.ids, slice.IDs...)
		n.coords, err = slice.AppendCoords(n.coords)
		for i := 0; i < len(wanted) && err == nil; i++ {
			at := wanted[i]
			n.attrs[at], err = appendColumn(n.attrs[at], slice, s.Attrs[at], s.source.mark)
		}
		if err != nil {
			return err
		}
		return flushFrom(numbersRecords)
	}

	if err := s.eachSliceOrRecord(addSlice, addRecord); err != nil {
		return err
	}
	return flushFrom(1)
}

// appendColumn appends what number gives for the first attribute with a name, of each record in a slice.
func appendColumn(dst []float64, slice *records.Slice, name string, mark attr.Mark) ([]float64, error) {
	columns := slice.Group.Named(name)
	if len(columns) == 0 {
		for range slice.IDs {
			dst = append(dst, math.NaN())
		}
		return dst, nil
	}
	c, codes, err := slice.Codes(&columns[0])
	if err != nil {
		return nil, err
	}

	form := &c.Form
	numeric := plainCodes(c, mark)
	areSmallWhole := form.Type == chunk.Decimal && form.Scale == 0 && form.SpellsShortest(max(c.Greatest, -c.Least))

	dst = slices.Grow(dst, len(codes))
	values := dst[len(dst):][:len(codes)]

	// Most columns of a scan hold only whole numbers, and a loop with no call takes those far more quickly.
	i := 0
	for ; areSmallWhole && i < len(codes) && codes[i] < numeric; i++ {
		values[i] = float64(c.Number(codes[i]))
	}

	var text []byte
	for ; i < len(codes); i++ {
		switch code := codes[i]; {
		case code < numeric:
			values[i] = form.Float(c.Number(code))
		case code == chunk.Absent:
			values[i] = math.NaN()
		default:
			text = c.AppendText(text[:0], code)
			values[i] = number(plain(string(text), mark))
		}
	}
	return dst[:len(dst)+len(codes)], nil
}

// plainCodes returns how many of a chunk's first codes are numbers that a mark reads as their form does.
func plainCodes(c *chunk.Chunk, mark attr.Mark) uint64 {
	isNumeric := c.Form.Type == chunk.Float || c.Form.Type == chunk.Decimal
	isPlain := c.Form.Mark == 0 || c.Form.Mark == '.' && mark.HasPoints()
	if isNumeric && isPlain {
		return c.Numbers()
	}
	return 0
}

// property is a column of a binary file.
type property struct {
	name string
	binaryType
	// attr is the position in Survey.Attrs of the attribute that value reads, or -1.
	attr  int
	value func(n *numbers, record int) float64
}

func coordinate(name string, axis int) property {
	return property{name, double, -1, func(n *numbers, i int) float64 { return n.coords[i*n.width+axis] }}
}

func (s *Survey) attribute(name string, at int) property {
	narrowest := s.Values[s.Attrs[at]].narrowest(s.Count)
	return property{name, narrowest, at, func(n *numbers, i int) float64 { return n.attrs[at][i] }}
}

var idProperty = property{table.IDName, double, -1, func(n *numbers, i int) float64 { return float64(n.ids[i]) }}

// attrsOf returns the attributes that some properties read.
func attrsOf(properties []property) (wanted []int) {
	for _, p := range properties {
		if p.attr >= 0 {
			wanted = append(wanted, p.attr)
		}
	}
	return wanted
}

func appendProperties(dst []byte, properties []property, n *numbers, record int) []byte {
	for i := range properties {
		p := &properties[i]
		dst = p.append(dst, p.value(n, record))
	}
	return dst
}
