package dag

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// These are all tuning choices. An ellipsoid only defines a cone, and a list is proved for any cone.
const (
	// topDepth is the depth of the first level. A deeper one has fewer nodes, with longer lists.
	topDepth = 0.3
	// ellipsoidScale shrinks the ellipsoid inscribed in a Macbeath region.
	ellipsoidScale = 0.9
	// fitTolerance is how far short of the largest a fitted ellipsoid may fall, to save rounds.
	fitTolerance = 0.1
	// A fit ends after roundsPerDim rounds for each dimension, with the ellipsoid that it then has.
	roundsPerDim = 8

	// maxGrowth is how many times longer an axis may become in one round.
	maxGrowth = 8
	// guardWeight is the weight with which a guard enters each round.
	guardWeight = 0.01
	// A guard holds the ellipsoid back if the ellipsoid reaches more than guardContact of the way to it.
	guardContact = 0.8
)

// levelDepth returns how far below the boundary the centres of a level lie, as a share of their ray.
// The root is level zero, and each level after the first has a quarter of the depth before.
func levelDepth(level int) float64 { return math.Ldexp(topDepth, -2*(level-1)) }

// ellipsoidFitter fits ellipsoids in the Macbeath regions of one body, reusing its memory.
//
// The region at x is {x+z : |a·z| ≤ 1 − a·x for every vector a}. So its largest inscribed ellipsoid
// is polar to the least one that encloses the constraints a/(1 − a·x), which vecset.Enclose finds.
//
// Only a few constraints touch the ellipsoid, so the fit works with an active set. Each round fits
// the ellipsoid to the active constraints, and then activates some that it violates. At first the
// active ones do not bound it on all sides, so each round also has a guard on each axis: a made-up
// constraint that limits the growth along that axis. At the end, the ellipsoid is shrunk until it
// violates no constraint at all.
type ellipsoidFitter struct {
	vectors *vecset.Set
	center  []float64
	// The rows of radii are conjugate radii of the ellipsoid so far, so it reaches ‖radii·a‖ along a.
	radii vecset.Matrix
	// active holds the guards and then the active constraints, all mapped by radii. The ellipsoid is
	// then the unit ball, which keeps the steps well conditioned however thin it really is.
	active  []vecset.Vec
	weights []float64
}

// Ellipsoid returns the centre and conjugate radii of the Macbeath ellipsoid on the cone's axis, at
// the given level of the body that the vectors define.
func (c Cone) Ellipsoid(vectors *vecset.Set, level int) (center []float64, radii vecset.Matrix, ok bool) {
	section, ok := c.Section(vectors.Dim())
	if !ok {
		return nil, radii, false
	}
	f := ellipsoidFitter{vectors: vectors}
	ok = f.fit(section.axis(), level)
	return f.center, f.radii, ok
}

// cone returns the cone of the Macbeath ellipsoid on ray at the given level.
func (f *ellipsoidFitter) cone(ray []float64, level int) (Cone, bool) {
	if !f.fit(ray, level) {
		return nil, false
	}
	// The transpose of radii takes the unit ball to the ellipsoid.
	var toBall vecset.Matrix
	for i := range ray {
		for j := range ray {
			toBall[i][j] = f.radii[j][i]
		}
	}
	if !toBall.Invert(len(ray)) {
		return nil, false
	}
	return coneAround(f.center, &toBall)
}

// fit sets the centre and the radii. It fails if the ray never leaves the body, or rounding prevails.
func (f *ellipsoidFitter) fit(ray []float64, level int) bool {
	dim := len(ray)
	winner, product := f.vectors.ArgMax(ray, 0)
	if winner < 0 {
		return false
	}
	// The ray leaves the body at ray/product.
	depth := levelDepth(level)
	f.center = append(f.center[:0], ray...)
	geom.Scale(f.center, (1-depth)/product)

	f.startUnder(winner, depth)
	f.activateAtPoles()
	for round := 0; ; round++ {
		guarded, ok := f.fitToActive()
		if !ok {
			return false
		}
		isLast := round == roundsPerDim*dim
		if round == 0 || (guarded && !isLast) {
			f.activateAtPoles()
			continue
		}

		overshoot := f.activateWorst()
		if overshoot <= 1+fitTolerance || isLast {
			for j := range dim {
				geom.Scale(f.radii[j][:dim], ellipsoidScale/overshoot)
			}
			return true
		}
	}
}

// startUnder starts a fit at some depth under the facet of the vector winner. The first ellipsoid is
// a little more than the one that the body would have if it were a ball.
func (f *ellipsoidFitter) startUnder(winner int, depth float64) {
	a := f.vectors.At(winner)
	length := geom.Norm(a)
	along := depth / length
	across := math.Sqrt(2*depth) * geom.Norm(f.center)
	for i, x := range a {
		f.radii[i] = vecset.Vec{}
		f.radii[i][i] = across
		geom.AddScaled(f.radii[i][:len(a)], (along-across)*x/(length*length), a)
	}

	// The first places are those of the guards, which each round sets.
	f.active = f.active[:0]
	f.weights = f.weights[:0]
	for range a {
		f.active = append(f.active, vecset.Vec{})
		f.weights = append(f.weights, 0)
	}
	f.activate(winner)
}

// fitToActive fits the ellipsoid to the active constraints. It reports whether a guard holds the
// ellipsoid back, in which case it has yet to grow.
func (f *ellipsoidFitter) fitToActive() (guarded, ok bool) {
	dim := len(f.center)
	for j := range dim {
		f.active[j] = vecset.Vec{}
		f.active[j][j] = 1.0 / maxGrowth
		f.weights[j] = guardWeight
	}
	enclosing, ok := vecset.Enclose(dim, f.active, f.weights, fitTolerance)
	if !ok {
		return false, false
	}

	// step takes the ellipsoid that encloses the constraints to the unit ball.
	step := &enclosing.Inverse
	if !step.Cholesky(dim) {
		return false, false
	}
	var radii vecset.Matrix
	for i := range dim {
		geom.Scale(step[i][:dim], 1/math.Sqrt(enclosing.Level))
		for j := range dim {
			geom.AddScaled(radii[i][:dim], step[i][j], f.radii[j][:])
		}
	}
	f.radii = radii
	for i, before := range f.active {
		step.Apply(f.active[i][:], before[:dim])
	}

	for j := range dim {
		if geom.Norm(f.active[j][:dim]) > guardContact {
			return true, true
		}
	}
	return false, true
}

// activate adds the constraint of vector i.
func (f *ellipsoidFitter) activate(i int) {
	a := f.vectors.At(i)
	var constraint vecset.Vec
	f.radii.Apply(constraint[:], a)
	geom.Scale(constraint[:len(a)], 1/(1-geom.Dot(a, f.center)))

	weight := 1 / float64(len(f.weights))
	f.active = append(f.active, constraint)
	f.weights = append(f.weights, weight)
}

// activateWorst returns the factor by which the ellipsoid is too large for the whole body, which is
// one if it fits. It activates the vector that cuts deepest.
func (f *ellipsoidFitter) activateWorst() (overshoot float64) {
	// A vector a cuts the ellipsoid if its reach, a·center − 1 + ‖radii·a‖, is above zero.
	dim := len(f.center)
	var buf [(vecset.MaxDim + 1) * (vecset.MaxDim + 1)]float64
	forms := append(buf[:0], f.center...)
	forms = append(forms, -1)
	for j := range dim {
		forms = append(forms, f.radii[j][:dim]...)
		forms = append(forms, 0)
	}

	worst := -1
	overshoot = 1
	f.vectors.Beyond(forms, func(i int, reach float64) {
		clearance := 1 - geom.Dot(f.center, f.vectors.At(i))
		ratio := 1 + reach/clearance
		if ratio > overshoot {
			worst, overshoot = i, ratio
		}
	})
	if worst >= 0 {
		f.activate(worst)
	}
	return overshoot
}

// activateAtPoles activates the vectors that cut off the ends of the ellipsoid's diameters. That
// finds many at once while the ellipsoid is far too large.
func (f *ellipsoidFitter) activateAtPoles() {
	dim := len(f.center)
	for j := range dim {
		for _, sign := range [2]float64{1, -1} {
			var pole vecset.Vec
			copy(pole[:], f.center)
			geom.AddScaled(pole[:dim], sign, f.radii[j][:])
			cutter, _ := f.vectors.ArgMax(pole[:dim], 1)
			if cutter >= 0 {
				f.activate(cutter)
			}
		}
	}
}
