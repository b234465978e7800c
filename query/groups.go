package query

import (
	"cmp"
	"encoding/binary"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/spill"
)

// groupBudgetParts divides the database's budget to give that of the sorter of groups, which gets
// as much as the two sorters of a listing together.
const groupBudgetParts = listBudgetParts / 2

// Groups shows visit each text of an attribute, with the selected records that have that text. It
// goes in the order of attr.Compare, until visit returns false.
//
// One pass over the records puts an item for each into a sorter, which brings equal texts together.
// An item's key is the rank of its text. Its data is the record's id, its row, and then the text.
func (s *Selector) Groups(name string, visit func(text string, rows *Subset) bool) error {
	textStart := groupTextStart(s.v.RowWidth())
	compareTexts := func(a, b []byte) int {
		// Most ties are equal texts, and this test neither copies nor parses them.
		if string(a[textStart:]) == string(b[textStart:]) {
			return 0
		}
		return attr.Compare(string(a[textStart:]), string(b[textStart:]))
	}
	sorter := spill.Sorter{Budget: s.Budget.Share(groupBudgetParts), Tie: compareTexts}
	defer sorter.Reset()

	if err := s.addGroupItems(&sorter, name); err != nil {
		return err
	}
	return s.showGroups(&sorter, visit)
}

// idBytes is the length of the id that starts an item's data.
const idBytes = 8

// groupTextStart returns where the text starts in an item's data.
func groupTextStart(rowWidth int) int {
	const numberBytes = 8
	return idBytes + numberBytes*rowWidth
}

// addGroupItems adds an item for each attribute of a selected record that has the given name.
func (s *Selector) addGroupItems(sorter *spill.Sorter, name string) error {
	var data block.Encoder
	var failure error
	err := s.List(ListOptions{Entries: true}, func(found *Found) bool {
		for attrName, text := range found.Entry.Attrs {
			if attrName != name {
				continue
			}
			data = binary.LittleEndian.AppendUint64(data[:0], found.ID)
			data.Floats(s.rowOfEntry(found.Entry))
			data = append(data, text...)
			failure = sorter.Add(attr.Rank(text), data)
			if failure != nil {
				break
			}
		}
		return failure == nil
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
		lastID    uint64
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
		} else if id == lastID {
			return true // the record has the same attribute twice
		}

		lastID = id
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
