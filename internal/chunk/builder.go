package chunk

import (
	"hash/maphash"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
)

const (
	// sampleSize is how many of the numbers, and how many of the texts, a new form is chosen by.
	sampleSize = 16
	// inferenceRounds is the most forms that are tried on all the values. The second can take in
	// the few texts with more decimals than the first sample had.
	inferenceRounds = 2
	// minNumberShare is the inverse of the least share of numbers for which a form is kept. A few
	// numbers among labels would make every code as wide as their range.
	minNumberShare = 4
)

// Builder gathers the values of a chunk, in order of position. It can be used again after Finish,
// and then tries the form of the last chunk first. The zero Builder is ready for use.
type Builder struct {
	form Form
	// adopted is nil, or the constant that form is known to equal, which spares comparing them for each number.
	adopted   *Form
	positions []uint16
	values    values

	// These are buffers.
	spare    values
	spelling []byte
	codes    []uint64
	floats   []float64
	slots    []uint16
	distinct []string
}

// values is a list of numbers and texts.
type values struct {
	// numbers has the numbers, which are signed, in their order.
	numbers []uint64
	// Each text has its index in the whole list, and where it ends in textBytes.
	textIndexes []uint16
	textEnds    []int
	textBytes   []byte
}

func (v *values) len() int { return len(v.numbers) + len(v.textEnds) }

func (v *values) reset() {
	v.numbers = v.numbers[:0]
	v.textIndexes = v.textIndexes[:0]
	v.textEnds = v.textEnds[:0]
	v.textBytes = v.textBytes[:0]
}

// add appends text, as a number if the form gives it.
func (v *values) add(f *Form, text string) {
	if number, ok := f.Parse(text); ok {
		v.numbers = append(v.numbers, uint64(number))
		return
	}
	v.textIndexes = append(v.textIndexes, uint16(v.len()))
	v.textBytes = append(v.textBytes, text...)
	v.textEnds = append(v.textEnds, len(v.textBytes))
}

// text returns text i, which is valid until the next reset.
func (v *values) text(i int) string {
	start := 0
	if i > 0 {
		start = v.textEnds[i-1]
	}
	return asString(v.textBytes[start:v.textEnds[i]])
}

// asString shares the memory of b, which must not change while the string is in use.
func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// Count returns the number of values so far.
func (b *Builder) Count() int { return len(b.positions) }

// Reset makes b like a new Builder, but keeps its memory.
func (b *Builder) Reset() {
	b.form = Form{}
	b.adopted = nil
	b.positions = b.positions[:0]
	b.values.reset()
}

// Add gives a position a copy of text.
func (b *Builder) Add(position int, text string) {
	b.positions = append(b.positions, uint16(position))
	b.values.add(&b.form, text)
}

// AddWhole gives a position the text of a whole number, whose magnitude is at most MaxWhole.
func (b *Builder) AddWhole(position int, n int64) { b.addNumber(position, &wholeForm, n) }

// AddWholes is AddWhole for the positions from one on. The numbers are the bits of int64 values.
func (b *Builder) AddWholes(position int, numbers []uint64) {
	for len(numbers) > 0 && b.adopted != &wholeForm {
		b.AddWhole(position, int64(numbers[0]))
		position++
		numbers = numbers[1:]
	}

	b.values.numbers = append(b.values.numbers, numbers...)
	positions := b.positions
	for i := range numbers {
		positions = append(positions, uint16(position+i))
	}
	b.positions = positions
}

// AddFloat gives a position the shortest text of x, for which IsPlainFloat holds.
func (b *Builder) AddFloat(position int, x float64) {
	b.addNumber(position, &floatForm, orderedBits(x, 0))
}

func (b *Builder) addNumber(position int, f *Form, number int64) {
	if b.adopted != f {
		if !b.adopt(f) {
			b.spelling = f.Append(b.spelling[:0], number)
			b.Add(position, asString(b.spelling))
			return
		}
		b.adopted = f
	}
	b.positions = append(b.positions, uint16(position))
	b.values.numbers = append(b.values.numbers, uint64(number))
}

// Copy gives the positions from position on the values that c has from from up to to.
func (b *Builder) Copy(position int, c *Chunk, from, to int) {
	if !c.Any(from, to) {
		return
	}
	sameForm := c.numbers > 0 && b.adopt(&c.Form)

	var buf [unpackStep]uint64
	for from < to {
		codes := buf[:min(to-from, unpackStep)]
		c.Codes(codes, from)
		for _, code := range codes {
			switch {
			case code == Absent:
			case sameForm && code < c.numbers:
				b.positions = append(b.positions, uint16(position))
				b.values.numbers = append(b.values.numbers, uint64(c.Number(code)))
			default:
				b.spelling = c.AppendText(b.spelling[:0], code)
				b.Add(position, asString(b.spelling))
			}
			position++
		}
		from += len(codes)
	}
}

// adopt makes f the form of b if b has no numbers yet, and reports whether f is the form.
func (b *Builder) adopt(f *Form) bool {
	if len(b.values.numbers) == 0 {
		b.form = *f
		b.adopted = nil
	}
	return b.form == *f
}

// Finish appends the chunk, which has the given length and at least one value, and empties b.
// It also returns the length of all the values that are not numbers.
func (b *Builder) Finish(out *block.Encoder, length int) (s Summary, textBytes int) {
	b.adopted = nil
	b.chooseForm()
	if b.form.Type == Float {
		b.shortenFloats()
	}

	v := &b.values
	textBytes = len(v.textBytes)
	s = Summary{Count: v.len(), Texts: len(v.textEnds), Form: b.form}
	numberScale, greatest := scaleFor(v.numbers)
	s.Least, s.Greatest = numberScale.least, greatest

	out.Count(length)
	s.Encode(out)
	appendPresence(out, b.positions, length)

	var numberCodes uint64
	if len(v.numbers) > 0 {
		out.Uvarint(numberScale.step)
		numberScale.encode(v.numbers)
		numberCodes = uint64(s.Greatest-s.Least)/numberScale.step + 1
	}
	if s.Texts == 0 {
		AppendInts(out, v.numbers)
	} else {
		b.appendWithTexts(out, numberCodes)
	}

	b.positions = b.positions[:0]
	v.reset()
	return s, textBytes
}

// chooseForm looks for a form that leaves fewer texts than the present one.
func (b *Builder) chooseForm() {
	for round := 0; round < inferenceRounds && len(b.values.textEnds) > 0; round++ {
		f := bestForm(b.sample(), b.form)
		if f == b.form {
			break
		}
		b.respell(&f)
		if len(b.spare.numbers) <= len(b.values.numbers) {
			break
		}
		b.form = f
		b.values, b.spare = b.spare, b.values
	}

	if len(b.values.numbers)*minNumberShare >= b.values.len() {
		return
	}
	if len(b.values.numbers) > 0 {
		b.respell(&Form{})
		b.values, b.spare = b.spare, b.values
	}
	b.form = Form{}
}

// shortenFloats turns the numbers of a Float into those of a Decimal, if all are short decimals. No two
// decimals of at most 15 digits have the same float64, so such a decimal is that float's shortest text.
func (b *Builder) shortenFloats() {
	numbers := b.values.numbers
	b.floats = b.floats[:0]
	for _, number := range numbers {
		b.floats = append(b.floats, fromOrderedBits(int64(number), 0))
	}

	b.codes = slices.Grow(b.codes[:0], len(numbers))[:len(numbers)]
	places, ok := toDecimals(b.codes, b.floats)
	isLong := func(units uint64) bool { return max(int64(units), -int64(units)) > maxShortUnits }
	if ok && places < maxDigits && !slices.ContainsFunc(b.codes, isLong) {
		b.form = shortestForm(places)
		copy(numbers, b.codes)
	}
}

// sample returns evenly spaced numbers and texts of b, all as texts.
func (b *Builder) sample() []string {
	v := &b.values
	sample := make([]string, 0, 2*sampleSize)
	for i := 0; i < len(v.numbers); i += len(v.numbers)/sampleSize + 1 {
		sample = append(sample, string(b.form.Append(b.spelling[:0], int64(v.numbers[i]))))
	}
	for i := 0; i < len(v.textEnds); i += len(v.textEnds)/sampleSize + 1 {
		sample = append(sample, v.text(i))
	}
	return sample
}

// respell fills b.spare with the values of b in another form.
func (b *Builder) respell(f *Form) {
	v := &b.values
	b.spare.reset()
	texts := 0
	for i := range v.len() {
		if texts < len(v.textIndexes) && int(v.textIndexes[texts]) == i {
			b.spare.add(f, v.text(texts))
			texts++
			continue
		}
		b.spelling = b.form.Append(b.spelling[:0], int64(v.numbers[i-texts]))
		b.spare.add(f, asString(b.spelling))
	}
}

// appendWithTexts appends the dictionary and the codes. The numbers are codes already, below numberCodes.
func (b *Builder) appendWithTexts(out *block.Encoder, numberCodes uint64) {
	v := &b.values
	count := v.len()
	b.codes = slices.Grow(b.codes[:0], 2*count)[:2*count]
	codes, buf := b.codes[:count], b.codes[count:]

	b.startDictionary()
	texts := 0
	for i := range codes {
		if texts < len(v.textIndexes) && int(v.textIndexes[texts]) == i {
			codes[i] = numberCodes + uint64(b.intern(v.text(texts)))
			texts++
		} else {
			codes[i] = v.numbers[i-texts]
		}
	}

	if numberCodes == 0 && b.isPlainSmaller() {
		b.distinct = b.distinct[:0]
		for i := range count {
			b.distinct = append(b.distinct, v.text(i))
		}
	}
	out.Count(len(b.distinct) - 1)
	AppendTexts(out, b.distinct, buf)
	if len(b.distinct) < count {
		AppendInts(out, codes)
	}
}

// isPlainSmaller reports whether the texts that repeat take less space than the codes that would replace them.
func (b *Builder) isPlainSmaller() bool {
	repeatedBytes := len(b.values.textBytes)
	for _, text := range b.distinct {
		repeatedBytes -= len(text)
	}
	codeBytes := packedBytes(b.values.len(), widthFor(uint64(len(b.distinct)-1)))

	// Filters test each text of a dictionary once, so a small dictionary is worth a few bytes.
	return repeatedBytes < codeBytes && 2*len(b.distinct) > b.values.len()
}

var dictionarySeed = maphash.MakeSeed()

// startDictionary empties the hash table of distinct texts, which is never more than half full.
func (b *Builder) startDictionary() {
	size := 2 << bits.Len(uint(len(b.values.textEnds)))
	b.slots = slices.Grow(b.slots[:0], size)[:size]
	clear(b.slots)
	b.distinct = b.distinct[:0]
}

// intern returns the index of text among the distinct texts, to which it adds a new one.
// A slot holds an index plus one, or zero if it is free.
func (b *Builder) intern(text string) int {
	if last := len(b.distinct) - 1; last >= 0 && b.distinct[last] == text {
		return last // many columns have one text throughout
	}

	mask := uint64(len(b.slots) - 1)
	for slot := maphash.String(dictionarySeed, text) & mask; ; slot = (slot + 1) & mask {
		index := int(b.slots[slot]) - 1
		if index < 0 {
			b.distinct = append(b.distinct, text)
			b.slots[slot] = uint16(len(b.distinct))
			return len(b.distinct) - 1
		}
		if b.distinct[index] == text {
			return index
		}
	}
}
