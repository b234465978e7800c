package las

import (
	"math"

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

// Type says what the bits of a standard field mean.
type Type uint8

// The types of the standard fields.
const (
	Unsigned Type = iota
	// Flag is a bit that makes an attribute only where it is set.
	Flag
	Float
	// WholeAngle is a signed number of degrees, and FineAngle one of steps of 0.006 degrees.
	WholeAngle
	FineAngle
)

// fineAngleStep is the step of a FineAngle, in thousandths of a degree.
const fineAngleStep = 6

// Attribute is a standard field: Bits bits from bit Shift of byte At on.
type Attribute struct {
	Name            string
	At, Shift, Bits int
	Type            Type
}

// ScanAngle names the angle of the beam from the vertical, in degrees.
const ScanAngle = "scan_angle"

// Attributes lists the standard fields of a point format, but for those of wave packets.
func Attributes(format int) []Attribute {
	return append(mainAttributes(format), minorAttributes(format)...)
}

// mainAttributes lists the fields whose columns come before the extra bytes. The flag of
// withheld points is the last.
func mainAttributes(format int) []Attribute {
	list := []Attribute{
		{"intensity", 12, 0, 16, Unsigned},
		{"return_number", 14, 0, 3, Unsigned},
		{"number_of_returns", 14, 3, 3, Unsigned},
		{"classification", 15, 0, 5, Unsigned},
		{"point_source_id", 18, 0, 16, Unsigned},
	}
	withheld := Attribute{"withheld", 15, 7, 1, Flag}
	if format >= FirstExtended {
		list = []Attribute{
			{"intensity", 12, 0, 16, Unsigned},
			{"return_number", 14, 0, 4, Unsigned},
			{"number_of_returns", 14, 4, 4, Unsigned},
			{"classification", 16, 0, 8, Unsigned},
			{"point_source_id", 20, 0, 16, Unsigned},
		}
		withheld.Shift = 2
	}

	f := PointFormats[format]
	if f.timeAt > 0 {
		list = append(list, Attribute{"gps_time", f.timeAt, 0, 64, Float})
	}
	if f.colorAt > 0 {
		for i, name := range []string{"red", "green", "blue"} {
			list = append(list, Attribute{name, f.colorAt + 2*i, 0, 16, Unsigned})
		}
	}
	if f.infraredAt > 0 {
		list = append(list, Attribute{"nir", f.infraredAt, 0, 16, Unsigned})
	}
	return append(list, withheld)
}

// minorAttributes lists the fields whose columns come last, since scripts rely on the numbers
// of the other columns.
func minorAttributes(format int) []Attribute {
	if format < FirstExtended {
		return []Attribute{
			{ScanAngle, 16, 0, 8, WholeAngle},
			{"user_data", 17, 0, 8, Unsigned},
			{"scan_direction", 14, 6, 1, Unsigned},
			{"edge_of_flight_line", 14, 7, 1, Unsigned},
			{"synthetic", 15, 5, 1, Flag},
			{"key_point", 15, 6, 1, Flag},
		}
	}
	return []Attribute{
		{ScanAngle, 18, 0, 16, FineAngle},
		{"user_data", 17, 0, 8, Unsigned},
		{"scan_direction", 15, 6, 1, Unsigned},
		{"edge_of_flight_line", 15, 7, 1, Unsigned},
		{"scanner_channel", 15, 4, 2, Unsigned},
		{"synthetic", 15, 0, 1, Flag},
		{"key_point", 15, 1, 1, Flag},
		{"overlap", 15, 3, 1, Flag},
	}
}

// cell reads the field of a record.
func (a *Attribute) cell(record []byte) table.Cell {
	if a.Type == Float {
		return table.Float64(math.Float64frombits(order.Uint64(record[a.At:])))
	}
	bits := order.Uint16(record[a.At:]) >> a.Shift & a.mask()
	switch {
	case a.Type == WholeAngle:
		return table.Int(int64(int8(bits)))
	case a.Type == FineAngle:
		return table.Float64(fineAngle(float64(int16(bits))))
	case a.Type == Flag && bits == 0:
		return table.Cell{}
	}
	return table.Uint(uint64(bits))
}

func (a *Attribute) mask() uint16 { return uint16(1<<a.Bits - 1) }

// fineAngle returns the degrees of some steps, as the float64 nearest to their decimal.
func fineAngle(steps float64) float64 { return steps * fineAngleStep / 1000 }

func fineSteps(degrees float64) float64 { return math.Round(degrees * 1000 / fineAngleStep) }

// IsFineAngle reports whether a field of the type FineAngle gives degrees back exactly.
func IsFineAngle(degrees float64) bool {
	steps := fineSteps(degrees)
	return steps >= math.MinInt16 && steps <= math.MaxInt16 && fineAngle(steps) == degrees
}

// Range returns the least and the greatest whole number that the field's bits hold.
func (a *Attribute) Range() (least, most float64) {
	if a.Type == WholeAngle || a.Type == FineAngle {
		half := float64(int(1) << (a.Bits - 1))
		return -half, half - 1
	}
	return 0, float64(a.mask())
}

// Put stores the nearest value to x that the field holds. Its bits must be zero, and x not NaN.
func (a *Attribute) Put(record []byte, x float64) {
	field := record[a.At:]
	switch a.Type {
	case Float:
		order.PutUint64(field, math.Float64bits(x))
		return
	case FineAngle:
		x = fineSteps(x)
	}
	least, most := a.Range()
	bits := uint16(int32(min(max(math.Round(x), least), most))) & a.mask()
	order.PutUint16(field, order.Uint16(field)|bits<<a.Shift)
}

// PutAll is Put for records that have a size and lie end to end, with a value each. NaN stands for absent.
func (a *Attribute) PutAll(records []byte, size int, values []float64, absent float64) {
	for len(values) > 0 {
		done := a.putPlain(records, size, values)
		if done == len(values) {
			return
		}

		x := values[done]
		if math.IsNaN(x) {
			x = absent
		}
		a.Put(records[done*size:], x)
		records = records[(done+1)*size:]
		values = values[done+1:]
	}
}

// putPlain stores values up to the first that is absent or needs rounding, and returns how many. Its
// loops make no call, so that they keep their variables in registers.
func (a *Attribute) putPlain(records []byte, size int, values []float64) int {
	at := a.At
	switch a.Type {
	case FineAngle:
		return 0
	case Float:
		for i, x := range values {
			if math.IsNaN(x) {
				return i
			}
			order.PutUint64(records[at:at+8], math.Float64bits(x))
			at += size
		}
		return len(values)
	}

	least, _ := a.Range()
	lowest, mask, unit := int32(least), a.mask(), uint16(1)<<a.Shift
	for i, x := range values {
		n := int32(x)
		if float64(n) != x || uint32(n-lowest) > uint32(mask) {
			return i
		}
		field := records[at : at+2]
		order.PutUint16(field, order.Uint16(field)|(uint16(n)&mask)*unit)
		at += size
	}
	return len(values)
}
