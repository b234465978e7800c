package hull

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// How a hull that is far too large is refused early
//
// In many dimensions a hull takes a minute to grow to its limit, so its size is forecast each time that it has
// doubled. A sample of the waiting points tells about how many more vertices it will get, and each is taken to add as
// many simplices as those so far. That is an underestimate, since later vertices add more simplices each. A forecast
// can only lead to a refusal, and never changes a hull that is returned.

// These are tuning choices, which trade the wait for a refusal against refusing a hull that would have fitted.
const (
	// minForecastDim is the least dimension in which a sample costs little beside the hull.
	minForecastDim = 5
	// The first forecast is made at the limit over firstForecastDivisor.
	firstForecastDivisor = 16
	// A forecast must be forecastExcess times the limit.
	forecastExcess = 2
	// A forecast tests forecastSamples points. It discounts doubtfulSamples of the vertices that it finds, to
	// allow for chance.
	forecastSamples = 96
	doubtfulSamples = 3
)

// willExceed reports whether the hull, after some steps, is forecast to have far more simplices than a limit.
func (h *Hull) willExceed(limit, steps int) bool {
	if h.kind != geom.Points || h.cornerCount < minForecastDim {
		return false
	}
	var waiting []int
	for f := range h.liveFacets() {
		for i := h.facets[f].firstWaiting; i != none; i = h.nextWaiting[i] {
			waiting = append(waiting, int(i))
		}
	}
	perVertex := float64(h.simplexCount()) / float64(steps+h.cornerCount)
	neededVertices := (forecastExcess*float64(limit) - float64(h.simplexCount())) / perVertex
	if float64(len(waiting)) < neededVertices {
		return false
	}

	// Only the corners and the waiting points can hide a point.
	isCorner := make([]bool, h.rows.Len())
	var outer []int
	for f := range h.liveFacets() {
		for _, corner := range h.cornersOf(f) {
			if !isCorner[corner] {
				isCorner[corner] = true
				outer = append(outer, int(corner))
			}
		}
	}
	points := h.rows.Pick(append(waiting, outer...))
	samples := min(forecastSamples, len(waiting))
	vertices := 0
	for k := range samples {
		if h.standsClear(points, k*(len(waiting)/samples)) {
			vertices++
		}
	}
	share := float64(vertices-doubtfulSamples) / float64(samples)
	return share*float64(len(waiting)) > neededVertices
}

// standsClear reports whether GJK, in float64, finds a plane between one of some points and all the others.
func (h *Hull) standsClear(points *geom.Rows, position int) bool {
	// A search that takes more steps is close to a tie, and counts as failed.
	const maxSteps = 64

	dim := points.Stride
	point := points.Row(position)
	var simplex ortho.Simplex
	simplex.Reset(dim)
	simplex.Nearest = ortho.Vector{1}
	for range maxSteps {
		// The columns are scaled alike, so that a long thin set takes no more steps than a round one.
		var dir ortho.Vector
		for j := range dim {
			dir[j] = simplex.Nearest[j] * h.scales[j]
		}
		lowest, least := none, 0.0
		for i := range points.Len() {
			if height := geom.DotFrom(dir[:dim], points.Row(i), point); i != position && height <= least {
				lowest, least = i, height
			}
		}
		if lowest == none {
			return true
		}

		_, corner := simplex.FreeSlot()
		for j, x := range points.Row(lowest) {
			corner[j] = (x - point[j]) * h.scales[j]
		}
		if !simplex.AddCorner() || simplex.Len() > dim {
			return false
		}
	}
	return false
}
