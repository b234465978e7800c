package export

import (
	"encoding/binary"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/attr"
)

// Values is what the texts of one attribute have in common.
type Values struct {
	Count uint64
	// Exact says that a float64 gives each text back. Then Min and Max are their
	// ends, and Whole says that all are integers.
	Exact, Whole bool
	Min, Max     float64
	// Numbers and Truths say that JSON can hold each text as it is, without quotes.
	Numbers, Truths bool
}

func newValues() *Values {
	return &Values{Exact: true, Whole: true, Numbers: true, Truths: true, Min: math.Inf(1), Max: math.Inf(-1)}
}

// decimal matches a number such as 1.50, and not a code such as 007 or 1e5.
var decimal = regexp.MustCompile(`^-?(?:0|[1-9]\d*)\.\d+$`)

func (v *Values) add(s string, mark attr.Mark) {
	v.Count++
	if v.Truths {
		v.Truths = s == "true" || s == "false"
	}
	if !v.Exact && !v.Numbers {
		return
	}
	if meant := plain(s, mark); meant != s {
		v.Numbers = false
		s = meant
	}
	x, err := strconv.ParseFloat(s, 64)
	exact := err == nil && table.Float64(x).String() == s
	v.Exact = v.Exact && exact
	v.Min = min(v.Min, x)
	v.Max = max(v.Max, x)
	v.Whole = v.Whole && v.Exact && x == math.Trunc(x) && s != "-0"
	v.Numbers = v.Numbers && (exact && !math.IsInf(x, 0) || decimal.MatchString(s) && keepsDigits(x, s))
}

// addShortest is add for the shortest text of x, which has no exponent. It leaves Count to the caller.
func (v *Values) addShortest(x float64) {
	v.Truths = false
	v.Min = min(v.Min, x)
	v.Max = max(v.Max, x)
	v.Whole = v.Whole && x == math.Trunc(x)
}

// keepsDigits reports whether x, written with as many decimals as s, is s.
func keepsDigits(x float64, s string) bool {
	return strconv.FormatFloat(x, 'f', len(s)-strings.IndexByte(s, '.')-1, 64) == s
}

// fits reports whether every one of count records has a whole number from 0 to most.
func (v *Values) fits(count uint64, most float64) bool {
	return v != nil && v.Count == count && v.Whole && v.Min >= 0 && v.Max <= most
}

// binaryType is a type of number that PLY and LAS both have.
type binaryType struct {
	table.Scalar
	plyName  string
	min, max float64
}

var (
	double     = binaryType{table.Scalar{Class: 'f', Size: 8}, "double", 0, 0}
	wholeTypes = []binaryType{
		{table.Scalar{Class: 'u', Size: 1}, "uchar", 0, math.MaxUint8},
		{table.Scalar{Class: 'u', Size: 2}, "uint16", 0, math.MaxUint16}, // meshio does not know "ushort".
		{table.Scalar{Class: 'i', Size: 4}, "int", math.MinInt32, math.MaxInt32},
		{table.Scalar{Class: 'u', Size: 4}, "uint", 0, math.MaxUint32},
	}
)

// narrowest returns the smallest type for the attribute of count records. Only a
// double can say, by NaN, that a record has none.
func (v *Values) narrowest(count uint64) binaryType {
	for _, t := range wholeTypes {
		if v.Count == count && v.Whole && v.Min >= t.min && v.Max <= t.max {
			return t
		}
	}
	return double
}

func (t binaryType) append(dst []byte, x float64) []byte {
	if t.Class == 'f' {
		return appendDoubles(dst, x)
	}
	return binary.LittleEndian.AppendUint32(dst, uint32(int64(x)))[:len(dst)+t.Size]
}

// plain rewrites a number that has a local decimal mark, so that "1.234,5" becomes "1234.5". It returns
// any other text as it is, except that a number that the mark cannot read gives "".
func plain(s string, mark attr.Mark) string {
	// Beside a decimal point, only a separator of thousands can make a difference.
	if mark.HasPoints() && !strings.ContainsAny(s, ",' \u2019\u00a0\u202f") {
		return s
	}
	meant := mark.Parse(s)
	if meant.Compare(attr.Parse(s)) == 0 {
		return s
	}
	if meant.Kind != attr.Number {
		return ""
	}
	x, _ := meant.Float()
	return table.Float64(x).String()
}

// number reads an attribute, which is NaN if it is absent or no number.
func number(s string) float64 {
	if s == "" {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// clamp returns the nearest whole number from 0 to most, and 0 for NaN.
func clamp(x, most float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return min(max(math.Round(x), 0), most)
}
