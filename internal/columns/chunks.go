package columns

import (
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/records"
)

// A chunk gives its texts no meaning. It only promises that a greater number spells a greater decimal
// or a later time. So to decide a test, this file spells some of the numbers and lets package attr read them.
// It relies on their order only if the collection takes the chunk's mark for a decimal mark: see keepsOrder.

// narrowByTest keeps the rows of a group for which a node's test has the wanted truth.
func (m *Matcher) narrowByTest(n *node, group *records.Group, rows *rowSet) error {
	keepsMissing := n.test.OfMissing() == n.want
	column := columnOf(group, n.test.Name)
	if column == nil {
		if !keepsMissing {
			*rows = rowSet{}
		}
		return nil
	}

	if truth, settled := m.settle(n.test, &column.Summary); settled {
		keepsPresent := truth == n.want
		if keepsPresent == keepsMissing || column.Count == group.Len() {
			if !keepsPresent {
				*rows = rowSet{}
			}
			return nil
		}
	}

	c, err := group.Chunk(column)
	if err != nil {
		return err
	}
	codes := m.scratch.codes[:c.Len()]
	c.Codes(codes, 0)
	m.scanned += int64(len(codes))

	if n.test.Op == attr.Missing || c.Count < c.Len() {
		present := codeSpan{from: 0, to: chunk.Absent, outside: keepsMissing}
		present.narrow(rows, codes)
	}
	if n.test.Op == attr.Missing {
		return nil
	}

	if n.test.Op == attr.Is || n.test.Op == attr.IsNot {
		m.narrowByEquality(n, c, rows)
		return nil
	}
	span, isSpan := m.spanOfNumbers(n, c)
	switch {
	case !isSpan:
		m.narrowByTexts(n, c, rows, 0)
	case c.Texts == 0:
		span.narrow(rows, codes)
	default:
		m.narrowByBoth(n, c, rows, span)
	}
	return nil
}

// narrowByEquality applies a test for or against one text to some rows, which all have values.
func (m *Matcher) narrowByEquality(n *node, c *chunk.Chunk, rows *rowSet) {
	codes := m.scratch.codes[:c.Len()]
	unequal := *rows
	var buf [2]uint64
	for _, code := range c.AppendCodesOf(buf[:0], n.test.Text) {
		codeSpan{from: code, to: code + 1, outside: true}.narrow(&unequal, codes)
	}

	wantsEqual := (n.test.Op == attr.Is) == (n.want == attr.True)
	if !wantsEqual {
		*rows = unequal
		return
	}
	for i := range rows {
		rows[i] &^= unequal[i]
	}
}

// narrowByBoth applies a span to the rows that have numbers, and a node to those that have texts.
func (m *Matcher) narrowByBoth(n *node, c *chunk.Chunk, rows *rowSet, span codeSpan) {
	if c.Numbers() == 0 {
		m.narrowByTexts(n, c, rows, 0)
		return
	}

	codes := m.scratch.codes[:c.Len()]
	texts := *rows
	codeSpan{from: c.Numbers(), to: chunk.Absent}.narrow(&texts, codes)
	span.narrow(rows, codes)
	for i := range rows {
		rows[i] &^= texts[i]
	}

	m.narrowByTexts(n, c, &texts, c.Numbers())
	for i := range rows {
		rows[i] |= texts[i]
	}
}

// keepsOrder reports whether the values of a form's numbers rise with them, when read with a mark.
func keepsOrder(form *chunk.Form, mark attr.Mark) bool {
	switch {
	case form.Type == chunk.Text:
		return false
	case form.Type == chunk.Time || form.Type == chunk.Clock || form.Mark == 0:
		return true
	case form.Mark == ',':
		return mark == attr.Comma
	}
	return mark.HasPoints()
}

// valueBounds returns the least and the greatest value of a chunk's numbers, if those are of one kind
// and in order. The values and their texts in m.scratch.bounds last until the next call.
func (m *Matcher) valueBounds(summary *chunk.Summary) (least, greatest attr.Value, ok bool) {
	if !keepsOrder(&summary.Form, m.mark) {
		return least, greatest, false
	}
	texts := &m.scratch.bounds
	texts[0] = summary.Form.Append(texts[0][:0], summary.Least)
	texts[1] = summary.Form.Append(texts[1][:0], summary.Greatest)
	least = m.mark.Parse(asString(texts[0]))
	greatest = m.mark.Parse(asString(texts[1]))
	return least, greatest, least.Kind == greatest.Kind && least.Kind != attr.Text
}

// settle returns the truth that a test has for every value of a chunk, if the summary shows one.
func (m *Matcher) settle(test *attr.Test, summary *chunk.Summary) (truth attr.Truth, settled bool) {
	switch {
	case test.Op == attr.Missing:
		return attr.False, true
	case summary.Texts > 0:
		return attr.Unknown, false
	case summary.Least == summary.Greatest:
		buf := &m.scratch.buf
		*buf = summary.Form.Append((*buf)[:0], summary.Least)
		return test.OfText(asString(*buf), m.mark), true
	case test.Op.ByValue():
		return m.settleByValue(test, summary)
	}

	mayHold := func(text string) bool {
		number, ok := summary.Form.Parse(text)
		return ok && summary.Least <= number && number <= summary.Greatest
	}
	switch test.Op {
	case attr.Is:
		return attr.False, !mayHold(test.Text)
	case attr.IsNot:
		return attr.True, !mayHold(test.Text)
	case attr.Among:
		return attr.False, !slices.ContainsFunc(test.Texts, mayHold)
	}
	return attr.Unknown, false
}

func (m *Matcher) settleByValue(test *attr.Test, summary *chunk.Summary) (truth attr.Truth, settled bool) {
	least, greatest, ok := m.valueBounds(summary)
	if !ok {
		return attr.Unknown, false
	}
	truth = test.OfValue(least)
	if truth == attr.Unknown {
		return truth, true
	}

	switch test.Op {
	case attr.Equal:
		return attr.False, test.Bound.Compare(least) < 0 || test.Bound.Compare(greatest) > 0
	case attr.AmongValues:
		next, _ := slices.BinarySearchFunc(test.Bounds, least, attr.Value.Compare)
		return attr.False, next == len(test.Bounds) || test.Bounds[next].Compare(greatest) > 0
	}
	return truth, truth == test.OfValue(greatest)
}

// codeSpan is the codes from one up to before another or, with outside set, all the others.
type codeSpan struct {
	from, to uint64
	outside  bool
}

// spanOfNumbers returns the codes of a chunk's numbers that satisfy a node, if they make one span.
func (m *Matcher) spanOfNumbers(n *node, c *chunk.Chunk) (span codeSpan, ok bool) {
	test := n.test
	if !test.Op.ByValue() || test.Op == attr.AmongValues {
		return span, false
	}
	least, _, ok := m.valueBounds(&c.Summary)
	if !ok {
		return span, false
	}
	if least.Kind != test.Bound.Kind {
		// The test is Unknown for every number, so none is wanted, whichever truth the node wants.
		return codeSpan{}, true
	}

	span.outside = n.want == attr.False
	switch test.Op {
	case attr.Less, attr.AtMost:
		span.to = m.firstPast(c, test.Bound, test.Op == attr.Less)
	case attr.Greater, attr.AtLeast:
		span.from = m.firstPast(c, test.Bound, test.Op == attr.AtLeast)
		span.to = c.Numbers()
	default:
		span.from = m.firstPast(c, test.Bound, true)
		span.to = m.firstPast(c, test.Bound, false)
	}
	return span, true
}

// firstPast returns the first code whose value is greater than a bound, or with orEqual at least as great.
func (m *Matcher) firstPast(c *chunk.Chunk, bound attr.Value, orEqual bool) uint64 {
	from, to := uint64(0), c.Numbers()
	for from < to {
		middle := from + (to-from)/2
		order := valueOf(&m.scratch.buf, c, middle, m.mark).Compare(bound)
		if order > 0 || order == 0 && orEqual {
			to = middle
		} else {
			from = middle + 1
		}
	}
	return from
}

// valueOf returns what a code stands for. It may use buf, as spell does.
func valueOf(buf *[]byte, c *chunk.Chunk, code uint64, mark attr.Mark) attr.Value {
	isNumeric := c.Form.Type == chunk.Decimal || c.Form.Type == chunk.Float
	if isNumeric && code < c.Numbers() && keepsOrder(&c.Form, mark) {
		if value, ok := attr.NumberOf(c.Form.Float(c.Number(code))); ok {
			return value
		}
	}
	return mark.Parse(spell(buf, c, code))
}

// narrow keeps the rows whose codes are in the span.
func (s codeSpan) narrow(rows *rowSet, codes []uint64) {
	for i := 0; i*wordBits < len(codes); i++ {
		if rows[i] == 0 {
			continue
		}
		word := codes[i*wordBits : min((i+1)*wordBits, len(codes))]
		inside := maskWithin(word, s.from, s.to)
		if s.outside {
			inside = ^inside
		}
		rows[i] &= inside
	}
}

// maskWithin returns the mask of up to 64 codes that lie from one code up to before another.
func maskWithin(codes []uint64, from, to uint64) uint64 {
	width := to - from
	var mask uint64
	for i := len(codes) - 1; i >= 0; i-- {
		// A code below from wraps around to a great one. The borrow spares a branch.
		_, borrow := bits.Sub64(codes[i]-from, width, 0)
		mask = mask<<1 | borrow
	}
	return mask
}

// narrowByTexts applies a node to the texts of some rows, which all have values with codes from first on.
func (m *Matcher) narrowByTexts(n *node, c *chunk.Chunk, rows *rowSet, first uint64) {
	codes := &m.scratch.codes
	satisfies := func(code uint64) bool {
		return n.test.OfText(spell(&m.scratch.buf, c, code), m.mark) == n.want
	}

	count := c.Numbers() + uint64(c.Dictionary()) - first
	if count >= uint64(rows.count()) {
		for position := range rows.positions {
			if !satisfies(codes[position]) {
				rows.remove(position)
			}
		}
		return
	}

	// There are fewer codes than rows, so each code is tested once.
	fails := m.scratch.fails[:count]
	failures := 0
	for i := range fails {
		fails[i] = 0
		if !satisfies(first + uint64(i)) {
			fails[i] = 1
			failures++
		}
	}
	if failures == len(fails) {
		*rows = rowSet{}
		return
	}
	for i := range rows {
		var failed uint64
		for word := rows[i]; word != 0; word &= word - 1 {
			bit := bits.TrailingZeros64(word)
			failed |= uint64(fails[codes[i*wordBits+bit]-first]) << bit
		}
		rows[i] &^= failed
	}
}
