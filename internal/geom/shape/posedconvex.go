package shape

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// posedConvex is the geometry of a convex body under a pose, which package solid applies with no rounding.
type posedConvex struct {
	// body is a function because a large body may get an index later.
	body   func() *solid.Body
	pose   []float64
	around box
}

// newPosedConvex returns a body under a pose, given the body's extent along a row of a pose.
func newPosedConvex(
	body func() *solid.Body, pose []float64, extent func(row []float64) (least, greatest float64),
) *posedConvex {
	// A pose has dim·(dim+1) numbers.
	dim := 1
	for dim*(dim+1) < len(pose) {
		dim++
	}
	sides := make([]float64, 2*dim)
	for axis := range dim {
		sides[axis], sides[dim+axis] = extent(poseRow(pose, dim, axis))
	}
	Clamp(sides, sides)
	return &posedConvex{body: body, pose: pose, around: box{lo: sides[:dim], hi: sides[dim:]}}
}

// FigureOfSolid returns a convex body that is no Shape as a Figure. An empty body gives polytope.ErrEmpty.
func FigureOfSolid(p solid.Posed) (Figure, error) {
	lo, hi, err := p.Body.Bounds()
	if err != nil {
		return Figure{}, err
	}
	dim := len(lo)
	sides := slices.Concat(lo, hi)
	Clamp(sides, sides)

	body := func() *solid.Body { return p.Body }
	core := &posedConvex{body: body, around: box{lo: sides[:dim], hi: sides[dim:]}}
	if p.Pose != nil {
		core = newPosedConvex(body, p.Pose, func(row []float64) (least, greatest float64) {
			return convexExtent(row, sides[:dim], sides[dim:], p.Body)
		})
	}
	return Figure{around: core.around, loose: core}, nil
}

func (c *posedConvex) bounds() (lo, hi []float64) { return c.around.bounds() }
func (c *posedConvex) solid() solid.Posed         { return solid.Posed{Body: c.body(), Pose: c.pose} }

func (c *posedConvex) holds(q []float64, _ bool) (bool, error) {
	return solid.Meets(c.solid(), solidPoint(q))
}

func solidPoint(q []float64) solid.Posed { return solid.Posed{Body: solid.Box(q, q)} }

func (c *posedConvex) classify(lo, hi []float64, _ bool) (side polygon.Side, meets bool, err error) {
	side, err = classifyConvex(c, lo, hi)
	return side, side == polygon.Inside, err
}

func (c *posedConvex) measure(p *Probe) (float64, error) { return p.toSolid(c.solid()) }

func (c *posedConvex) enter(r *Ray) (float64, error) { return r.enterSolid(c, 0) }
