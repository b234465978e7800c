package shape

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// newConvex returns a Hull or some Halfspaces, without a box. It keeps values.
func newConvex(form Form, dim int, values []float64) *Shape {
	width := form.rowWidth(dim)
	s := &Shape{
		form:  form,
		dim:   dim,
		rows:  geom.Rows{Stride: width, IDs: positions(len(values) / width), Values: values},
		given: values,
	}
	if form == Halfspaces {
		s.scaleHalfspaces()
		s.solid = solid.Halfspaces(&s.rows, nil)
	} else {
		s.solid = solid.Points(&s.rows, nil)
	}
	return s
}

// A halfspace whose normal has a length between these is used as it was given. The limits are a
// tuning choice: they are wide enough that ordinary shapes need no second copy of their numbers,
// and narrow enough that products with coordinates stay far from overflow and underflow.
const (
	minNormalLength = 0x1p-32
	maxNormalLength = 0x1p32
)

// scaleHalfspaces scales the rows whose normals are very short or very long, in a copy.
func (s *Shape) scaleHalfspaces() {
	copied := false
	for i := range s.rows.Len() {
		length := geom.Norm(s.rows.Row(i)[:s.dim])
		if length >= minNormalLength && length <= maxNormalLength {
			continue
		}
		if !copied {
			s.rows.Values = slices.Clone(s.given)
			copied = true
		}
		row := s.rows.Row(i)
		geom.ScaleHalfspace(row, row)
	}
}

// sharedPositions are the ids of the rows of every small shape.
var sharedPositions = geom.Positions[uint64](1024)

// positions returns the numbers from 0 to n−1. Callers must not change them.
func positions(n int) []uint64 {
	if n <= len(sharedPositions) {
		return sharedPositions[:n:n]
	}
	return geom.Positions[uint64](n)
}

// Solid returns a hull or a polytope as a body to measure from.
func (s *Shape) Solid() *solid.Body { return s.solid }

// Contains reports whether q is in a hull or a polytope, or misses it by rounding only.
func (s *Shape) Contains(q []float64) (bool, error) {
	if s.form == Hull {
		return hull.Contains((*hullPoints)(s), q)
	}
	dim := len(q)
	for rest := s.rows.Values; len(rest) > dim; rest = rest[dim+1:] {
		// The first test is inlined, and spares most rows the call.
		if geom.Dot(q, rest) > rest[dim] && polytope.Violates(rest, q) {
			return false, nil
		}
	}
	return true, nil
}

// hullPoints is the geom.Searcher of a Hull. Unlike geom.Rows, it knows its bounds without a scan.
type hullPoints Shape

func (p *hullPoints) RowWidth() int              { return p.dim }
func (p *hullPoints) Len() int                   { return p.rows.Len() }
func (p *hullPoints) Bounds() (lo, hi []float64) { return p.box[:p.dim], p.box[p.dim:] }

func (p *hullPoints) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	return p.rows.Scan(enter, visit)
}

func (p *hullPoints) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	return p.rows.Extreme(dst, dir, origin, floor)
}
