package chunk

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/block"
)

// missing stands for a position without a value in the tests' lists of texts.
const missing = "\x00missing"

var oddTexts = []string{
	"", " ", "0", "-0", "+1", "00", "007", "-007", "1.", ".5", "-.5", "1.0", "1.50", "-0.0", "-0.5", "0,5", "1,250.5",
	"1e3", "1E-3", "NaN", "Inf", "-Inf", "0x10", "1_000", " 12", "12 ", "-", "--1", "1\x002", "١٢", "\xff",
	"999999999999999999", "-999999999999999999", "9223372036854775807", "89440000000000000012",
	"0.000000000000000001", "0.30000000000000004", "0.1000000000000000055", "000000000000000000000001",
	"2024-02-29", "2023-02-29", "2024-13-01", "2024-00-10", "2024-01-00", "0000-01-01", "9999-12-31", "2024-1-1",
	"2024-05-31T18:30", "2024-05-31 18:30:00", "2024-05-31T18:30:60", "2024-05-31T24:00", "2024-05-31t18:30",
	"2024-05-31T18:30:00Z", "2024-05-31T18:30:00.Z", "2024-05-31T18:30:00.120Z", "2024-05-31T18:30:00-00:00",
	"2024-05-31T18:30:00+05:45", "1969-12-31T23:59:59.999999999Z", "0001-01-01T00:00:00.000000001Z", "2024-05-31T",
	"9:05", "09:05", "09:05Z", "23:59:59", "23:59:59.5", "23:59:59,5", "00:00:00.0000000001", "n/a", missing,
}

func someTime(r *rand.Rand) time.Time { return time.Unix(r.Int64N(4e9)-1e9, 1e6*r.Int64N(1000)).UTC() }

// columnKinds make texts as real files have them. maxBytes is what a value may take in a full chunk.
var columnKinds = []struct {
	name     string
	want     Type
	maxBytes float64
	make     func(r *rand.Rand) string
}{
	{"constant", Decimal, 0.01, func(*rand.Rand) string { return "7" }},
	{"whole", Decimal, 1.3, func(r *rand.Rand) string { return strconv.Itoa(r.IntN(1000) - 500) }},
	{"colour", Decimal, 1.1, func(r *rand.Rand) string { return strconv.Itoa(256 * r.IntN(256)) }},
	{"postcode", Decimal, 2.2, func(r *rand.Rand) string { return fmt.Sprintf("%05d", r.IntN(1e5)) }},
	{"price", Decimal, 1.8, func(r *rand.Rand) string { return fmt.Sprintf("%.2f", 1+100*r.Float64()) }},
	{"comma", Decimal, 0.8, func(r *rand.Rand) string { return fmt.Sprintf("%d,%d", r.IntN(5), r.IntN(10)) }},
	{"shortest", Decimal, 2.2, func(r *rand.Rand) string { return fmt.Sprint(float64(r.IntN(1e5)) / 1000) }},
	{"double", Float, 8.1, func(r *rand.Rand) string {
		return strconv.FormatFloat(r.NormFloat64()*math.Pow10(r.IntN(6)), 'f', -1, 64)
	}},
	{"date", Time, 2.1, func(r *rand.Rand) string { return someTime(r).Format(time.DateOnly) }},
	{"minute", Time, 3.3, func(r *rand.Rand) string { return someTime(r).Format("2006-01-02 15:04") }},
	{"instant", Time, 5.3, func(r *rand.Rand) string { return someTime(r).Format(time.RFC3339Nano) }},
	{"offset", Time, 4.1, func(r *rand.Rand) string { return someTime(r).Format("2006-01-02T15:04:05") + "-08:00" }},
	{"clock", Clock, 2.2, func(r *rand.Rand) string { return someTime(r).Format(time.TimeOnly) }},
	{"label", Text, 0.3, func(r *rand.Rand) string { return []string{"cafe", "bakery", "", "bar"}[r.IntN(4)] }},
	{"key", Text, 8.1, func(r *rand.Rand) string { return fmt.Sprintf("vehicle/%08x", r.Uint32()) }},
}

func finish(t testing.TB, b *Builder, length int) *Chunk {
	t.Helper()
	var out block.Encoder
	summary, _ := b.Finish(&out, length)
	c, err := Decode(out)
	if err != nil {
		t.Fatal(err)
	}
	if c.Summary != summary {
		t.Fatalf("the chunk has the summary %+v, and its builder gave %+v", c.Summary, summary)
	}
	return c
}

func build(t testing.TB, b *Builder, texts []string) *Chunk {
	t.Helper()
	for i, text := range texts {
		if text != missing {
			b.Add(i, text)
		}
	}
	return finish(t, b, len(texts))
}

// checkHolds compares every way to read c with the texts that it was made from.
func checkHolds(t testing.TB, c *Chunk, texts []string) {
	t.Helper()
	from := len(texts) / 3
	codes := make([]uint64, len(texts))
	c.Codes(codes[:from], 0)
	c.Codes(codes[from:], from)

	want := Summary{Form: c.Form}
	var numbers []int64
	for i, text := range texts {
		code, ok := c.Code(i)
		if code != codes[i] || ok != (text != missing) || c.Any(i, i+1) != ok {
			t.Fatalf("position %d of %q has the code %d, %v alone and %d in bulk", i, text, code, ok, codes[i])
		}
		if !ok {
			continue
		}
		if got := string(c.AppendText(nil, code)); got != text {
			t.Fatalf("%q came back as %q in %+v", text, got, c.Form)
		}
		want.Count++
		if code >= c.Numbers() {
			want.Texts++
			continue
		}
		numbers = append(numbers, c.Number(code))
		if c.codeFrom(c.Number(code)) != code || c.codeFrom(c.Number(code)+1) != code+1 {
			t.Fatalf("the number of code %d does not lead back to it", code)
		}
	}

	if len(numbers) > 0 {
		want.Least, want.Greatest = slices.Min(numbers), slices.Max(numbers)
	}
	if c.Summary != want {
		t.Fatalf("the summary is %+v, want %+v", c.Summary, want)
	}
}

func TestOrdinaryColumnsAreTypedAndSmall(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var b Builder // one builder, so that each kind follows a wrong guess
	for _, kind := range columnKinds {
		texts := make([]string, MaxLen)
		for i := range texts {
			texts[i] = kind.make(r)
		}
		c := build(t, &b, texts)
		checkHolds(t, c, texts)

		if c.Form.Type != kind.want || kind.want != Text && c.Texts > 0 {
			t.Errorf("%s: the summary is %+v", kind.name, c.Summary)
		}
		if size := float64(len(c.Encoded())) / MaxLen; size > kind.maxBytes {
			t.Errorf("%s: a value takes %.2f bytes, want at most %v", kind.name, size, kind.maxBytes)
		}
	}
}

func randomTexts(r *rand.Rand) []string {
	kind := columnKinds[r.IntN(len(columnKinds))]
	oddShare := []float64{0, 0.05, 0.5, 1}[r.IntN(4)]
	missingShare := []float64{0, 0.3, 0.97}[r.IntN(3)]

	texts := make([]string, 1+r.IntN(200))
	for i := range texts {
		texts[i] = kind.make(r)
		if r.Float64() < oddShare {
			texts[i] = oddTexts[r.IntN(len(oddTexts))]
		}
		if r.Float64() < missingShare {
			texts[i] = missing
		}
	}
	texts[r.IntN(len(texts))] = kind.make(r)
	return texts
}

func TestTextsComeBackThroughCopies(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	var b, joiner Builder
	for range 300 {
		var joined []string
		for range 3 {
			texts := randomTexts(r)
			c := build(t, &b, texts)
			checkHolds(t, c, texts)

			from := r.IntN(len(texts))
			to := from + r.IntN(len(texts)-from+1)
			joiner.Copy(len(joined), c, from, to)
			joined = append(joined, texts[from:to]...)
		}
		joiner.AddWhole(len(joined), -MaxWhole)
		joiner.AddFloat(len(joined)+1, 12.5)
		joined = append(joined, "-999999999999999999", "12.5")
		checkHolds(t, finish(t, &joiner, len(joined)), joined)
	}
}

func TestFloatsStandForTheirShortestTexts(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	var b Builder
	for digits := range 18 {
		for places := range 22 {
			var texts []string
			for len(texts) < 5 {
				x := float64(r.Int64N(int64(powersOfTen[digits]))*(1-2*r.Int64N(2))) / math.Pow10(places)
				if !IsPlainFloat(x) {
					x = 0
				}
				b.AddFloat(len(texts), x)
				texts = append(texts, strconv.FormatFloat(x, 'f', -1, 64))
			}
			c := finish(t, &b, len(texts))
			checkHolds(t, c, texts)
			if digits <= 15 && places < maxDigits && c.Form.Type != Decimal {
				t.Errorf("%q are kept as %+v", texts, c.Form)
			}
		}
	}
}

// Filters skip chunks by their bounds, so the order of numbers must be that of what they spell.
func TestFormsAreOneToOneAndKeepOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	texts := slices.Clone(oddTexts)
	for _, kind := range columnKinds {
		for range 8 {
			texts = append(texts, kind.make(r))
		}
	}
	forms := []Form{floatForm, shortestForm(3), shortestForm(17)}
	for _, text := range texts {
		if f, ok := formOf(text); ok {
			forms = append(forms, f)
		}
	}

	for _, f := range forms {
		spelled := map[int64]string{}
		var numbers []int64
		for _, text := range texts {
			number, ok := f.Parse(text)
			if !ok {
				continue
			}
			if got := string(f.Append(nil, number)); got != text {
				t.Fatalf("%+v parses %q, but spells it %q", f, text, got)
			}
			spelled[number] = text
			numbers = append(numbers, number)
		}

		slices.Sort(numbers)
		numbers = slices.Compact(numbers)
		for i := 1; i < len(numbers); i++ {
			checkOrder(t, &f, numbers[i], spelled[numbers[i-1]], spelled[numbers[i]])
		}
	}
}

func checkOrder(t *testing.T, f *Form, number int64, lesser, greater string) {
	t.Helper()
	if f.Type == Time || f.Type == Clock {
		if lesser >= greater {
			t.Fatalf("%+v puts %q before %q", f, lesser, greater)
		}
		return
	}

	a, _ := new(big.Rat).SetString(strings.Replace(lesser, ",", ".", 1))
	b, _ := new(big.Rat).SetString(strings.Replace(greater, ",", ".", 1))
	if a.Cmp(b) >= 0 {
		t.Fatalf("%+v puts %q before %q", f, lesser, greater)
	}
	if want, _ := b.Float64(); f.Float(number) != want {
		t.Fatalf("%+v reads %q as %v", f, greater, f.Float(number))
	}
}

func TestIntsOfEveryWidth(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for width := range 65 {
		values := make([]uint64, r.IntN(100))
		for i := range values {
			values[i] = r.Uint64() >> (64 - width)
		}
		var out block.Encoder
		AppendInts(&out, values)

		in := block.NewDecoder(out)
		list := ReadInts(in, len(values))
		got := make([]uint64, len(values))
		list.Unpack(got, 0)
		if in.Finish() != nil || !slices.Equal(got, values) {
			t.Fatalf("width %d: got %v, want %v", width, got, values)
		}
		for i, want := range values {
			if list.At(i) != want {
				t.Fatalf("width %d: integer %d is %d, want %d", width, i, list.At(i), want)
			}
		}
	}
}

func TestFloatsComeBackBitForBit(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	odd := []float64{0, math.Copysign(0, -1), 5e-324, -math.MaxFloat64, math.MaxFloat64, 1 << 53, 1e22, 1e-22, 0.1}
	kinds := []struct {
		maxBytes float64
		make     func() float64
	}{
		{0.1, func() float64 { return 2.5 }},
		{0.1, func() float64 { return odd[1] }},
		{2.1, func() float64 { return float64(63700000+r.IntN(60000)) / 100 }},
		{3.7, func() float64 { return float64(r.IntN(360e6)-180e6) / 1e6 }},
		{5.1, func() float64 { return float64(r.IntN(1000)) / math.Pow10(r.IntN(10)) }},
		{4.5, func() float64 { return float64(float32(r.NormFloat64())) }},
		{6.1, func() float64 { return 0.7 + r.Float64()/100 }},
		{8.1, r.NormFloat64},
		{8.1, func() float64 { return odd[r.IntN(len(odd))] }},
	}

	for k, kind := range kinds {
		for _, count := range []int{1, 2, 3, 33, 500} {
			values := make([]float64, count)
			for i := range values {
				values[i] = kind.make()
			}
			var out block.Encoder
			AppendFloats(&out, values, make([]uint64, count))
			if size := float64(len(out)) / float64(count); count == 500 && size > kind.maxBytes {
				t.Errorf("kind %d: a value takes %.2f bytes, want at most %v", k, size, kind.maxBytes)
			}
			checkFloats(t, out, values)
		}
	}
}

func checkFloats(t testing.TB, data []byte, values []float64) {
	t.Helper()
	in := block.NewDecoder(data)
	list := ReadFloats(in, len(values))
	if err := in.Finish(); err != nil {
		t.Fatal(err)
	}

	got := make([]float64, len(values))
	list.Unpack(got, 0)
	for i, x := range values {
		if math.Float64bits(got[i]) != math.Float64bits(x) || math.Float64bits(list.At(i)) != math.Float64bits(x) {
			t.Fatalf("%v came back as %v and %v", x, got[i], list.At(i))
		}
	}
	if least, greatest := list.Bounds(); least != slices.Min(values) || greatest != slices.Max(values) {
		t.Fatalf("the bounds of %v are %v and %v", values, least, greatest)
	}
}

// FuzzTexts takes its input as texts with a line each, and as numbers where they are such.
func FuzzTexts(f *testing.F) {
	for i := range oddTexts {
		f.Add(strings.Join(oddTexts[i:min(i+3, len(oddTexts))], "\n"))
	}
	f.Fuzz(func(t *testing.T, lines string) {
		texts := strings.SplitN(lines+"\n1", "\n", MaxLen)
		checkHolds(t, build(t, new(Builder), texts), texts)

		values := []float64{1}
		for _, text := range texts {
			if x, err := strconv.ParseFloat(text, 64); err == nil && x-x == 0 {
				values = append(values, x)
			}
		}
		var out block.Encoder
		AppendFloats(&out, values, make([]uint64, len(values)))
		checkFloats(t, out, values)
	})
}

// FuzzDecode shows that bytes which decode can be read and copied without a panic.
func FuzzDecode(f *testing.F) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 40 {
		f.Add(build(f, new(Builder), randomTexts(r)).Encoded())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Decode(data)
		if err != nil {
			return
		}
		for i := range c.Len() {
			if code, ok := c.Code(i); ok {
				c.AppendText(nil, code)
			}
		}
		var b Builder
		b.Copy(0, c, 0, c.Len())
		finish(t, &b, c.Len())
	})
}
