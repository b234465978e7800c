package plot

import (
	"cmp"
	"math"
	"strconv"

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
	lo, hi := boundsOf(points)
	for i := range 2 {
		f.centre[i], f.half[i] = (lo[i]+hi[i])/2, margin*(hi[i]-lo[i])/2
	}
	longer := cmp.Or(max(f.half[0], f.half[1]), 1)
	for i := range 2 {
		f.half[i] = max(cmp.Or(f.half[i], longer), leastShare*math.Abs(f.centre[i]), leastHalf)
	}
	return f
}

func (f frame) side(i int) span { return span{f.centre[i] - f.half[i], f.centre[i] + f.half[i]} }

// walls are where to cut off what is endless, out of sight.
func (f frame) walls() (from, to point) { return f.centre.plus(-2, f.half), f.centre.plus(2, f.half) }

// onGlobe ends f at the poles, and after one turn. Without a longitude, f stays as it is.
func (f frame) onGlobe(longitude int) frame {
	if longitude < 0 {
		return f
	}
	up := 1 - longitude
	f.half[up], f.half[longitude] = min(f.half[up], 90), min(f.half[longitude], 180)
	f.centre[up] = min(max(f.centre[up], f.half[up]-90), 90-f.half[up])
	if f.half[longitude] == 180 && math.Abs(f.centre[longitude]) < 30 {
		f.centre[longitude] = 0
	}
	return f
}

// proportions returns the true lengths of f's half sides, or false if they have no one scale.
// On the map, they are true at the middle latitude.
func (f frame) proportions(longitude int) (lengths point, ok bool) {
	const leastSqueeze = 0.2
	if lengths = f.half; longitude >= 0 {
		lengths[longitude] *= max(leastSqueeze, math.Cos(f.centre[1-longitude]*math.Pi/180))
		return lengths, true
	}
	return lengths, max(lengths[0], lengths[1]) <= mostStretch*min(lengths[0], lengths[1])
}

// fitted widens f to fill some room at one scale. It returns the room that is used, which is less where a map ends.
func (f frame) fitted(room vg.Point, longitude int) (frame, vg.Point) {
	f = f.onGlobe(longitude)
	lengths, ok := f.proportions(longitude)
	if !ok {
		return f, room
	}
	fill := point{lengths[0] / float64(room.X), lengths[1] / float64(room.Y)}
	most := max(fill[0], fill[1])
	wide := frame{f.centre, point{f.half[0] * (most / fill[0]), f.half[1] * (most / fill[1])}}
	f = wide.onGlobe(longitude)
	return f, vg.Point{X: room.X * vg.Length(f.half[0]/wide.half[0]), Y: room.Y * vg.Length(f.half[1]/wide.half[1])}
}

type tick struct {
	at    float64
	label string
}

// roundTicks labels up to most multiples of 1, 2 or 5 times a power of ten, with the digits
// that tell them apart even far from zero.
func roundTicks(s span, most int) []tick {
	exponent := math.Floor(math.Log10((s.hi - s.lo) / float64(most)))
	var step float64
	for _, factor := range []float64{1, 2, 5, 10} {
		if step = factor * math.Pow(10, exponent); (s.hi-s.lo)/step < float64(most) {
			break
		}
	}
	digits := max(9, int(math.Log10(max(-s.lo, s.hi))-exponent)+1)
	return ticksBy(s, step, most, func(x float64) string { return strconv.FormatFloat(x, 'g', digits, 64) })
}

func ticksBy(s span, step float64, most int, label func(float64) string) (ticks []tick) {
	for i := range most {
		if x := (math.Ceil(s.lo/step) + float64(i)) * step; x <= s.hi {
			ticks = append(ticks, tick{x, label(x)})
		}
	}
	return ticks
}

// degreeTicks labels angles with one of two compass points, the positive first. Steps divide a right angle or a turn.
func degreeTicks(s span, most int, compass string) []tick {
	label := func(x float64) string {
		x = math.Remainder(x, 360)
		text := strconv.FormatFloat(math.Round(math.Abs(x)*1e12)/1e12, 'f', -1, 64) + "°"
		if x > 0 && x < 180 {
			text += compass[:1]
		} else if x < 0 && x > -180 {
			text += compass[1:]
		}
		return text
	}
	if s.hi-s.lo >= 10*float64(most) {
		for _, step := range []float64{15, 30, 60, 90, 180} {
			if (s.hi-s.lo)/step < float64(most) {
				return ticksBy(s, step, most, label)
			}
		}
	}
	ticks := roundTicks(s, most)
	for i := range ticks {
		ticks[i].label = label(ticks[i].at)
	}
	return ticks
}
