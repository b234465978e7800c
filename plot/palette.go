package plot

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"image/color"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/attr"
)

// Texts are told apart by their first textBytes, and only the first mostTexts are counted.
const mostTexts, textBytes = 10_000, 256

// palette colours records by an axis or an attribute. It sees them all, and then settles
// on categories, on a ramp or on a colour for each identifier.
// A nil palette leaves every record in its collection's ink.
type palette struct {
	name    string
	decimal attr.Mark
	// coordinate is the position in Coords of the axis, or −1 for an attribute.
	coordinate int
	// ofBodies is set if that is a side, which may have no end.
	ofBodies bool

	counts                   map[string]int
	records, valued, numbers int
	all                      span

	categories []string
	ramp       *ramp
	// ranks is set if every text gets a colour of its own. It orders the counted texts, commonest first.
	ranks map[string]int
}

func newPalette(name string, schema engine.Schema, mark engine.DecimalMark) *palette {
	if name == "" {
		return nil
	}
	axes := []string{"x", "y", "z"}[:min(3, schema.Dim)]
	if schema.Kind.OnMap() {
		axes = []string{"lat", "lon"}
	} else if schema.Dim > 3 {
		axes = nil
		for i := range schema.Dim {
			axes = append(axes, fmt.Sprint("x", i+1))
		}
	}
	p := &palette{name: name, coordinate: slices.Index(axes, name), counts: map[string]int{}, all: nowhere}
	p.decimal = attr.Mark(mark)
	p.ofBodies = p.coordinate >= 0 && schema.Kind.HoldsBodies()
	if p.ofBodies {
		p.coordinate += schema.Dim
	}
	return p
}

func (p *palette) readsAttrs() bool { return p != nil && p.coordinate < 0 }

func (p *palette) text(r engine.Record) string {
	text := r.Attrs.Get(p.name)
	return text[:min(len(text), textBytes)]
}

// trimmed returns a copy of r with no attribute but the palette's.
func (p *palette) trimmed(r engine.Record) engine.Record {
	kept := engine.Record{ID: r.ID, Key: strings.Clone(r.Key), Coords: slices.Clone(r.Coords), Body: r.Body}
	if p.readsAttrs() {
		kept.Attrs = engine.Attrs{{Name: p.name, Value: strings.Clone(p.text(r))}}
	}
	return kept
}

// number returns NaN if r has none.
func (p *palette) number(r engine.Record) float64 {
	x := math.NaN()
	if p.coordinate >= 0 {
		x = r.Coords[p.coordinate]
	} else if value := p.decimal.Parse(p.text(r)); value.Kind == attr.Number {
		x, _ = value.Float() // infinite if out of range
	}
	if math.Abs(x) > engine.MaxMagnitude || p.ofBodies && math.Abs(x) == engine.MaxMagnitude {
		return math.NaN()
	}
	return x
}

func (p *palette) see(r engine.Record) {
	if p == nil {
		return
	}
	p.records++
	if x := p.number(r); !math.IsNaN(x) {
		p.numbers++
		p.all = p.all.join(span{x, x})
	}
	if text := p.text(r); p.readsAttrs() && text != "" {
		p.valued++
		if p.counts[text] > 0 || len(p.counts) < mostTexts {
			p.counts[strings.Clone(text)]++
		}
	}
}

func (p *palette) settle(sample []engine.Record) error {
	switch {
	case p == nil:
	case p.valued+p.numbers == 0:
		return fmt.Errorf("%w: cannot colour by %q, as no record has such an attribute or coordinate", engine.ErrInvalid, shortened(p.name))
	case p.readsAttrs() && len(p.counts) > len(categoryInks) && namesIdentifiers(p.name):
		p.ranks = map[string]int{}
		for rank, text := range p.commonestFirst() {
			p.ranks[text] = rank
		}
	case !p.readsAttrs() || len(p.counts) > len(categoryInks) && 2*p.numbers > p.valued:
		var numbers []float64
		for _, r := range sample {
			numbers = append(numbers, p.number(r))
		}
		p.ramp = rampFor(slices.DeleteFunc(numbers, math.IsNaN), p.all)
	default:
		texts := p.commonestFirst()
		p.categories = texts[:min(len(texts), len(categoryInks))]
		slices.SortFunc(p.categories, p.decimal.Compare)
	}
	return nil
}

func (p *palette) commonestFirst() []string {
	return slices.SortedFunc(maps.Keys(p.counts), func(a, b string) int {
		return cmp.Or(p.counts[b]-p.counts[a], p.decimal.Compare(a, b))
	})
}

// namesIdentifiers reports whether the name of an attribute says that its values only tell things apart.
func namesIdentifiers(name string) bool {
	lastWord := name[strings.LastIndexAny(name, " _-.:")+1:]
	return strings.EqualFold(lastWord, "cluster") || strings.EqualFold(lastWord, "id")
}

// rankOf returns the rank of an identifier. One that came too late to be counted gets a rank from its text.
func (p *palette) rankOf(text string) float64 {
	if text == "" {
		return math.NaN()
	}
	if rank, counted := p.ranks[text]; counted {
		return float64(rank)
	}
	return mostTexts + float64(crc32.ChecksumIEEE([]byte(text)))
}

// value is r's number, or the position of its category, or the rank of its identifier, or else NaN.
func (p *palette) value(r engine.Record) float64 {
	if p.ramp != nil {
		return p.number(r)
	}
	if p.ranks != nil {
		return p.rankOf(p.text(r))
	}
	if i := slices.Index(p.categories, p.text(r)); i >= 0 {
		return float64(i)
	}
	return math.NaN()
}

func (p *palette) ink(value float64) color.NRGBA {
	switch {
	case math.IsNaN(value):
		return silver
	case p.ramp != nil:
		return p.ramp.ink(value)
	case p.ranks != nil:
		return identifierInk(value)
	}
	return categoryInks[int(value)]
}

// dye returns a style in the colour of r.
func (p *palette) dye(style mark, r engine.Record) mark {
	if p == nil {
		return style
	}
	return style.in(p.ink(p.value(r)))
}

// in changes the colour of an area's fill, or else of the ink, and keeps its opacity.
func (m mark) in(ink color.NRGBA) mark {
	if m.fill.A > 0 {
		m.fill = color.NRGBA{ink.R, ink.G, ink.B, m.fill.A}
	} else {
		m.ink = color.NRGBA{ink.R, ink.G, ink.B, m.ink.A}
	}
	return m
}

// ordered puts last the dots that should lie on top: the near, and then the high or the rare.
func (p *palette) ordered(records []engine.Record, depth func([]float64) float64) []engine.Record {
	if p == nil {
		return records
	}
	return slices.SortedStableFunc(slices.Values(records), func(a, b engine.Record) int {
		x, y := p.value(a), p.value(b)
		if p.ramp == nil && !math.IsNaN(x+y) {
			x, y = float64(p.counts[p.text(b)]), float64(p.counts[p.text(a)])
		}
		return cmp.Or(cmp.Compare(depth(a.Coords), depth(b.Coords)), cmp.Compare(x, y))
	})
}

// explain returns the mark that paints the records in some style, and the legend's entries for their colours.
func (p *palette) explain(style mark, paint func(*viewport) error) []mark {
	if p == nil {
		style.paint = paint
		return []mark{style}
	}
	marks := []mark{{label: style.label + " by " + shortened(p.name) + ":", ramp: p.ramp, paint: paint}}
	if p.ramp != nil && p.ramp.overflow() != "" {
		marks = append(marks, mark{label: "end colours reach " + p.ramp.overflow()})
	}
	entry := func(name string, count int, ink color.NRGBA) {
		style.label = fmt.Sprintf("%s (%d)", shortened(name), count)
		marks = append(marks, style.in(ink))
	}
	if p.ranks != nil {
		marks[0].label += " " + p.describeIdentifiers()
		if p.valued < p.records {
			entry("none", p.records-p.valued, silver)
		}
		return marks
	}

	rest, name := p.records-p.numbers, "no number"
	if p.ramp == nil {
		rest, name = p.records, "none"
		if len(p.counts) > len(p.categories) {
			name = "other"
		}
	}
	for i, text := range p.categories {
		entry(text, p.counts[text], categoryInks[i])
		rest -= p.counts[text]
	}
	if rest > 0 {
		entry(name, rest, silver)
	}
	return marks
}

func (p *palette) describeIdentifiers() string {
	if len(p.counts) == mostTexts {
		return fmt.Sprintf("%d values or more, a colour each", mostTexts)
	}
	return fmt.Sprintf("%d values, a colour each", len(p.counts))
}
