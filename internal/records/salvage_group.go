package records

import (
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
)

// LostColumn is a damaged column of a group whose records were salvaged without it.
type LostColumn struct {
	// What names the column in words, such as: the attribute "height".
	What string
	// Count of the records in IDs had a value.
	Count int
	IDs   IDRange
}

// newSalvageSpeller is newSpeller for a group that may be damaged. It goes on without any column that
// is not part of the records' geometry, and returns those.
func (g *Group) newSalvageSpeller() (s *speller, lost []LostColumn, err error) {
	s, err = g.newBareSpeller(fromFile)
	if err != nil {
		return nil, nil, err
	}
	for i := range g.columns {
		column := &g.columns[i]
		c, err := g.readChunk(column, fromFile)
		if err != nil {
			if column.role == poseRole || unlessDamage(err) != nil {
				return nil, nil, err
			}
			lost = append(lost, LostColumn{What: column.describe(), Count: column.Count, IDs: IDRange{g.First(), g.Last()}})
			s.incomplete = true
			if column.role == attrRole {
				s.lostAttrs = append(s.lostAttrs, len(s.attrs))
			}
			c = new(chunk.Chunk) // it has no values
		}
		s.addColumn(column.role, c)
	}
	return s, lost, nil
}

// guessRanks is readRanks for an incomplete speller. A stored rank counts the lost attributes that the
// record had, and only their number is known. That tells which they were if it is none or all of them.
// Otherwise the attributes come in order of name.
func (s *speller) guessRanks(position int) {
	s.ranks = s.ranks[:0]
	code, ordered := codeAt(s.orders, position)
	if !ordered {
		return
	}

	// had lists the record's attributes, as positions in s.attrs.
	var had []int
	for _, k := range s.present {
		had = append(had, s.active[k])
	}
	kept := slices.Clone(had)

	var stored []int
	in := block.NewDecoder(s.orders.AppendText(nil, code))
	for in.Len() > 0 {
		stored = append(stored, in.UpTo(len(s.attrs)-1))
	}
	if len(stored) > len(had) {
		had = append(had, s.lostAttrs...)
		slices.Sort(had)
	}
	if len(stored) != len(had) || len(had) == 0 || slices.Max(stored) >= len(had) {
		return
	}

	for _, rank := range stored {
		if keptRank, found := slices.BinarySearch(kept, had[rank]); found {
			s.ranks = append(s.ranks, keptRank)
		}
	}
	if len(s.ranks) != len(kept) {
		s.ranks = s.ranks[:0]
	}
}

func (c *Column) describe() string {
	switch c.role {
	case keyRole:
		return "the key"
	case orderRole:
		return "the order of the attributes"
	}
	return fmt.Sprintf("the attribute %.60q", c.Name)
}
