package dag

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	topDepth = 0.3
	// ellipsoidScale shrinks the ellipsoid inscribed in a Macbeath region.
	ellipsoidScale = 0.9
	// fitSlack is how far short of the largest a fitted ellipsoid may fall.
	fitSlack = 0.1
)

// depth returns how far below the boundary the centres of a level lie, as a
// share of their ray. The root is level zero.
func depth(level int) float64 { return math.Ldexp(topDepth, -2*(level-1)) }

// fitter fits ellipsoids in the Macbeath regions of one body. The region at x
// is {x+z : |a·z| ≤ 1 − a·x for every a}, so its inscribed ellipsoid is polar
// to the one that encloses the vectors a / (1 − a·x).
type fitter struct {
	vectors *vecset.Set
	centre  []float64
	// The ellipsoid so far reaches ‖support·a‖ in the direction of a.
	support vecset.Matrix
	// active holds a guard for each axis and then the constraints found to
	// matter, all mapped by support. That keeps the steps well conditioned
	// however thin the ellipsoid is.
	active  []vecset.Vec
	weights []float64
}

// Ellipsoid returns the centre and conjugate radii of the Macbeath ellipsoid
// about the cone's axis, at the given level of the body as it now is.
func (c Cone) Ellipsoid(vectors *vecset.Set, level int) (centre []float64, radii vecset.Matrix, ok bool) {
	f := fitter{vectors: vectors}
	section, ok := c.Section(vectors.Dim())
	ok = ok && f.fit(section.Axis(), level)
	return f.centre, f.support, ok
}

// cone returns the cone of the Macbeath ellipsoid on ray at the given level.
func (f *fitter) cone(ray []float64, level int) (Cone, bool) {
	if !f.fit(ray, level) {
		return nil, false
	}
	var shape vecset.Matrix
	for i := range ray {
		for j := range ray {
			shape[i][j] = f.support[j][i]
		}
	}
	if !shape.Invert(len(ray)) {
		return nil, false
	}
	return coneAround(f.centre, &shape)
}

func (f *fitter) fit(ray []float64, level int) bool {
	dim := len(ray)
	winner, height := f.vectors.ArgMax(ray, 0)
	if winner < 0 {
		return false
	}
	f.centre = append(f.centre[:0], ray...)
	geom.Scale(f.centre, (1-depth(level))/height)
	f.guess(winner, depth(level))
	f.activateAtPoles()
	for round := 0; ; round++ {
		growing, ok := f.refit()
		if !ok {
			return false
		}
		last := round == 8*dim
		if round == 0 || growing && !last {
			f.activateAtPoles()
		} else if overshoot := f.activateWorst(); overshoot <= 1+fitSlack || last {
			for j := range dim {
				geom.Scale(f.support[j][:dim], ellipsoidScale/overshoot)
			}
			return true
		}
	}
}

// guess starts from a little more than the ellipsoid that a ball would have.
func (f *fitter) guess(winner int, depth float64) {
	a := f.vectors.At(winner)
	length := geom.Norm(a)
	across, along := math.Sqrt(2*depth)*geom.Norm(f.centre), depth/length
	f.active, f.weights = f.active[:0], f.weights[:0]
	for i, x := range a {
		f.support[i] = vecset.Vec{}
		f.support[i][i] = across
		geom.AddScaled(f.support[i][:len(a)], (along-across)*x/(length*length), a)
		f.active, f.weights = append(f.active, vecset.Vec{}), append(f.weights, 0)
	}
	f.activate(winner)
}

// refit fits the ellipsoid to the active constraints, and reports whether it
// is a guard, and not the body, that holds it back.
func (f *fitter) refit() (growing, ok bool) {
	const maxGrowth = 8
	dim := len(f.centre)
	for j := range dim {
		f.active[j] = vecset.Vec{}
		f.active[j][j], f.weights[j] = 1.0/maxGrowth, 0.01
	}
	fit, ok := vecset.Enclose(dim, f.active, f.weights, fitSlack)
	step := &fit.Inverse
	if !ok || !step.Root(dim) {
		return false, false
	}
	var support vecset.Matrix
	for i := range dim {
		geom.Scale(step[i][:dim], 1/math.Sqrt(fit.Level))
		for j := range dim {
			geom.AddScaled(support[i][:dim], step[i][j], f.support[j][:])
		}
	}
	f.support = support
	for i, g := range f.active {
		step.Apply(f.active[i][:], g[:dim])
		growing = growing || i < dim && geom.Norm(f.active[i][:dim]) > 0.8
	}
	return growing, true
}

func (f *fitter) activate(i int) {
	var g vecset.Vec
	a := f.vectors.At(i)
	f.support.Apply(g[:], a)
	geom.Scale(g[:len(a)], 1/(1-geom.Dot(a, f.centre)))
	f.active, f.weights = append(f.active, g), append(f.weights, 1/float64(len(f.weights)))
}

// activateWorst returns the factor by which the ellipsoid is too large for the
// whole body, and activates the vector that cuts deepest.
func (f *fitter) activateWorst() float64 {
	dim := len(f.centre)
	var room [(vecset.MaxDim + 1) * (vecset.MaxDim + 1)]float64
	forms := append(append(room[:0], f.centre...), -1)
	for j := range dim {
		forms = append(append(forms, f.support[j][:dim]...), 0)
	}
	worst, overshoot := -1, 1.0
	f.vectors.Beyond(forms, func(i int, reach float64) {
		if ratio := 1 + reach/(1-geom.Dot(f.centre, f.vectors.At(i))); ratio > overshoot {
			worst, overshoot = i, ratio
		}
	})
	if worst >= 0 {
		f.activate(worst)
	}
	return overshoot
}

// activateAtPoles activates the vectors that cut off the ends of the
// ellipsoid's diameters, which finds many at once while it is far too large.
func (f *fitter) activateAtPoles() {
	dim := len(f.centre)
	for j := range 2 * dim {
		var pole vecset.Vec
		geom.AddScaled(pole[:copy(pole[:], f.centre)], float64(1-j%2*2), f.support[j/2][:])
		if cutter, _ := f.vectors.ArgMax(pole[:dim], 1); cutter >= 0 {
			f.activate(cutter)
		}
	}
}
