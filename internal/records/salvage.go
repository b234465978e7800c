package records

import (
	"cmp"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
)

// IDRange is the ids from First to Last.
type IDRange struct{ First, Last uint64 }

// Losses are what a salvage could not read.
type Losses struct {
	// Records has the ranges of ids in which whole records are lost.
	Records []IDRange
	Columns []LostColumn
}

// Salvage shows each every record of a stored table that is provably its own and whose geometry is sound.
// blocks lists the table's sound blocks, among which are the leaves under a damaged inner page.
func (t *Table) Salvage(blocks func(use func(block.ID, []byte)) error, each func(Entry) error) (Losses, error) {
	s := salvage{Table: t, each: each}
	if t.byID.root != nil {
		err := s.descend(t.byID.root, IDRange{0, t.header.IDs.Highest}, maxHeight+1)
		if err != nil {
			return Losses{}, err
		}
	}
	if len(s.unreached) > 0 {
		if err := s.adoptLeaves(blocks); err != nil {
			return Losses{}, err
		}
	}

	if s.found == t.header.Count {
		return Losses{Columns: s.lostColumns}, nil
	}
	lost := slices.Concat(s.unreached, s.damaged)
	slices.SortFunc(lost, func(a, b IDRange) int { return cmp.Compare(a.First, b.First) })
	return Losses{Records: lost, Columns: s.lostColumns}, nil
}

type salvage struct {
	*Table
	each  func(Entry) error
	found int64
	// unreached has, in order, the ids for which no sound leaf has been found.
	unreached []IDRange
	// damaged has the ids of the records whose group is sound, but refers to a block that is not.
	damaged     []IDRange
	lostColumns []LostColumn
}

// unlessDamage returns an error that is not about damage, and so must end the salvage.
func unlessDamage(err error) error {
	if errors.Is(err, block.ErrCorrupt) {
		return nil
	}
	return err
}

// descend salvages what lies under a page, which must keep within some ids and below a height.
func (s *salvage) descend(ref *block.Ref[page[uint64]], ids IDRange, above int) error {
	p, err := ref.ReadStored(s.byID.reader, s.byID.codec)
	if err != nil || p.height >= above || !ids.holds(p) {
		s.unreached = append(s.unreached, ids)
		return unlessDamage(err)
	}
	if p.height == 0 {
		return s.take(p)
	}

	for i, child := range p.children {
		under := IDRange{p.keys[i], ids.Last}
		if i+1 < len(p.keys) {
			under.Last = p.keys[i+1] - 1
		}
		if err := s.descend(child, under, p.height); err != nil {
			return err
		}
	}
	return nil
}

func (r IDRange) holds(p *page[uint64]) bool { return r.First <= p.keys[0] && p.lastKey() <= r.Last }

// take salvages a leaf. Damaged coordinates or poses cost their whole group, and a damaged page of
// shapes its part. Any other column costs only its own values.
func (s *salvage) take(leaf *page[uint64]) error {
	g := leaf.group
	if g == nil {
		return s.takeRows(leaf.entries)
	}

	columns, lost, err := g.newSalvageSpeller()
	if err != nil {
		s.damaged = append(s.damaged, IDRange{g.First(), g.Last()})
		return unlessDamage(err)
	}
	defer columns.release()
	s.lostColumns = append(s.lostColumns, lost...)

	for i := range g.parts {
		p := &g.parts[i]
		rows, err := columns.spell(p)
		if err != nil {
			s.damaged = append(s.damaged, IDRange{g.ID(int(p.start)), g.ID(int(p.end) - 1)})
			err = unlessDamage(err)
		} else {
			err = s.takeRows(rows)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *salvage) takeRows(rows *Batch) error {
	for i := range rows.IDs {
		s.found++
		if err := s.each(rows.At(i)); err != nil {
			return err
		}
	}
	return nil
}

// adoptLeaves looks among all the sound blocks for leaves whose parents are lost.
func (s *salvage) adoptLeaves(blocks func(use func(block.ID, []byte)) error) error {
	var leaves []block.ID
	err := blocks(func(id block.ID, data []byte) {
		if s.isLostLeaf(data) {
			leaves = append(leaves, id)
		}
	})
	if err := unlessDamage(err); err != nil {
		return err
	}

	for _, id := range leaves {
		if err := s.adopt(id); err != nil {
			return err
		}
	}
	return nil
}

// rangeOf returns the position of the unreached range that holds a whole leaf, or -1.
func (s *salvage) rangeOf(leaf *page[uint64]) int {
	byLast := func(r IDRange, id uint64) int { return cmp.Compare(r.Last, id) }
	i, _ := slices.BinarySearchFunc(s.unreached, leaf.keys[0], byLast)
	if i == len(s.unreached) || !s.unreached[i].holds(leaf) {
		return -1
	}
	return i
}

// isLostLeaf passes over a block that could as well be an old leaf of the index of keys, as those have no tag of their own.
func (s *salvage) isLostLeaf(data []byte) bool {
	p, err := s.byID.codec.Decode(data)
	if err != nil || p.height > 0 || s.rangeOf(p) < 0 {
		return false
	}
	_, err = s.byKey.codec.Decode(data)
	return err != nil || s.byKey.root == nil
}

func (s *salvage) adopt(id block.ID) error {
	leaf, err := block.NewRef[page[uint64]](id).ReadStored(s.byID.reader, s.byID.codec)
	if err != nil {
		return unlessDamage(err)
	}
	i := s.rangeOf(leaf)
	if i < 0 {
		return nil
	}

	around := s.unreached[i]
	var rest []IDRange
	if around.First < leaf.keys[0] {
		rest = append(rest, IDRange{around.First, leaf.keys[0] - 1})
	}
	if leaf.lastKey() < around.Last {
		rest = append(rest, IDRange{leaf.lastKey() + 1, around.Last})
	}
	s.unreached = slices.Replace(s.unreached, i, i+1, rest...)
	return s.take(leaf)
}
