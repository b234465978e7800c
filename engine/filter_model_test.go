package engine

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// typed is a text with the value that it was made from, so that the oracle parses nothing. The value
// is nil for a plain text. A date is its Unix time.
type typed struct {
	text   string
	value  *big.Rat
	isDate bool
	// literal is the value as a filter writes it.
	literal string
}

// filterModel is a collection and its records, which change at random.
type filterModel struct {
	*rand.Rand
	t       *testing.T
	c       *Collection
	mark    DecimalMark
	nextID  uint64
	records map[uint64]Record
	// meanings has every text that was made.
	meanings map[string]typed
}

var modelAttrs = []string{"class", "price", "serial", "seen", "word", "sim", "mixed"}

func (m *filterModel) number(text, plain string) typed {
	value, _ := new(big.Rat).SetString(plain)
	return typed{text: text, value: value, literal: plain}
}

// draw returns a text for an attribute of the record with an id. Each attribute suits another kind of chunk.
func (m *filterModel) draw(name string, id uint64) typed {
	switch name {
	case "class":
		plain := strconv.Itoa(int(m.ExpFloat64()*3) - 2)
		return m.number(plain, plain)
	case "price":
		units := m.IntN(3000) * 5
		plain := fmt.Sprintf("%d.%03d", units/1000, units%1000)
		switch {
		case m.mark == DecimalComma && id%8192 < 4096:
			return m.number(strings.Replace(plain, ".", ",", 1), plain)
		case m.mark == DecimalComma && units >= 1000:
			return m.number(plain, strconv.Itoa(units))
		}
		return m.number(plain, plain)
	case "serial":
		plain := strconv.Itoa(16_770_000 + int(id) + m.IntN(3))
		return m.number(plain, plain)
	case "seen":
		at := time.Unix(1_700_000_000+int64(id)*7+m.Int64N(9), 0).UTC()
		literal := at.Format(time.RFC3339)
		text := literal
		if m.IntN(200) == 0 {
			text = at.In(time.FixedZone("", 3600)).Format("20060102T150405-0700")
		}
		return typed{text: text, value: big.NewRat(at.Unix(), 1), isDate: true, literal: literal}
	case "sim":
		plain := fmt.Sprintf("894400000000000000%02d", m.IntN(40))
		return m.number(plain, plain)
	case "mixed":
		if m.IntN(3) == 0 {
			plain := strconv.Itoa(m.IntN(6))
			return m.number(plain+[]string{".0", "e0", " "}[m.IntN(3)], plain)
		}
		return m.draw(modelAttrs[m.IntN(len(modelAttrs)-1)], id)
	}
	stem := []string{"", "w", "Wörter"}[m.IntN(3)]
	return typed{text: stem + "x" + strconv.Itoa(int(m.ExpFloat64()*float64(1+m.IntN(2)*150)))}
}

func (m *filterModel) point() vec { return vec{float64(m.IntN(4000)), float64(m.IntN(4000))} }

func (m *filterModel) attrs(id uint64) Attrs {
	var attrs Attrs
	for _, name := range modelAttrs {
		// Some groups have an attribute in every record, some in a few, and some in none.
		missing := []int{0, 10, 100}[(int(id/4096)+len(name))%3]
		if name == "serial" || name == "seen" {
			missing = 0
		}
		for count := 0; m.IntN(100) >= missing && (count == 0 || m.IntN(300) == 0); count++ {
			made := m.draw(name, id)
			m.meanings[made.text] = made
			attrs = append(attrs, Attr{name, made.text})
		}
	}
	return attrs
}

func (m *filterModel) add(count int) {
	batch := make([]Record, count)
	for i := range batch {
		m.nextID++
		batch[i] = Record{ID: m.nextID, Coords: m.point(), Attrs: m.attrs(m.nextID)}
		m.records[m.nextID] = batch[i]
	}
	ok(m.t, m.c.Put(m.t.Context(), batch...))
}

// change makes changes of every kind. It writes the new attributes in one call, which may be a large write.
func (m *filterModel) change(count int) {
	var rewritten []Record
	for _, id := range m.Perm(int(m.nextID))[:count] {
		r, exists := m.records[uint64(id)]
		switch choice := m.IntN(20); {
		case !exists:
		case choice > 3 || count > 100:
			r.Attrs = m.attrs(m.Uint64N(m.nextID))
			m.records[r.ID] = r
			rewritten = append(rewritten, r)
		case choice > 1:
			r.Coords = m.point()
			m.records[r.ID] = r
			ok(m.t, m.c.Move(m.t.Context(), r.ID, r.Coords))
		default:
			delete(m.records, r.ID)
			got(m.c.Delete(m.t.Context(), r.ID))
		}
	}
	ok(m.t, m.c.Put(m.t.Context(), rewritten...))
	m.add(3)
}

// oracle gives the truth of a filter: 1 for true, -1 for false, and 0 for unknown.
type oracle func(Attrs) int

func truth(holds bool) int {
	if holds {
		return 1
	}
	return -1
}

func firstValue(attrs Attrs, name string) (string, bool) {
	i := slices.IndexFunc(attrs, func(a Attr) bool { return a.Name == name })
	if i < 0 {
		return "", false
	}
	return attrs[i].Value, true
}

// filter returns a random filter.
func (m *filterModel) filter(depth int) (string, oracle) {
	choice := m.IntN(6)
	if depth == 0 || choice > 2 {
		return m.comparison()
	}
	left, first := m.filter(depth - 1)
	if choice == 0 {
		return "NOT (" + left + ")", func(a Attrs) int { return -first(a) }
	}
	right, second := m.filter(depth - 1)
	if choice == 1 {
		return "(" + left + " AND " + right + ")", func(a Attrs) int { return min(first(a), second(a)) }
	}
	return "(" + left + " OR " + right + ")", func(a Attrs) int { return max(first(a), second(a)) }
}

func (m *filterModel) comparison() (string, oracle) {
	name := modelAttrs[m.IntN(len(modelAttrs))]
	if m.IntN(12) == 0 {
		return name + " IS NULL", func(a Attrs) int {
			_, has := firstValue(a, name)
			return truth(!has)
		}
	}

	bound := m.draw(name, m.Uint64N(m.nextID))
	var text string
	var ofText func(string) int
	if bound.value != nil && m.IntN(3) > 0 {
		text, ofText = m.byValue(name, bound)
	} else {
		text, ofText = m.byText(name, bound.text)
	}
	return name + " " + text, func(a Attrs) int {
		if value, has := firstValue(a, name); has {
			return ofText(value)
		}
		return 0
	}
}

// others returns a few or many further values of the same kind as a first.
func (m *filterModel) others(name string, first typed) []typed {
	list := []typed{first}
	for range []int{1, 30}[m.IntN(2)] {
		other := m.draw(name, m.Uint64N(m.nextID))
		if (other.value == nil) == (first.value == nil) && other.isDate == first.isDate {
			list = append(list, other)
		}
	}
	return list
}

func (m *filterModel) byValue(name string, bound typed) (string, func(string) int) {
	list := m.others(name, bound)
	last := list[len(list)-1]
	var text string
	var holds func(*big.Rat) bool
	switch sign := []string{"<", "<=", "=", "<>", ">=", ">", "IN", "BETWEEN"}[m.IntN(8)]; sign {
	case "IN":
		var literals []string
		for _, item := range list {
			literals = append(literals, item.literal)
		}
		text = "IN (" + strings.Join(literals, ", ") + ")"
		holds = func(x *big.Rat) bool {
			return slices.ContainsFunc(list, func(item typed) bool { return item.value.Num().Cmp(x.Num()) == 0 && item.value.Cmp(x) == 0 })
		}
	case "BETWEEN":
		text = "BETWEEN " + bound.literal + " AND " + last.literal
		holds = func(x *big.Rat) bool { return x.Cmp(bound.value) >= 0 && x.Cmp(last.value) <= 0 }
	default:
		text = sign + " " + bound.literal
		holds = func(x *big.Rat) bool { return strings.Contains(sign, []string{"<", "=", ">"}[x.Cmp(bound.value)+1]) }
	}

	return text, func(value string) int {
		meaning := m.meanings[value]
		if meaning.value == nil || meaning.isDate != bound.isDate {
			return 0
		}
		return truth(holds(meaning.value))
	}
}

func (m *filterModel) byText(name, bound string) (string, func(string) int) {
	switch m.IntN(6) {
	case 0:
		return "<> '" + bound + "'", func(text string) int { return truth(text != bound) }
	case 1:
		var texts []string
		for _, other := range m.others(name, m.draw(name, 0)) {
			texts = append(texts, other.text)
		}
		return "IN ('" + strings.Join(texts, "', '") + "')", func(text string) int { return truth(slices.Contains(texts, text)) }
	case 2:
		end := bound[len(bound)-1:]
		pattern := regexp.MustCompile("(?i)^.+" + regexp.QuoteMeta(end) + "$")
		return "ILIKE '_%" + end + "'", func(text string) int { return truth(pattern.MatchString(text)) }
	case 3:
		return "< 'w" + bound + "'", func(text string) int { return truth(text < "w"+bound) }
	}
	return "= '" + bound + "'", func(text string) int { return truth(text == bound) }
}
