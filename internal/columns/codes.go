package columns

import (
	"cmp"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"
	"unicode/utf8"
	"unique"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/leafcodes"
	"github.com/geodb-go/geodb/internal/simd"
)

// The code of a row in a leaf is 32 bits that stand for one attribute, read either as a text or as one
// kind of value. Zero says that there is no such text or value. Equal texts have equal codes, and the
// codes of values never fall as the values rise.
//
// An even code is exact: it stands for one text or value. An odd code may stand for many. So a test is
// a few ranges of codes, and it is settled for every row but those that have an odd code at the very
// end of a range. Those are looked up.
//
// The least and the greatest code are even and never used, so an open end of a range needs no lookups.
const (
	leastCode    = 2
	greatestCode = math.MaxUint32 - 1
)

// The reading of a column has the kind in its low bits, and above them the mark.
const kindBits = 2

func columnKey(name string, kind attr.Kind, mark attr.Mark) leafcodes.Key {
	if kind == attr.Text {
		mark = attr.Plain
	}
	return unique.Make(leafcodes.Name{Attr: name, Reading: uint8(kind) | uint8(mark)<<kindBits})
}

var hashSeed = maphash.MakeSeed()

// textCode packs up to four ASCII characters behind a leading one, and hashes any other text.
func textCode(text string) uint32 {
	const mostPacked, asciiBits = 4, 7
	if len(text) <= mostPacked {
		packed := uint32(1)
		var all byte
		for _, c := range []byte(text) {
			packed = packed<<asciiBits | uint32(c)
			all |= c
		}
		if all < utf8.RuneSelf {
			return packed << 2
		}
	}
	return clampCode(int64(uint32(maphash.String(hashSeed, text)) | 1))
}

func clampCode(code int64) uint32 { return uint32(min(max(code, leastCode+1), greatestCode-1)) }

// A time's even codes are timeStep seconds apart, with 1970 at epochCode. That spans 1902 to 2174, and
// earlier or later times share the codes at the ends.
const (
	timeStep  = 4
	epochCode = 1 << 30
)

// valueCode rounds a value to the grid of even codes if it lies there, and otherwise to the odd code between.
func valueCode(value attr.Value) uint32 {
	x, exact := value.Float()
	if value.Kind != attr.Number {
		steps := math.Floor(x / timeStep)
		code := epochCode + 2*int64(steps)
		if !exact || steps*timeStep != x {
			code++
		}
		return clampCode(code)
	}

	// The grid of numbers is every second float32, whose bits rise with its size. For example, 1 has
	// even bits and so an exact code c. The next point of the grid is 1+2⁻²², with the code c+2. All the numbers
	// between get c+1: those that round to the odd float32 there already have it, and those that round to
	// a point of the grid are moved one step off it, to their own side.
	size := math.Abs(x)
	nearest := float32(min(size, math.MaxFloat32))
	steps := int64(math.Float32bits(nearest))
	if steps%2 == 0 && float64(nearest) > size {
		steps--
	} else if steps%2 == 0 && (float64(nearest) < size || !exact) {
		steps++
	}
	if x < 0 {
		steps = -steps
	}
	return uint32(1<<31 + steps)
}

// derive sets the codes of some records. It is the sieve's Derive.
func (m *Matcher) derive(key leafcodes.Key, ids []uint64, codes *leafcodes.Codes) error {
	column := key.Value()
	kind := attr.Kind(column.Reading & (1<<kindBits - 1))
	m.lookups += len(ids)
	for row, id := range ids {
		if err := m.record.find(id); err != nil {
			return err
		}
		if kind == attr.Text {
			if text, found := m.record.Attr(column.Attr); found {
				codes[row] = textCode(text)
			}
		} else if value := m.record.value(column.Attr, m.mark); value.Kind == kind {
			codes[row] = valueCode(value)
		}
		if m.record.err != nil {
			return m.record.err
		}
	}
	return nil
}

// value returns what an attribute stands for. Its kind is Text if the record lacks it.
func (r *record) value(name string, mark attr.Mark) attr.Value {
	if r.group == nil {
		text, _ := r.entry.Attr(name)
		return mark.Parse(text)
	}
	c, code := r.code(name)
	if c == nil {
		return attr.Value{Kind: attr.Text}
	}
	return valueOf(&r.buf, c, code, mark)
}

// Sieve returns the tests as a sieve for the tree of the bound table. It is valid until Release.
func (m *Matcher) Sieve(shortcuts *Shortcuts) *leafcodes.Sieve {
	if m.sieve.Keep == nil {
		m.sieve.Keep = m.keep
		m.sieve.Derive = m.derive
	}
	m.sieve.Cache = shortcuts.cache
	m.sieve.Reset()
	m.ranges = m.ranges[:0]

	// Tests of further columns would only make the leaves drop the first ones.
	var keyBuf [leafcodes.MaxColumns]leafcodes.Key
	keys := keyBuf[:0]
	for i := range m.nodes {
		n := &m.nodes[i]
		if n.test == nil || !m.setRanges(n) {
			continue
		}
		if len(keys) < leafcodes.MaxColumns && !slices.Contains(keys, n.key) {
			keys = append(keys, n.key)
		}
		n.coded = slices.Contains(keys, n.key)
	}
	m.addBounds(0)
	return &m.sieve
}

// setRanges sets the column and the codes of a node's test. It reports false if codes cannot serve it.
func (m *Matcher) setRanges(n *node) bool {
	test := n.test
	start := len(m.ranges)
	n.opposite = test.Op == attr.IsNot || test.Op == attr.Missing

	switch test.Op {
	case attr.Is, attr.IsNot:
		m.addCode(textCode(test.Text))
	case attr.Among:
		for _, text := range test.Texts {
			m.addCode(textCode(text))
		}
	case attr.Missing:
		m.ranges = append(m.ranges, leafcodes.Range{Lo: leastCode, Hi: greatestCode})
	case attr.Equal:
		m.addCode(valueCode(test.Bound))
	case attr.AmongValues:
		for _, bound := range test.Bounds {
			m.addCode(valueCode(bound))
		}
	case attr.Less, attr.AtMost, attr.AtLeast, attr.Greater:
		m.ranges = append(m.ranges, orderRange(test.Op, valueCode(test.Bound)))
	default:
		return false
	}
	n.ranges = m.ranges[start:]
	slices.SortFunc(n.ranges, func(a, b leafcodes.Range) int { return cmp.Compare(a.Lo, b.Lo) })

	kind := attr.Text
	if test.Op.ByValue() {
		kind = test.Bound.Kind
	}
	n.key = columnKey(test.Name, kind, m.mark)
	return true
}

func (m *Matcher) addCode(code uint32) {
	m.ranges = append(m.ranges, leafcodes.Range{Lo: code, Hi: code})
}

func isExact(code uint32) bool { return code%2 == 0 }

// orderRange returns the codes that may compare so with a bound.
func orderRange(op attr.Op, bound uint32) leafcodes.Range {
	switch {
	case op == attr.Less && isExact(bound):
		bound--
	case op == attr.Greater && isExact(bound):
		bound++
	}
	if op == attr.Less || op == attr.AtMost {
		return leafcodes.Range{Lo: leastCode, Hi: bound}
	}
	return leafcodes.Range{Lo: bound, Hi: greatestCode}
}

// fewRanges is the most ranges that are each compared with all the codes of a bucket. For more, it is
// quicker to search the ranges for each code.
const fewRanges = 16

// wantsRanges reports whether a node wants the rows in its ranges, and not those outside them.
func (n *node) wantsRanges() bool { return (n.want == attr.True) != n.opposite }

// addBounds gives the sieve the ranges that every row must meet to satisfy the node at an index.
func (m *Matcher) addBounds(index int) {
	n := &m.nodes[index]
	switch {
	case n.test != nil:
		if n.coded && n.wantsRanges() && len(n.ranges) <= fewRanges {
			m.addBound(n.key, n.ranges)
		}
	case n.union:
		m.addUnionBound(index)
	default:
		for part := index + 1; part < n.end; part = m.nodes[part].end {
			m.addBounds(part)
		}
	}
}

// addBound joins two single ranges of one column, such as those of BETWEEN. Nearly every bucket has a
// row in each, but few have one in both.
func (m *Matcher) addBound(key leafcodes.Key, ranges []leafcodes.Range) {
	for i := range m.sieve.Bounds {
		earlier := &m.sieve.Bounds[i]
		if earlier.Key != key || len(earlier.Ranges) != 1 || len(ranges) != 1 {
			continue
		}
		start := len(m.ranges)
		lo := max(earlier.Ranges[0].Lo, ranges[0].Lo)
		hi := min(earlier.Ranges[0].Hi, ranges[0].Hi)
		if lo <= hi {
			m.ranges = append(m.ranges, leafcodes.Range{Lo: lo, Hi: hi})
		}
		earlier.Ranges = m.ranges[start:]
		return
	}
	m.sieve.Bounds = append(m.sieve.Bounds, leafcodes.Bound{Key: key, Ranges: ranges})
}

// addUnionBound adds a bound if all the parts of a union ask for ranges of one column.
func (m *Matcher) addUnionBound(index int) {
	parts := m.nodes[index+1 : m.nodes[index].end]
	start := len(m.ranges)
	for i := range parts {
		part := &parts[i]
		if !part.coded || !part.wantsRanges() || part.key != parts[0].key {
			return
		}
		if len(m.ranges)-start+len(part.ranges) > fewRanges {
			return
		}
		m.ranges = append(m.ranges, part.ranges...)
	}
	if len(parts) > 0 {
		m.addBound(parts[0].key, m.ranges[start:])
	}
}

// keep returns the live rows of a bucket that pass. It is the sieve's Keep.
func (m *Matcher) keep(bucket leafcodes.Bucket, live uint32) (uint32, error) {
	if m.workLimit > 0 && m.work() > m.workLimit {
		return 0, ErrCostly
	}
	sure, possible, err := m.sift(0, bucket, live)
	if err != nil {
		return 0, err
	}
	for unsure := possible &^ sure; unsure != 0; unsure &= unsure - 1 {
		row := bits.TrailingZeros32(unsure)
		passed, err := m.Passes(bucket.IDs[row])
		if err != nil {
			return 0, err
		}
		if passed {
			sure |= 1 << row
		}
	}
	return sure, nil
}

// sift returns the live rows that surely satisfy the node at an index, and all those that may.
func (m *Matcher) sift(index int, bucket leafcodes.Bucket, live uint32) (sure, possible uint32, err error) {
	n := &m.nodes[index]
	if n.test != nil {
		return m.siftByTest(n, bucket, live)
	}

	if !n.union {
		sure = live
		possible = live
	}
	for part := index + 1; part < n.end && live != 0; part = m.nodes[part].end {
		partSure, partPossible, err := m.sift(part, bucket, live)
		if err != nil {
			return 0, 0, err
		}
		if n.union {
			sure |= partSure
			possible |= partPossible
			live &^= partSure
		} else {
			sure &= partSure
			possible = partPossible
			live = partPossible
		}
	}
	return sure, possible, nil
}

func (m *Matcher) siftByTest(n *node, bucket leafcodes.Bucket, live uint32) (sure, possible uint32, err error) {
	if !n.coded {
		return 0, live, nil
	}
	codes, err := m.sieve.Codes(bucket, n.key)
	if err != nil {
		return 0, 0, err
	}

	inside, unsure := matchRanges(n.ranges, codes, live)
	if n.wantsRanges() {
		return inside &^ unsure, inside, nil
	}
	outside := live &^ inside
	if n.test.Op != attr.Missing {
		outside &= simd.CodesWithin(codes, leastCode, greatestCode)
	}
	return outside, outside | unsure, nil
}

// matchRanges returns the live rows whose codes lie in some ranges, and those of them at an inexact end.
// If the ranges are many, each is one code, and they are in order.
func matchRanges(ranges []leafcodes.Range, codes *leafcodes.Codes, live uint32) (inside, unsure uint32) {
	if len(ranges) > fewRanges {
		for rest := live; rest != 0; rest &= rest - 1 {
			row := bits.TrailingZeros32(rest)
			_, found := slices.BinarySearchFunc(ranges, codes[row], func(r leafcodes.Range, code uint32) int {
				return cmp.Compare(r.Lo, code)
			})
			if found {
				inside |= 1 << row
				unsure |= codes[row] % 2 << row
			}
		}
		return inside, unsure
	}

	for _, r := range ranges {
		inside |= simd.CodesWithin(codes, r.Lo, r.Hi)
		if !isExact(r.Lo) {
			unsure |= simd.CodesWithin(codes, r.Lo, r.Lo)
		}
		if !isExact(r.Hi) && r.Hi != r.Lo {
			unsure |= simd.CodesWithin(codes, r.Hi, r.Hi)
		}
	}
	return inside & live, unsure & live
}
