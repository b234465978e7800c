package query

import (
	"cmp"
	"encoding/binary"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/spill"
)

// groupBudgetParts divides the database's budget to give that of the sorter of groups, which gets
// as much as the two sorters of a listing together.
const groupBudgetParts = listBudgetParts / 2

// Groups shows visit each text of an attribute, with the selected records that have that text. It
// goes in the order of the collection's attr.Mark, until visit returns false.
//
// One pass over the columns puts an item for each record into a sorter, which brings equal texts together.
// An item's key is the rank of its text. Its data is the record's id, its row, and then the text.
func (s *Selector) Groups(name string, visit func(text string, rows *Subset) bool) error {
	textStart := groupTextStart(s.v.RowWidth())
	sorter := s.newTextSorter(textStart)
	defer sorter.Reset()

	if err := s.addGroupItems(sorter, name); err != nil {
		return err
	}
	return s.showGroups(sorter, visit)
}

// newTextSorter returns a sorter for items whose keys are the ranks of their texts, which end their data.
func (s *Selector) newTextSorter(textStart int) *spill.Sorter {
	mark := s.v.Mark
	compareTexts := func(a, b []byte) int {
		// Most ties are equal texts, and this test neither copies nor parses them.
		if string(a[textStart:]) == string(b[textStart:]) {
			return 0
		}
		return mark.Compare(string(a[textStart:]), string(b[textStart:]))
	}
	return &spill.Sorter{Budget: s.Budget.Share(groupBudgetParts), Tie: compareTexts}
}

// idBytes is the length of the id that starts an item's data.
const idBytes = 8

// groupTextStart returns where the text starts in an item's data.
func groupTextStart(rowWidth int) int {
	const numberBytes = 8
	return idBytes + numberBytes*rowWidth
}

// addGroupItems adds an item for each selected record that has the named attribute.
func (s *Selector) addGroupItems(sorter *spill.Sorter, name string) error {
	var data block.Encoder
	return s.eachText(name, func(found *Found, text string) error {
		data = binary.LittleEndian.AppendUint64(data[:0], found.ID)
		if found.Entry.Valid() {
			data.Floats(s.rowOfEntry(found.Entry))
		} else {
			data.Floats(found.Row)
		}
		data = append(data, text...)
		return sorter.Add(s.v.Mark.Rank(text), data)
	})
}

// eachText shows use the selected records that have an attribute, with its text. It goes by id, so that
// each chunk is read once.
func (s *Selector) eachText(name string, use func(found *Found, text string) error) error {
	var failure error
	err := s.List(ListOptions{ByID: true}, func(found *Found) bool {
		text, has, err := s.attrs.Attr(found.ID, name)
		if err == nil && has {
			err = use(found, text)
		}
		failure = err
		return err == nil
	})
	return cmp.Or(err, failure)
}

// showGroups gathers each stretch of items that have one text into a subset, and shows that to visit.
func (s *Selector) showGroups(sorter *spill.Sorter, visit func(text string, rows *Subset) bool) error {
	row := make([]float64, s.v.RowWidth())
	textStart := groupTextStart(len(row))

	var (
		group     *Subset
		groupText string
		failure   error
	)
	err := sorter.Each(s.ctx, func(_ uint64, data []byte) bool {
		id := binary.LittleEndian.Uint64(data)
		text := data[textStart:]

		if group != nil && string(text) != groupText {
			more := visit(groupText, group)
			group = nil
			if !more {
				return false
			}
		}
		if group == nil {
			group = s.newSubset()
			groupText = string(text)
		}

		block.NewDecoder(data[idBytes:]).Floats(row)
		failure = group.add(id, row)
		return failure == nil
	})
	if err := cmp.Or(err, failure); err != nil {
		return err
	}

	if group != nil {
		visit(groupText, group)
	}
	return nil
}
