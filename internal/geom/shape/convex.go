package shape

import (
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// convex is the geometry of a Hull or some Halfspaces.
type convex struct {
	// Shape is the plain body. It shares the allocation, so that one wait for memory brings both.
	Shape
	// rows are the points or halfspaces to compute with. They share the memory of values, unless
	// a halfspace had to be scaled.
	rows geom.Rows
	// index is nil until a large body has been used often.
	index atomic.Pointer[Index]
	uses  atomic.Int32

	// values has the numbers of the points or halfspaces as the user gave them.
	values []float64
	around box
	body   *solid.Body
}

// NewHull returns the hull of at least one point. It keeps points.
func NewHull(dim int, points []float64) *Shape {
	c := newConvex(Hull, dim, points)
	return c.withBox(slices.Concat(c.rows.Bounds()))
}

// NewHalfspaces returns the points that satisfy all rows, or polytope.ErrEmpty. It keeps rows.
func NewHalfspaces(dim int, rows []float64) (*Shape, error) {
	c := newConvex(Halfspaces, dim, rows)
	lo, hi, err := polytope.Bounds(&c.rows)
	if err != nil {
		return nil, err
	}
	// Rounding is monotone, so the rounded box holds every float64 point of the body.
	sides := slices.Concat(lo, hi)
	Clamp(sides, sides)
	return c.withBox(sides), nil
}

// newConvex returns a Hull or some Halfspaces, without a box. It keeps values.
func newConvex(form Form, dim int, values []float64) *convex {
	width := rowWidth(form, dim)
	c := &convex{
		rows:   geom.Rows{Stride: width, IDs: positions(len(values) / width), Values: values},
		values: values,
	}
	c.Shape = Shape{given: c, dim: dim, form: form}
	if form == Halfspaces {
		c.scaleHalfspaces()
		c.body = solid.Halfspaces(&c.rows, nil)
	} else {
		c.body = solid.Points(&c.rows, nil)
	}
	return c
}

// withBox gives a new convex its box, and returns its Shape.
func (c *convex) withBox(sides []float64) *Shape {
	c.around = box{lo: sides[:c.dim], hi: sides[c.dim:]}
	return &c.Shape
}

// rowWidth returns the count of numbers in a point of a Hull, or in one of some Halfspaces.
func rowWidth(form Form, dim int) int {
	if form == Halfspaces {
		return dim + 1
	}
	return dim
}

// A halfspace whose normal has a length between these is used as it was given. The limits are a
// tuning choice: they are wide enough that ordinary shapes need no second copy of their numbers,
// and narrow enough that products with coordinates stay far from overflow and underflow.
const (
	minNormalLength = 0x1p-32
	maxNormalLength = 0x1p32
)

// scaleHalfspaces scales the rows whose normals are very short or very long, in a copy.
func (c *convex) scaleHalfspaces() {
	copied := false
	for i := range c.rows.Len() {
		length := geom.Norm(c.rows.Row(i)[:c.dim])
		if length >= minNormalLength && length <= maxNormalLength {
			continue
		}
		if !copied {
			c.rows.Values = slices.Clone(c.values)
			copied = true
		}
		row := c.rows.Row(i)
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

// Given returns the points or the halfspaces as they were given, with their positions as ids, or nil
// for another form. Callers must not change them.
func (s *Shape) Given() *geom.Rows {
	c, ok := as[*convex](s)
	if !ok {
		return nil
	}
	return &geom.Rows{Stride: c.rows.Stride, IDs: c.rows.IDs, Values: c.values}
}

// Len returns the count of points or halfspaces in s, which is zero for nil and for another form.
func (s *Shape) Len() int {
	if c, ok := as[*convex](s); ok {
		return c.rows.Len()
	}
	return 0
}

func (c *convex) bounds() (lo, hi []float64) { return c.around.bounds() }
func (c *convex) numbers() []float64         { return c.values }

func (c *convex) bytes() int {
	// The numbers count twice, as a measurement leaves about as many again in the solid.
	size := int(unsafe.Sizeof(*c)+unsafe.Sizeof(*c.body)) + numberBytes*(2*len(c.values)+len(c.rows.IDs))
	if c.rows.Len() >= LargeRows {
		size *= 2 // for the index that it may get
	}
	return size
}

func (c *convex) solid() solid.Posed {
	if index := c.index.Load(); index != nil {
		return solid.Posed{Body: (*index).Solid()}
	}
	return solid.Posed{Body: c.body}
}

// holds also accepts a point that misses by rounding only.
func (c *convex) holds(q []float64, _ bool) (bool, error) {
	if index := c.index.Load(); index != nil {
		return (*index).Contains(q)
	}
	if c.form == Hull {
		return hull.Contains((*hullPoints)(c), q)
	}

	dim := len(q)
	for rest := c.rows.Values; len(rest) > dim; rest = rest[dim+1:] {
		// The first test is inlined, and spares most rows the call.
		if geom.Dot(q, rest) > rest[dim] && polytope.Violates(rest, q) {
			return false, nil
		}
	}
	return true, nil
}

func (c *convex) classify(lo, hi []float64, _ bool) (side polygon.Side, meets bool, err error) {
	if c.form == Hull {
		side, err = classifyConvex(c, lo, hi)
		return side, side == polygon.Inside, err
	}
	side, meets = classifyByHalfspaces(&c.rows, lo, hi)
	return side, meets, nil
}

func (c *convex) measure(p *Probe) (distance float64, err error) {
	if index := c.index.Load(); index != nil {
		distance, err = (*index).Nearest(p.foot, p.at)
	} else {
		distance, err = c.body.Nearest(p.foot, p.at)
	}
	if p.exactly && distance > 0 && err == nil {
		return p.toSolid(c.solid())
	}
	return distance, err
}

func (c *convex) enter(r *Ray) (float64, error) { return r.enterSolid(c, 0) }

func (c *convex) posed(pose []float64) geometry {
	return newPosedConvex(func() *solid.Body { return c.solid().Body }, pose, c.extent)
}

func (c *convex) extent(row []float64) (least, greatest float64) {
	return convexExtent(row, c.around.lo, c.around.hi, c.body)
}

func (c *convex) encode(out *block.Encoder) tag {
	var flags tag
	if c.form == Halfspaces {
		// Finding the box again would take linear programs.
		flags = c.around.encode(out)
	}
	out.Count(c.rows.Len())
	out.Floats(c.values)
	return flags
}

// hullPoints is the geom.Searcher of a Hull. Unlike geom.Rows, it knows its bounds without a scan.
type hullPoints convex

func (p *hullPoints) RowWidth() int              { return p.dim }
func (p *hullPoints) Len() int                   { return p.rows.Len() }
func (p *hullPoints) Bounds() (lo, hi []float64) { return p.around.bounds() }

func (p *hullPoints) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	return p.rows.Scan(enter, visit)
}

func (p *hullPoints) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	return p.rows.Extreme(dst, dir, origin, floor)
}
