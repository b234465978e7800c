package farfield

import "github.com/geodb-go/geodb/internal/geom"

// contains reports whether a point lies in the cell's range.
func (f *Field) contains(p []float64) bool { return f.meets(p, p) }

// meets reports whether a box meets the cell's range.
func (f *Field) meets(lo, hi []float64) bool {
	for j := range lo {
		if hi[j] < f.from[j] || lo[j] >= f.to[j] {
			return false
		}
	}
	return true
}

// rowsIn returns a copy of those of the rows that lie in the cell.
func (f *Field) rowsIn(rows *geom.Rows) *geom.Rows {
	inCell := &geom.Rows{Stride: rows.Stride}
	for i, id := range rows.IDs {
		row := rows.Row(i)
		if f.contains(row) {
			inCell.Append(id, row)
		}
	}
	return inCell
}

// cellPoints is a geom.Searcher of the points that lie in one cell.
type cellPoints struct {
	all  geom.Searcher
	cell *Field
}

func (f *Field) pointsIn(all geom.Searcher) cellPoints { return cellPoints{all: all, cell: f} }

// RowWidth implements geom.Searcher.
func (c cellPoints) RowWidth() int { return c.all.RowWidth() }

// Len implements geom.Searcher.
func (c cellPoints) Len() int { return c.cell.count }

// Bounds implements geom.Searcher. After deletions the box may not be tight.
func (c cellPoints) Bounds() (lo, hi []float64) { return c.cell.lo, c.cell.hi }

// Scan implements geom.Searcher.
func (c cellPoints) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	enterInCell := func(lo, hi []float64) bool {
		return c.cell.meets(lo, hi) && (enter == nil || enter(lo, hi))
	}
	visitInCell := func(id uint64, p []float64) bool {
		if !c.cell.contains(p) {
			return true
		}
		return visit(id, p)
	}
	return c.all.Scan(enterInCell, visitInCell)
}

// Extreme implements geom.Searcher, by reading every point of the cell.
func (c cellPoints) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	rows, err := c.collect()
	if err != nil {
		return geom.Extremum{}, err
	}
	return rows.Extreme(dst, dir, origin, floor)
}

// collect returns a copy of the points, in the order of a scan.
func (c cellPoints) collect() (*geom.Rows, error) {
	rows := &geom.Rows{Stride: c.RowWidth()}
	err := c.Scan(nil, func(id uint64, p []float64) bool {
		rows.Append(id, p)
		return true
	})
	return rows, err
}
