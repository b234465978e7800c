// Package las reads LiDAR files of versions 1.0 to 1.5, in point formats 0 to 10,
// plain or compressed.
package las

import (
	"fmt"
	"io"
	"math"
	"sync"
	"sync/atomic"

	"github.com/geodb-go/geodb/formats/internal/laz"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// PointFormat gives a record's least size, and where its optional parts are.
type PointFormat struct{ Size, timeAt, colorAt, infraredAt int }

// PointFormats has the formats by their number.
var PointFormats = []PointFormat{
	{20, 0, 0, 0}, {28, 20, 0, 0}, {26, 0, 20, 0}, {34, 20, 28, 0}, {57, 20, 0, 0}, {63, 20, 28, 0},
	{30, 22, 0, 0}, {36, 22, 30, 0}, {38, 22, 30, 36}, {59, 22, 0, 0}, {67, 22, 30, 36},
}

// FirstExtended is the first point format with whole bytes for returns and class.
const FirstExtended = 6

// Attribute is a standard field: Bits bits from bit Shift of byte At on. One of
// 64 bits is a float.
type Attribute struct {
	Name            string
	At, Shift, Bits int
}

// Withheld names the flag of the points that a survey has rejected.
const Withheld = "withheld"

// Attributes lists the fields of a point format that are read. Withheld is last.
func Attributes(format int) []Attribute {
	list := []Attribute{{"intensity", 12, 0, 16}, {"return_number", 14, 0, 3}, {"number_of_returns", 14, 3, 3}, {"classification", 15, 0, 5}, {"point_source_id", 18, 0, 16}}
	withheld := Attribute{Withheld, 15, 7, 1}
	if format >= FirstExtended {
		list[1].Bits, list[2].Shift, list[2].Bits, list[3].At, list[3].Bits, list[4].At, withheld.Shift = 4, 4, 4, 16, 8, 20, 2
	}
	f := PointFormats[format]
	if f.timeAt > 0 {
		list = append(list, Attribute{"gps_time", f.timeAt, 0, 64})
	}
	if f.colorAt > 0 {
		list = append(list, Attribute{"red", f.colorAt, 0, 16}, Attribute{"green", f.colorAt + 2, 0, 16}, Attribute{"blue", f.colorAt + 4, 0, 16})
	}
	if f.infraredAt > 0 {
		list = append(list, Attribute{"nir", f.infraredAt, 0, 16})
	}
	return append(list, withheld)
}

func (a *Attribute) whole(record []byte) uint64 {
	return uint64(order.Uint16(record[a.At:])) >> a.Shift & (1<<a.Bits - 1)
}

type cloud struct {
	Header
	axes         [3]Scaling
	attributes   []Attribute
	flag         Attribute
	extras       []extra
	skipWithheld bool
	withheld     atomic.Int64
}

// Open reads the header and moves on to the points.
func Open(in table.Input) (*table.Table, error) {
	h, err := readHeader(in)
	if err == nil && h.compressed() {
		err = in.Seekable()
	}
	if err != nil {
		return nil, err
	}
	found, err := h.readRecords(in)
	if err != nil {
		return nil, err
	}
	source, err := h.points(in, found)
	if err != nil {
		return nil, err
	}
	c := &cloud{Header: h, skipWithheld: in.Settings.SkipWithheld}
	for axis := range c.axes {
		c.axes[axis] = NewScaling(h.Scale[axis], h.Offset[axis])
	}
	t := c.describe(found, in.Settings.ExtraBytes)
	packed := table.Packed
	if h.count() == 0 && h.Minor < 3 {
		packed = table.PackedToEnd // The writer may have stopped before it filled in the count.
	}
	t.Next = c.countingWithheld(packed(source, int64(h.count()), int(h.RecordSize), c.decode))
	if len(t.Names) > table.MaxColumns {
		return nil, table.ErrTooManyColumns
	}
	return t, nil
}

// points returns the plain records.
func (h *Header) points(in table.Input, found records) (io.Reader, error) {
	if !h.compressed() {
		return in, nil
	}
	scheme, err := laz.ParseScheme(found[laszip], h.format(), int(h.RecordSize))
	if err != nil {
		return nil, err
	}
	return scheme.NewReader(in, int64(h.PointsAt), int64(h.count()))
}

func (c *cloud) describe(found records, withExtras bool) *table.Table {
	t := &table.Table{Names: []string{"x", "y", "z"}, Unit: "point", Exported: untilNUL(c.Software[:]) == ExportMark, Tally: c.tally}
	t.Position = &table.Position{X: 0, Y: 1, Z: 2, M: -1, CRS: c.system(found), Cloud: true}
	switch mark := untilNUL(c.System[:]); {
	case t.Exported && mark == PlacesMark:
		t.Position.Cloud, t.Copies = false, []int{2}
	case t.Exported && mark == HeightsMark:
		t.Position.Cloud = false
	}
	all := Attributes(c.format())
	c.attributes, c.flag = all[:len(all)-1], all[len(all)-1]
	for _, a := range all {
		t.Names = append(t.Names, a.Name)
	}
	if withExtras || t.Exported {
		c.extras = readExtras(t, found[ExtraBytes], PointFormats[c.format()].Size, int(c.RecordSize))
	}
	if c.Minor >= 5 && c.Encoding&timeOffsetBit != 0 {
		t.Note("gps_time is as the file stores it, and counts from the time offset in the file's header")
	}
	t.HideShadowed()
	return t
}

func (c *cloud) decode(record []byte, row *table.Row, emit func(*table.Row)) {
	cells := row.Cells[:0]
	for axis := range 3 {
		stored := int32(order.Uint32(record[4*axis:]))
		cells = append(cells, table.Float64(c.axes[axis].Apply(float64(stored))))
	}
	for i := range c.attributes {
		if a := &c.attributes[i]; a.Bits == 64 {
			cells = append(cells, table.Float64(math.Float64frombits(order.Uint64(record[a.At:]))))
		} else {
			cells = append(cells, table.Uint(a.whole(record)))
		}
	}
	if cells = append(cells, table.Cell{}); c.flag.whole(record) == 1 {
		cells[len(cells)-1] = table.Uint(1)
	}
	for i := range c.extras {
		cells = append(cells, c.extras[i].decode(record))
	}
	row.Cells = cells
	emit(row)
}

// countingWithheld counts the withheld points, and leaves them out if asked.
func (c *cloud) countingWithheld(next func() (table.Chunk, error)) func() (table.Chunk, error) {
	column := 3 + len(c.attributes)
	return func() (table.Chunk, error) {
		chunk, err := next()
		var once sync.Once // A chunk may run twice.
		return func(emit func(*table.Row)) error {
			var count int64
			defer once.Do(func() { c.withheld.Add(count) })
			return chunk(func(row *table.Row) {
				if row.Cells[column] != (table.Cell{}) {
					if count++; c.skipWithheld {
						return
					}
				}
				emit(row)
			})
		}, err
	}
}

func (c *cloud) tally() string {
	switch n := c.withheld.Load(); {
	case n == 0:
		return ""
	case c.skipWithheld:
		return fmt.Sprintf("passed over %d withheld points of %d", n, c.count())
	default:
		return fmt.Sprintf("%d of %d points are marked as withheld, which means rejected; they were read with the attribute withheld=1, and --skip-withheld leaves them out", n, c.count())
	}
}
