package query

import (
	"cmp"
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/spill"
)

// subsetBudgetParts divides the database's budget to give that of a subset's rows. Building their
// tree takes twice as much again.
const subsetBudgetParts = 16

// Subset gathers some rows of a version, to make a tree of their own.
type Subset struct {
	v      *builder.Version
	budget spill.Budget
	count  int
	// file is nil until the rows outgrow the budget. From then on it has all but the latest rows.
	file *spill.RowFile
	rows geom.Rows
}

func (s *Selector) newSubset() *Subset {
	return &Subset{v: s.v, budget: s.Budget.Share(subsetBudgetParts), rows: geom.Rows{Stride: s.v.RowWidth()}}
}

// Subset returns the selected rows.
func (s *Selector) Subset() (*Subset, error) {
	subset := s.newSubset()
	var failure error
	err := s.List(ListOptions{}, func(found *Found) bool {
		row := found.Row
		if found.Entry.Valid() {
			row = s.rowOfEntry(found.Entry)
		}
		failure = subset.add(found.ID, row)
		return failure == nil
	})
	return subset, cmp.Or(err, failure)
}

// Len returns the number of rows.
func (s *Subset) Len() int { return s.count }

// maxRows returns how many rows the budget lets a build hold in memory.
func (s *Subset) maxRows() int {
	const fitsAnyInt = 1 << 30
	return int(min(s.budget.Bytes/s.v.Tree.RowBytes(), fitsAnyInt))
}

func (s *Subset) add(id uint64, row []float64) error {
	s.rows.Append(id, row)
	s.count++
	if s.rows.Len()%spill.ChunkRows != 0 {
		return nil
	}

	if s.file == nil {
		if s.rows.Len() < s.maxRows() {
			return nil
		}
		file, err := spill.NewRowFile(s.budget, s.rows.Stride)
		if err != nil {
			return err
		}
		s.file = file
	}
	err := s.file.Append(s.rows.IDs, s.rows.Values)
	s.rows = geom.Rows{Stride: s.rows.Stride}
	return err
}

// Version returns a version whose tree holds only the subset's rows, and which has no other index.
// Its table of records is not filtered. It stands for no original points, even if the whole
// collection was merged. A subset gives its version only once.
func (s *Subset) Version(ctx context.Context, threads int) (*builder.Version, error) {
	tree, err := s.buildTree(ctx, threads)
	if err != nil {
		return nil, err
	}
	settings := s.v.Settings
	settings.Shortfall = 0
	return &builder.Version{
		Settings:  settings,
		Records:   s.v.Records,
		Tree:      tree,
		Shortcuts: s.v.Shortcuts,
	}, nil
}

// buildTree builds in memory if the rows are there, and otherwise in a temporary file.
func (s *Subset) buildTree(ctx context.Context, threads int) (*ann.Tree, error) {
	if s.file == nil {
		return ann.Build(ctx, block.Transient(nil), &s.rows, threads)
	}

	writer, err := spill.Blocks(spill.Budget{Bytes: 2 * s.budget.Bytes, Scratch: s.budget.Scratch})
	if err != nil {
		return nil, err
	}
	source := ann.Source{Width: s.rows.Stride, Len: s.count, Read: s.readAll}
	budget := ann.Budget{Rows: s.maxRows(), Scratch: s.budget.Scratch}
	tree, err := ann.BuildWithin(ctx, writer, source, budget, threads)
	if err != nil {
		return nil, err
	}
	s.file.Close()
	return tree, nil
}

// readAll calls use with the rows in the file, a chunk at a time, and then with those in memory.
func (s *Subset) readAll(use func(*geom.Rows) error) error {
	err := s.file.Read(func(ids []uint64, values []float64) error {
		return use(&geom.Rows{Stride: s.rows.Stride, IDs: ids, Values: values})
	})
	if err != nil || s.rows.Len() == 0 {
		return err
	}
	return use(&s.rows)
}
