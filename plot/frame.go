package plot

import (
	"cmp"
	"math"
	"strconv"

	gonumplot "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// mostStretch is how many times longer than wide the data may be and still be
// drawn to one scale. Beyond that, the axes most likely have different units.
const mostStretch = 20

// frame is the part of the plane that a panel shows.
type frame struct{ centre, half point }

// frameAround leaves a margin, and has an area even around a single point.
func frameAround(points []point) (f frame) {
	const margin, leastShare, leastHalf = 1.07, 1e-13, 1e-290
	for i := range 2 {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, p := range points {
			lo, hi = min(lo, p[i]), max(hi, p[i])
		}
		f.centre[i], f.half[i] = (lo+hi)/2, margin*(hi-lo)/2
	}
	longer := cmp.Or(max(f.half[0], f.half[1]), 1)
	for i := range 2 {
		f.half[i] = max(cmp.Or(f.half[i], longer), leastShare*math.Abs(f.centre[i]), leastHalf)
	}
	return f
}

// fitted widens f so that both axes have one scale in an area of the given size.
func (f frame) fitted(size vg.Point) frame {
	if stretch := f.half[0] / f.half[1]; stretch > mostStretch || stretch < 1.0/mostStretch || size.X <= 0 || size.Y <= 0 {
		return f
	}
	shape := float64(size.X / size.Y)
	return frame{f.centre, point{max(f.half[0], f.half[1]*shape), max(f.half[1], f.half[0]/shape)}}
}

// roundTicks labels multiples of 1, 2 or 5 times a power of ten, with the digits
// that tell them apart even far from zero.
func roundTicks(lo, hi float64) (ticks []gonumplot.Tick) {
	const mostTicks = 7
	exponent := math.Floor(math.Log10((hi - lo) / mostTicks))
	var step float64
	for _, factor := range []float64{1, 2, 5, 10} {
		if step = factor * math.Pow(10, exponent); (hi-lo)/step < mostTicks {
			break
		}
	}
	digits := int(math.Log10(max(-lo, hi))-exponent) + 1
	for i := range mostTicks {
		if x := (math.Ceil(lo/step) + float64(i)) * step; x <= hi {
			ticks = append(ticks, gonumplot.Tick{Value: x, Label: strconv.FormatFloat(x, 'g', max(digits, 9), 64)})
		}
	}
	return ticks
}
