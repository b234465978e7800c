package shape

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// Solid returns a hull or a polytope as a body to measure from.
func (s *Shape) Solid() *solid.Body { return s.solid }

// Contains reports whether q is in a hull or a polytope, or misses it by rounding only.
func (s *Shape) Contains(q []float64) (bool, error) {
	if s.form == Hull {
		return hull.Contains((*points)(s), q)
	}
	for rows := s.rows.Values; len(rows) > len(q); rows = rows[len(q)+1:] {
		if geom.Dot(q, rows) > rows[len(q)] && polytope.Violates(rows, q) {
			return false, nil
		}
	}
	return true, nil
}

// points is the geom.Searcher of a hull, whose bounds cost nothing.
type points Shape

func (p *points) Width() int                 { return p.dim }
func (p *points) Len() int                   { return p.rows.Len() }
func (p *points) Bounds() (lo, hi []float64) { return p.box[:p.dim], p.box[p.dim:] }

func (p *points) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	return p.rows.Scan(enter, visit)
}

func (p *points) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	return p.rows.Extreme(dst, dir, origin, floor)
}

// OfBox returns a stored box as the hull of its corners or, if it has no end, as halfspaces.
func OfBox(box []float64) *Shape {
	dim, sides := len(box)/2, slices.Clone(box)
	form, values := Hull, []float64(nil)
	if Unclamp(sides, box); math.IsInf(geom.Norm(sides), 0) {
		form, values = Halfspaces, make([]float64, dim+1) // 0 ≤ 0, in case it has no side at all
		for i, x := range sides {
			if row, sign := make([]float64, dim+1), float64(i/dim*2-1); !math.IsInf(x, 0) {
				row[i%dim], row[dim] = sign, sign*x+0
				values = append(values, row...)
			}
		}
		values = values[min(dim+1, len(values)-dim-1):]
	}
	for corner := 0; form == Hull && corner < 1<<dim; corner++ {
		for j := range dim {
			values = append(values, box[corner>>j&1*dim+j])
		}
	}
	s := newRows(form, dim, values)
	s.box = slices.Clone(box)
	return s
}
