package query

import (
	"cmp"
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/spill"
)

// subsetShare of the budget holds the rows of a subset. Building their tree takes as much twice more.
const subsetShare = 16

// Subset gathers some rows of a version, to make a tree of their own.
type Subset struct {
	v      *builder.Version
	budget spill.Budget
	count  int
	rows   geom.Rows
	// spool has the rows that came before those.
	spool *spill.Sorter
}

func (s *Selector) newSubset() *Subset {
	return &Subset{v: s.v, budget: s.Budget.Share(subsetShare), rows: geom.Rows{Stride: s.v.RowWidth()}}
}

// Subset returns the selected rows.
func (s *Selector) Subset() (*Subset, error) {
	set := s.newSubset()
	var failure error
	err := s.List(Listing{}, func(f *Found) bool {
		failure = set.add(f.ID, s.rowOf(f))
		return failure == nil
	})
	return set, cmp.Or(err, failure)
}

func (s *Selector) rowOf(f *Found) []float64 {
	if !f.Entry.Valid() {
		return f.Row
	}
	row := s.row[:s.v.RowWidth()]
	s.v.Row(row, f.Entry.Coords())
	return row
}

// Len returns the number of rows.
func (s *Subset) Len() int { return s.count }

func (s *Subset) room() int { return int(min(s.budget.Bytes/s.v.Tree.RowBytes(), 1<<30)) }

func (s *Subset) add(id uint64, row []float64) error {
	s.rows.Append(id, row)
	if s.count++; s.rows.Len()%1024 != 0 || s.rows.Len() < s.room() && s.spool == nil {
		return nil
	}
	if s.spool == nil {
		s.spool = &spill.Sorter{Budget: s.budget.Share(4)}
	}
	var data block.Encoder
	for start := 0; start < s.rows.Len(); start += 1024 {
		data = data[:0]
		data.Uint64s(s.rows.IDs[start:][:1024])
		data.Floats(s.rows.Values[start*s.rows.Stride:][:1024*s.rows.Stride])
		if err := s.spool.Add(0, data); err != nil {
			return err
		}
	}
	s.rows = geom.Rows{Stride: s.rows.Stride}
	return nil
}

// Version returns a version with the same records, whose tree has only these rows and
// which has no other index. It stands for no originals, even if the whole was merged.
func (s *Subset) Version(ctx context.Context, threads int) (_ *builder.Version, err error) {
	v := &builder.Version{Settings: s.v.Settings, Records: s.v.Records, Large: s.v.Large, Columns: s.v.Columns}
	if v.Shortfall = 0; s.spool == nil {
		v.Tree, err = ann.Build(ctx, block.Transient(nil), &s.rows, threads)
		return v, err
	}
	w, err := spill.Blocks(spill.Budget{Bytes: 2 * s.budget.Bytes, Scratch: s.budget.Scratch})
	if err != nil {
		return nil, err
	}
	width := s.rows.Stride
	read := func(use func(*geom.Rows) error) (failure error) {
		rows := &geom.Rows{Stride: width, IDs: make([]uint64, 1024), Values: make([]float64, 1024*width)}
		err := s.spool.Each(ctx, func(_ uint64, data []byte) bool {
			in := block.NewDecoder(data)
			in.Uint64s(rows.IDs)
			in.Floats(rows.Values)
			failure = use(rows)
			return failure == nil
		})
		if err = cmp.Or(err, failure); err != nil || s.rows.Len() == 0 {
			return err
		}
		return use(&s.rows)
	}
	v.Tree, err = ann.BuildWithin(ctx, w, ann.Source{Width: width, Len: s.count, Read: read}, ann.Budget{Rows: s.room(), Scratch: s.budget.Scratch}, threads)
	if err == nil {
		s.spool.Reset()
	}
	return v, err
}

// Groups shows visit, in the order of attr.Compare and until it returns false, each
// text of an attribute with the selected records that have it.
func (s *Selector) Groups(name string, visit func(text string, rows *Subset) bool) error {
	width := s.v.RowWidth()
	head := 8 + 8*width
	sorter := spill.Sorter{Budget: s.Budget.Share(sorterShare / 2), Tie: func(a, b []byte) int {
		if string(a[head:]) == string(b[head:]) {
			return 0
		}
		return attr.Compare(string(a[head:]), string(b[head:]))
	}}
	defer sorter.Reset()
	var data block.Encoder
	var failure error
	err := s.List(Listing{Entries: true}, func(f *Found) bool {
		for other, text := range f.Entry.Attrs {
			if other == name && failure == nil {
				data = data[:0]
				data.Uint64s([]uint64{f.ID})
				data.Floats(s.rowOf(f))
				data = append(data, text...)
				failure = sorter.Add(attr.Rank(text), data)
			}
		}
		return failure == nil
	})
	if err = cmp.Or(err, failure); err != nil {
		return err
	}
	var group *Subset
	var id, last [1]uint64
	text, row, more := "", make([]float64, width), true
	err = sorter.Each(s.ctx, func(_ uint64, data []byte) bool {
		in := block.NewDecoder(data)
		in.Uint64s(id[:])
		in.Floats(row)
		if group == nil || text != string(data[head:]) {
			if group != nil {
				more = visit(text, group)
			}
			text, group = string(data[head:]), s.newSubset()
		} else if id == last { // the record has the same attribute twice
			return true
		}
		last, failure = id, group.add(id[0], row)
		return more && failure == nil
	})
	if err = cmp.Or(err, failure); err == nil && more && group != nil {
		visit(text, group)
	}
	return err
}
