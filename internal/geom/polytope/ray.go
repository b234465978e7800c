package polytope

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Ray returns how far a ray runs before it leaves the polytope, or +Inf, and the id of the row
// that stops it. A row that is parallel to the ray, to rounding, does not stop it, so a ray can
// run along a face. If Violated rejects from, Ray gives ErrOutside.
func Ray(rows geom.Searcher, from, dir []float64) (distance float64, id uint64, err error) {
	_, outside, err := Violated(rows, from)
	if err != nil {
		return 0, 0, err
	}
	if outside {
		return 0, 0, ErrOutside
	}

	var ray Clipper
	ray.Aim(from, dir)
	if err := ray.clipByWorstRows(rows); err != nil {
		return 0, 0, err
	}
	if err := rows.Scan(ray.mayStop, ray.Clip); err != nil {
		return 0, 0, err
	}
	return ray.Distance(), ray.ID, nil
}

// Clipper is a ray that halfspaces shorten.
type Clipper struct {
	// ID is the id of the halfspace on which the ray ends.
	ID uint64

	// The ray ends at from + steps·dir.
	dim       int
	from, dir [geom.MaxConvexDim]float64
	steps     float64
}

// Aim starts an endless ray.
func (c *Clipper) Aim(from, dir []float64) {
	c.ID = 0
	c.steps = math.Inf(1)
	c.dim = copy(c.from[:], from)
	exact.RescaleInto(c.dir[:c.dim], dir)
}

// Distance returns the ray's length.
func (c *Clipper) Distance() float64 { return c.steps * geom.Norm(c.dir[:c.dim]) }

// End sets dst to the end of a ray that has one, and returns dst.
func (c *Clipper) End(dst []float64) []float64 {
	copy(dst, c.from[:c.dim])
	geom.AddScaled(dst[:c.dim], c.steps, c.dir[:])
	return dst
}

// Clip shortens the ray to the row's halfspace, and reports whether any of the ray is left.
func (c *Clipper) Clip(id uint64, row []float64) bool {
	if !c.mayStop(row, row) {
		return true
	}

	// A ray that was meant to be parallel to the row has a rate within the rounding of its own
	// numbers and the row's. That is two roundings, and the margin allows d more for a direction
	// that was itself computed.
	dim := c.dim
	magnitude := 0.0
	for j, x := range c.dir[:dim] {
		magnitude += math.Abs(x * row[j])
	}
	parallelRate := float64(dim+2) * geom.Roundoff * magnitude

	if rate := exact.Residual(c.dir[:dim], row, 0); rate > parallelRate {
		slack := max(0, -exact.Residual(c.from[:dim], row, row[dim]))
		if steps := slack / rate; steps < c.steps {
			c.steps = steps
			c.ID = id
		}
	}
	return c.steps > 0
}

// clipByWorstRows clips the ray by the row that its end violates most, for as long as that
// shortens it. This only saves time: it leaves few boxes for the scan to enter.
func (c *Clipper) clipByWorstRows(rows geom.Searcher) error {
	// The excess of a row is its product with (end, −1), or with (dir, 0) while the ray is endless.
	form := make([]float64, c.dim+1)
	copy(form, c.dir[:c.dim])
	row := make([]float64, c.dim+1)
	for {
		worst, err := rows.Extreme(row, form, nil, 0)
		if err != nil || !worst.Found {
			return err
		}
		before := c.steps
		c.Clip(worst.ID, row)
		if c.steps == before || c.steps > geom.MaxMagnitude {
			return nil
		}
		c.End(form)
		form[c.dim] = -1
	}
}

// mayStop reports whether a row in the box could shorten the ray.
func (c *Clipper) mayStop(lo, hi []float64) bool {
	dim := c.dim
	if c.steps > geom.MaxMagnitude {
		// The end is too far away to compute with, so any row that faces the ray may stop it.
		rate := 0.0
		for j, x := range c.dir[:dim] {
			rate += max(x*lo[j], x*hi[j])
		}
		return rate > 0
	}

	excess := -lo[dim]
	magnitude := math.Abs(lo[dim])
	for j, start := range c.from[:dim] {
		travel := c.steps * c.dir[j]
		end := start + travel
		excess += max(end*lo[j], end*hi[j])
		magnitude += (math.Abs(start) + math.Abs(travel)) * max(-lo[j], hi[j])
	}
	// The end has two roundings, and the sum d+1 more. The margin is over twice that.
	return excess >= -float64(2*dim+8)*geom.Roundoff*magnitude-underflowMargin
}
