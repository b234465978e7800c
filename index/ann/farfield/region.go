package farfield

import "github.com/geodb-go/geodb/internal/geom"

// region is the points of a search that lie in one cell.
type region struct {
	all  geom.Searcher
	cell *Field
}

func (f *Field) within(points geom.Searcher) region { return region{points, f} }

func (f *Field) takes(p []float64) bool { return f.meets(p, p) }

func (f *Field) meets(lo, hi []float64) bool {
	for i := range lo {
		if hi[i] < f.from[i] || lo[i] >= f.to[i] {
			return false
		}
	}
	return true
}

func (r region) Width() int                 { return r.all.Width() }
func (r region) Len() int                   { return r.cell.count }
func (r region) Bounds() (lo, hi []float64) { return r.cell.lo, r.cell.hi }

func (r region) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	return r.all.Scan(
		func(lo, hi []float64) bool { return r.cell.meets(lo, hi) && (enter == nil || enter(lo, hi)) },
		func(id uint64, p []float64) bool { return !r.cell.takes(p) || visit(id, p) })
}

func (r region) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	rows, err := r.collect()
	if err != nil {
		return geom.Winner{}, err
	}
	return rows.Extreme(dst, dir, origin, floor)
}

func (r region) collect() (*geom.Rows, error) {
	rows := &geom.Rows{Stride: r.Width()}
	return rows, r.Scan(nil, func(id uint64, p []float64) bool {
		rows.Append(id, p)
		return true
	})
}
