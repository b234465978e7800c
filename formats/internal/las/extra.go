package las

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// Descriptor says what some of a record's extra bytes hold.
type Descriptor struct {
	_             uint16
	Type, Options uint8
	Name          [32]byte
	_             uint32
	NoData        [3]uint64
	_             [6]uint64
	Scale, Offset [3]float64
	_             [32]byte
}

// The bits of Descriptor.Options.
const (
	hasNoData = 1
	hasScale  = 8
	hasOffset = 16
)

// ExtraTypes has the types of a Descriptor from 1 on. The next ten are pairs of
// these, and the next ten triples.
var ExtraTypes = []table.Scalar{
	{Class: 'u', Size: 1}, {Class: 'i', Size: 1}, {Class: 'u', Size: 2}, {Class: 'i', Size: 2}, {Class: 'u', Size: 4},
	{Class: 'i', Size: 4}, {Class: 'u', Size: 8}, {Class: 'i', Size: 8}, {Class: 'f', Size: 4}, {Class: 'f', Size: 8},
}

// extra is one number among the extra bytes.
type extra struct {
	table.Field
	noData  string
	scaling Scaling
}

// readExtras adds a column to t for each number that the descriptors place
// between the bytes at and end of a record.
func readExtras(t *table.Table, descriptors []byte, at, end int) (extras []extra) {
	for raw := range slices.Chunk(descriptors, binary.Size(Descriptor{})) {
		var d Descriptor
		if _, err := binary.Decode(raw, order, &d); err != nil || int(d.Type) > 3*len(ExtraTypes) {
			break
		} else if d.Type == 0 { // bytes without a meaning
			at += int(d.Options)
			continue
		}
		scalar, names := ExtraTypes[int(d.Type-1)%len(ExtraTypes)], []string{untilNUL(d.Name[:])}
		if int(d.Type) > len(ExtraTypes) {
			names = table.Numbered(names[0]+"_", int(d.Type-1)/len(ExtraTypes)+1)
		}
		for i, name := range names {
			if at+scalar.Size > end {
				t.Note("the extra bytes from %s on are described, but are not in the records", text.Quote(name))
				return extras
			}
			t.Names, extras = append(t.Names, name), append(extras, d.extra(i, table.Field{Scalar: scalar, Offset: at}))
			at += scalar.Size
		}
	}
	return extras
}

func (d *Descriptor) extra(i int, field table.Field) extra {
	e := extra{Field: field}
	if d.Options&hasNoData != 0 {
		none := table.Scalar{Class: field.Class, Size: 8}.Decode(order.AppendUint64(nil, d.NoData[i]))
		if field.Class == 'f' && field.Size == 4 {
			none = table.Float32(float32(math.Float64frombits(d.NoData[i])))
		}
		e.noData = none.String()
	}
	scale, offset := 1.0, 0.0
	if d.Options&hasScale != 0 {
		scale = d.Scale[i]
	}
	if d.Options&hasOffset != 0 {
		offset = d.Offset[i]
	}
	e.scaling = NewScaling(scale, offset)
	return e
}

func (e *extra) decode(record []byte) table.Cell {
	cell := e.Decode(record[e.Offset:])
	switch {
	case e.noData != "" && cell.String() == e.noData:
		return table.Cell{}
	case e.scaling.scale == 1 && e.scaling.offset == 0:
		return cell
	}
	x, _ := cell.Number(text.Numbers{})
	return table.Float64(e.scaling.Apply(x))
}
