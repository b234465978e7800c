package las

import (
	"math"
	"strconv"
	"strings"
)

// Scaling turns a stored integer n into n·scale + offset.
//
// A scale such as 0.01 means that decimal, which float64 cannot hold. Multiplying by it would
// turn 35 into 0.35000000000000003, and a selection up to 0.35 would miss the point. So where
// the scale and the offset are short decimals, the sum is taken in whole units of their last
// place. One division then gives the float64 nearest to the true decimal.
type Scaling struct {
	scale, offset float64
	// The value is (n·step + start) / unitsInOne. unitsInOne is zero if that form is not exact.
	step, start, unitsInOne float64
}

const (
	// maxExactWhole bounds the whole numbers that float64 adds and multiplies without rounding.
	maxExactWhole = 1 << 53
	// maxExactPlaces is the greatest power of ten that float64 holds exactly.
	maxExactPlaces = 22
)

// NewScaling returns the scaling with the given scale and offset.
func NewScaling(scale, offset float64) Scaling {
	s := Scaling{scale: scale, offset: offset}
	places := max(decimalPlaces(scale), decimalPlaces(offset))
	if places > maxExactPlaces {
		return s
	}
	step := inUnits(scale, places)
	start := inUnits(offset, places)
	if math.Abs(step) < maxExactWhole && math.Abs(start) < maxExactWhole {
		s.step = step
		s.start = start
		s.unitsInOne = math.Pow10(places)
	}
	return s
}

// decimalPlaces counts the digits after the point in the shortest decimal that gives x.
func decimalPlaces(x float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
	return len(fraction)
}

// inUnits returns the shortest decimal that gives x, with its point moved right by some places.
func inUnits(x float64, places int) float64 {
	units, err := strconv.ParseFloat(strconv.FormatFloat(x, 'f', -1, 64)+"e"+strconv.Itoa(places), 64)
	if err != nil {
		return math.Inf(1)
	}
	return units
}

// Apply returns what n stands for. Rounding each product stops a fused sum, so all machines agree.
func (s *Scaling) Apply(n float64) float64 {
	steps := float64(n * s.step)
	if s.unitsInOne != 0 && math.Abs(steps)+math.Abs(s.start) < maxExactWhole {
		return (steps + s.start) / s.unitsInOne
	}
	return float64(n*s.scale) + s.offset
}
