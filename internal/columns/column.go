package columns

import (
	"cmp"
	"context"
	"slices"
	"sort"
	"strings"
	"sync/atomic"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
)

// form is how much a column knows. Each is tried if the one before does not fit.
type form uint8

const (
	// A dictionary column serves every test of its attribute. Code i+1 stands for its i-th text, and 0 for none.
	dictionary form = iota
	// A column of verdicts serves one test, with two bits for each record: passed, and changed.
	verdicts
	nothing
)

// stale marks the code of a record that the journal names. The other bits say where it first does.
const stale = 1 << 31

const staleLevel = 0xff

type column struct {
	form
	// test is the one that the column was made for.
	test attr.Test
	places
	codes   []atomic.Uint32
	changed atomic.Pointer[changed]

	// texts are in the order of attr.Compare, with their ranks.
	texts []string
	ranks []uint64
	// byText has the records' places, with those of text i from starts[i].
	byText, starts []uint32
	// levels have a byte for each record, which stays in the processor's cache where codes
	// would not: zero for no text, all ones if it is stale, and else the level of its text.
	levels []atomic.Uint32
	// slabs are trees of equal runs of byText, each made at its first use.
	slabs []atomic.Pointer[block.Ref[ann.Tree]]
}

// changed is what a column has taken in of the journal. Its versions share the slices.
type changed struct {
	count int32
	// ids have at some time had the texts that positions locate: 2i+1 is text i, and 2i is just before it.
	ids       []uint64
	positions []uint32
}

func (c *column) take(ch *changed, e records.Entry) {
	place, known := c.place(e.ID())
	if c.form == verdicts {
		if known {
			c.codes[place/16].Or(2 << (place % 16 * 2))
		}
		return
	}
	if known && c.codes[place].Load() < stale {
		c.codes[place].Store(stale | uint32(ch.count))
		c.levels[place/4].Or(staleLevel << (place % 4 * 8))
	}
	for name, text := range e.Attrs {
		if name == c.test.Name {
			at := c.find(text)
			ch.ids, ch.positions = append(ch.ids, e.ID()), append(ch.positions, at.from+at.to)
		}
	}
}

// mostRecords keeps places and codes within 31 bits.
const mostRecords = 1 << 28

// build returns a column and its size, or nil if one of that form cannot be made within some bytes.
func build(ctx context.Context, table *records.Table, test *attr.Test, f form, most int64) (c *column, size int64, err error) {
	if table.Len() > mostRecords {
		return nil, 0, nil
	}
	c = &column{form: f, test: *test}
	c.test.Name, c.test.Text = strings.Clone(test.Name), strings.Clone(test.Text)
	c.changed.Store(new(changed))
	var fits bool
	if c.places, fits, err = placesOf(ctx, table, most); !fits || err != nil {
		return nil, 0, err
	}
	words := c.count
	if size = 8 * int64(len(c.table)); f == verdicts {
		words = c.count/16 + 1
	} else {
		size += 4*int64(table.Len()) + int64(c.count)
	}
	if size += 4 * int64(words); size > most {
		return nil, 0, nil
	}
	c.codes = make([]atomic.Uint32, words)
	if f == dictionary {
		return c.fill(ctx, table, size, most)
	}
	return c, size, c.scan(ctx, table, func(place uint32, e records.Entry) bool {
		if passes(test, e) {
			c.codes[place/16].Or(1 << (place % 16 * 2))
		}
		return true
	})
}

func (c *column) scan(ctx context.Context, table *records.Table, visit func(place uint32, e records.Entry) bool) error {
	var damage error
	err := table.Scan(ctx, func(e records.Entry) bool {
		place, ok := c.add(e.ID())
		if !ok {
			damage = block.Corruptf("record %d is beyond what the header counts", e.ID())
		}
		return ok && visit(place, e)
	})
	return cmp.Or(err, damage)
}

// fill makes the dictionary. It gives up on a record that has the attribute twice.
func (c *column) fill(ctx context.Context, table *records.Table, size, most int64) (*column, int64, error) {
	// A text takes its header, rank and start for good, and more while the column is made.
	const textBytes, workBytes = 32, 64
	numbers, found, fits := map[string]uint32{}, make([]uint32, c.count), true
	err := c.scan(ctx, table, func(place uint32, e records.Entry) bool {
		for name, text := range e.Attrs {
			if name != c.test.Name {
				continue
			}
			number, known := numbers[text]
			if !known {
				own := strings.Clone(text)
				c.texts, size = append(c.texts, own), size+textBytes+int64(len(own))
				number = uint32(len(c.texts))
				numbers[own] = number
			}
			fits = fits && found[place] == 0 && size+workBytes*int64(len(c.texts)) <= most
			found[place] = number
		}
		return fits
	})
	if !fits || err != nil {
		return nil, 0, err
	}
	codeOf := c.sortTexts()
	c.starts = make([]uint32, len(c.texts)+1)
	for place, number := range found {
		found[place] = codeOf[number]
		c.starts[found[place]]++
	}
	c.starts[0] = 0
	for i := range c.texts {
		c.starts[i+1] += c.starts[i]
	}
	next := slices.Clone(c.starts)
	c.byText = make([]uint32, next[len(c.texts)])
	for place, code := range found {
		if code != 0 {
			c.byText[next[code-1]] = uint32(place)
			next[code-1]++
		}
	}
	c.levels = make([]atomic.Uint32, len(found)/4+1)
	var word uint32
	for place, code := range found {
		if c.codes[place].Store(code); code != 0 {
			word |= c.level(code-1) << (place % 4 * 8)
		}
		if place%4 == 3 || place == len(found)-1 {
			c.levels[place/4].Store(word)
			word = 0
		}
	}
	c.slabs = make([]atomic.Pointer[block.Ref[ann.Tree]], len(c.byText)/c.slabRows()+1)
	return c, size, nil
}

// level rises with the position of a text, from 1 to under staleLevel, in step with the records passed.
func (c *column) level(position uint32) uint32 {
	return 1 + uint32(uint64(c.starts[position])*(staleLevel-1)/uint64(len(c.byText)))
}

// sortTexts returns the code of each text by its former place, counted from one.
func (c *column) sortTexts() (codeOf []uint32) {
	type ranked struct {
		rank uint64
		at   uint32
	}
	found, order := c.texts, make([]ranked, len(c.texts))
	for i, text := range found {
		order[i] = ranked{attr.Rank(text), uint32(i)}
	}
	slices.SortFunc(order, func(a, b ranked) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return attr.Compare(found[a.at], found[b.at])
	})
	c.texts, c.ranks, codeOf = make([]string, len(found)), make([]uint64, len(found)), make([]uint32, len(found)+1)
	for i, r := range order {
		c.texts[i], c.ranks[i], codeOf[r.at+1] = found[r.at], r.rank, uint32(i+1)
	}
	return codeOf
}

// span is the texts from one position to before another.
type span struct{ from, to uint32 }

// search returns the first position that has a greater rank, or that rank and a text that is reached.
func (c *column) search(rank uint64, reached func(text string) bool) uint32 {
	return uint32(sort.Search(len(c.ranks), func(i int) bool { return c.ranks[i] > rank || c.ranks[i] == rank && reached(c.texts[i]) }))
}

// find returns the span of one text, which is empty if the column lacks it.
func (c *column) find(text string) span {
	at := c.search(attr.Rank(text), func(other string) bool { return attr.Compare(other, text) >= 0 })
	if int(at) < len(c.texts) && c.texts[at] == text {
		return span{at, at + 1}
	}
	return span{at, at}
}

// appendSpans appends, in order, the texts that pass a test. An empty span says where one would lie.
func (c *column) appendSpans(spans []span, t *attr.Test) []span {
	switch t.Op {
	case attr.Is:
		return append(spans, c.find(t.Text))
	case attr.IsNot:
		at := c.find(t.Text)
		return append(spans, span{0, at.from}, span{at.to, uint32(len(c.texts))})
	case attr.Among:
		for _, text := range t.Texts {
			spans = append(spans, c.find(text))
		}
		slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from+a.to, b.from+b.to) })
		return spans
	}
	all := func(string) bool { return true }
	start, end := c.search(t.Bound.Kind.Rank(), all), c.search((t.Bound.Kind+1).Rank(), all)
	from := c.search(t.Bound.Rank(), func(text string) bool { return attr.Parse(text).Compare(t.Bound) >= 0 })
	to := c.search(t.Bound.Rank(), func(text string) bool { return attr.Parse(text).Compare(t.Bound) > 0 })
	return append(spans, [...]span{{start, from}, {start, to}, {from, to}, {from, end}, {to, end}}[t.Op-attr.Less])
}
