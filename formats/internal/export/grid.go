package export

import (
	"math"

	"github.com/geodb-go/geodb/formats/internal/las"
)

// finestDecimals is the finest step of a grid, but for tiny coordinates.
const finestDecimals = 12

// spread is what a pass learns of the values along one axis.
type spread struct {
	min, max float64
	seen     bool
	// decimals is the most that any value has, but for rounding noise.
	decimals int
	// noisy says that some value is not the very float64 nearest to a number with those decimals.
	noisy bool
}

func (s *spread) add(values []float64) {
	if !s.seen {
		s.min, s.max = values[0], values[0]
		s.seen = true
	}
	power := math.Pow10(s.decimals)
	for _, x := range values {
		if x < s.min || x > s.max {
			s.min, s.max = min(s.min, x), max(s.max, x)
		}
		if math.RoundToEven(x*power)/power == x {
			continue
		}
		for s.decimals <= finestDecimals && !isNearlyWhole(x*power) {
			s.decimals++
			power = math.Pow10(s.decimals)
		}
		s.noisy = s.noisy || math.RoundToEven(x*power)/power != x
	}
}

// maxSureSteps bounds the values, in steps from zero, whose step float64 finds without fail.
const maxSureSteps = 1 << 48

// surelyFits reports whether a grid gives every value back, so that no pass need try it. A grid with a
// decimal step and a whole offset gives the float64 nearest to each of its decimals.
func (s *spread) surelyFits(g grid) bool {
	decimals := int(math.Round(-math.Log10(math.Abs(g.scale))))
	isFineDecimal := decimals >= s.decimals && decimals <= finestDecimals && g.scale == math.Pow10(-decimals)
	if s.noisy || !isFineDecimal || !s.isSpannedBy(g.scale, g.offset) {
		return false
	}
	return g.offset == math.Trunc(g.offset) && max(-s.min, s.max)/g.scale < maxSureSteps
}

// isSpannedBy reports whether 32 bits of steps reach every value.
func (s *spread) isSpannedBy(scale, offset float64) bool {
	return max(s.max-offset, offset-s.min)/scale < math.MaxInt32
}

const (
	// roundingNoise is the relative error of a few operations on a float64.
	roundingNoise = 1e-15
	// offsetNoise is the part of a step that adding and removing a large offset may leave on a small value.
	offsetNoise = 1e-7
)

func isNearlyWhole(steps float64) bool {
	size := math.Abs(steps)
	miss := math.Abs(steps - math.RoundToEven(steps))
	return miss <= roundingNoise*size || miss <= offsetNoise*min(1, size)
}

// grid is the values that 32 bits stand for, and how well the coordinates fit it.
type grid struct {
	scale, offset float64
	scaling       las.Scaling
	misses        uint64
	worst         float64
}

func newGrid(scale, offset float64) grid {
	return grid{scale: scale, offset: offset, scaling: las.NewScaling(scale, offset)}
}

func (g *grid) step(x float64) int32 { return int32(math.RoundToEven((x - g.offset) / g.scale)) }

func (g *grid) nearest(x float64) float64 { return g.scaling.Apply(float64(g.step(x))) }

func (g *grid) try(values []float64) {
	for _, x := range values {
		if moved := math.Abs(g.nearest(x) - x); moved > 0 {
			g.misses++
			g.worst = max(g.worst, moved)
		}
	}
}

// grids returns the candidates for an axis: the coarsest decimal step that holds
// its values, or else the finest that spans them, from the offsets that writers
// usually choose. A source's own offset gives its coordinates back to the last bit.
func (s *spread) grids() (candidates []grid) {
	decimals := s.decimals
	if size := max(-s.min, s.max); decimals > finestDecimals && size > 0 {
		decimals = min(15-int(math.Floor(math.Log10(size))), 300)
	}
	for ; candidates == nil; decimals-- {
		scale, offsets := math.Pow10(-decimals), []float64{0}
		for power := 6; power >= 0; power-- {
			offsets = append(offsets, math.Floor(s.min/math.Pow10(power))*math.Pow10(power))
		}
		middle := s.min/2 + s.max/2
		for _, offset := range append(offsets, math.Round(middle), s.min, math.Round(middle/scale)*scale) {
			if s.isSpannedBy(scale, offset) && (candidates == nil || offset != candidates[len(candidates)-1].offset) {
				candidates = append(candidates, newGrid(scale, offset))
			}
		}
	}
	return candidates
}
