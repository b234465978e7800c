// Package las reads LiDAR files of versions 1.0 to 1.5, in point formats 0 to 10,
// plain or compressed.
package las

import (
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/geodb-go/geodb/formats/internal/laz"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// cloud decodes the records of one file. Its columns are x, y and z, the main fields, the
// extra bytes and then the minor fields.
type cloud struct {
	Header
	axes         [3]Scaling
	main, minor  []Attribute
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
	t := &table.Table{Names: []string{"x", "y", "z"}, Unit: "point", Tally: c.tally, LASOrigin: c.origin().String()}
	t.Exported = untilNUL(c.Software[:]) == ExportMark
	t.Position = &table.Position{X: 0, Y: 1, Z: 2, M: -1, CRS: c.system(found), Cloud: true}
	switch mark := untilNUL(c.System[:]); {
	case t.Exported && mark == PlacesMark:
		t.Position.Cloud, t.Copies = false, []int{2}
	case t.Exported && mark == HeightsMark:
		t.Position.Cloud = false
	}

	c.main = mainAttributes(c.format())
	for _, a := range c.main {
		t.Names = append(t.Names, a.Name)
	}
	if withExtras || t.Exported {
		c.extras = readExtras(t, found[ExtraBytes], PointFormats[c.format()].Size, int(c.RecordSize))
	}
	for _, a := range minorAttributes(c.format()) {
		// An earlier release left these fields empty, and exported such an attribute as extra bytes.
		if t.Exported && slices.Contains(t.Names, a.Name) {
			continue
		}
		c.minor = append(c.minor, a)
		t.Names = append(t.Names, a.Name)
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
	for i := range c.main {
		cells = append(cells, c.main[i].cell(record))
	}
	for i := range c.extras {
		cells = append(cells, c.extras[i].decode(record))
	}
	for i := range c.minor {
		cells = append(cells, c.minor[i].cell(record))
	}
	row.Cells = cells
	emit(row)
}

// countingWithheld counts the withheld points, and leaves them out if asked.
func (c *cloud) countingWithheld(next func() (table.Chunk, error)) func() (table.Chunk, error) {
	column := len(c.axes) + len(c.main) - 1
	return func() (table.Chunk, error) {
		chunk, err := next()
		var once sync.Once // A chunk may run twice.
		return func(emit func(*table.Row)) error {
			var count int64
			defer once.Do(func() { c.withheld.Add(count) })
			return chunk(func(row *table.Row) {
				if row.Cells[column] != (table.Cell{}) {
					count++
					if c.skipWithheld {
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
