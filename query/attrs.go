package query

import (
	"encoding/binary"
	"strings"

	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/internal/spill"
)

// AttrNames shows visit each attribute name of the selected records, as it first meets the name in the
// order of ids, until visit returns false.
func (s *Selector) AttrNames(visit func(name string) bool) error {
	switch {
	case s.v.Records.Bare():
		return nil
	case s.testsAlone():
		return s.attrs.Names(visit)
	}
	seen := map[string]bool{}
	return s.List(ListOptions{ByID: true, Entries: true}, func(found *Found) bool {
		return columns.VisitNewNames(found.Entry, seen, visit)
	})
}

// Profiles describes the attributes of the selected records.
func (s *Selector) Profiles() (map[string]*columns.Profile, error) {
	profiles := columns.Profiles{Mark: s.v.Mark}
	var err error
	switch {
	case s.v.Records.Bare():
	case s.testsAlone():
		err = s.attrs.Describe(&profiles)
	default:
		err = s.List(ListOptions{Entries: true}, func(found *Found) bool {
			profiles.AddEntry(found.Entry)
			return true
		})
	}
	return profiles.ByName, err
}

// CountGroups shows visit each text of an attribute, with the number of selected records that have that
// text. It goes in the order of Groups, until visit returns false.
func (s *Selector) CountGroups(name string, visit func(text string, count int) bool) error {
	counter := groupCounter{selector: s, counts: map[string]*int{}, sorter: s.newTextSorter(countBytes)}
	defer counter.sorter.Reset()

	var err error
	switch {
	case s.v.Records.Bare():
	case s.testsAlone():
		err = s.attrs.Tally(name, func(text string, count int) bool { return counter.add(text, count) == nil })
	default:
		err = s.eachText(name, func(_ *Found, text string) error { return counter.add(text, 1) })
	}
	if err != nil {
		return err
	}
	return counter.show(visit)
}

// countBytes is the length of the count that starts the data of a counter's item. The text follows.
const countBytes = 8

// bytesPerCount is about what a map spends on a text and its count, beside the text's own bytes.
const bytesPerCount = 64

// groupCounter adds up counts by text in a map. When that outgrows the budget it is emptied into a
// sorter, which brings the counts of each text together again.
type groupCounter struct {
	selector *Selector
	// counts has pointers so that adding to one stores no key, which would have to be a copy.
	counts map[string]*int
	bytes  int64
	sorter *spill.Sorter
	err    error
}

func (c *groupCounter) add(text string, count int) error {
	if known := c.counts[text]; known != nil {
		*known += count
		return nil
	}
	c.counts[strings.Clone(text)] = new(count)
	c.bytes += int64(bytesPerCount + len(text))
	if c.bytes > c.sorter.Bytes {
		c.flush()
	}
	return c.err
}

func (c *groupCounter) flush() {
	var data []byte
	for text, count := range c.counts {
		if c.err != nil {
			return
		}
		data = binary.LittleEndian.AppendUint64(data[:0], uint64(*count))
		data = append(data, text...)
		c.err = c.sorter.Add(c.selector.v.Mark.Rank(text), data)
	}
	clear(c.counts)
	c.bytes = 0
}

// show shows visit the total of each text, in order.
func (c *groupCounter) show(visit func(text string, count int) bool) error {
	c.flush()
	if c.err != nil {
		return c.err
	}

	var text string
	total := 0
	more := true
	err := c.sorter.Each(c.selector.ctx, func(_ uint64, data []byte) bool {
		if total == 0 || string(data[countBytes:]) != text {
			more = total == 0 || visit(text, total)
			text = string(data[countBytes:])
			total = 0
		}
		total += int(binary.LittleEndian.Uint64(data))
		return more
	})
	if err == nil && more && total > 0 {
		visit(text, total)
	}
	return err
}
