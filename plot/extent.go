package plot

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
)

// span is an interval, which is empty if lo is above hi.
type span struct{ lo, hi float64 }

var nowhere = span{math.Inf(1), math.Inf(-1)}

func (s span) empty() bool       { return s.lo > s.hi }
func (s span) join(t span) span  { return span{min(s.lo, t.lo), max(s.hi, t.hi)} }
func (s span) meet(t span) span  { return span{max(s.lo, t.lo), min(s.hi, t.hi)} }
func (s span) by(x float64) span { return span{s.lo + x, s.hi + x} }

func boundsOf(points []point) (lo, hi point) {
	lo, hi = point{nowhere.lo, nowhere.lo}, point{nowhere.hi, nowhere.hi}
	for _, p := range points {
		lo, hi = point{min(lo[0], p[0]), min(lo[1], p[1])}, point{max(hi[0], p[0]), max(hi[1], p[1])}
	}
	return lo, hi
}

// extent gathers what a picture must show, in fixed memory.
type extent struct {
	// Only what lies in the window counts.
	window, sides [2]span
	// open marks the low and the high sides beyond which something goes on for ever.
	open [2][2]bool
	// corners holds those of the endless things.
	corners [2]span
	// longitude is the axis that wraps, or −1. Degrees holds what is taken of each of its degrees from −180.
	longitude int
	degrees   [360]span
}

func newExtent(f *Figure, onMap bool) *extent {
	e := &extent{longitude: -1, sides: [2]span{nowhere, nowhere}, corners: [2]span{nowhere, nowhere}}
	for i, axis := range f.Axes {
		if e.window[i] = (span{math.Inf(-1), math.Inf(1)}); len(f.Min) > 0 {
			e.window[i] = span{f.Min[axis], f.Max[axis]}
		}
	}
	if !onMap {
		return e
	}
	e.longitude = slices.Index(f.Axes[:], 1)
	w := &e.window[e.longitude]
	if math.IsInf(w.lo, 0) || math.IsInf(w.hi, 0) {
		*w = w.meet(span{-180, 180})
	}
	if west := math.Remainder(w.lo, 360); w.hi-w.lo >= 360 {
		*w = span{-180, 180}
	} else {
		*w = span{west, west + eastward(w.hi-w.lo)}
	}
	for i := range e.degrees {
		e.degrees[i] = nowhere
	}
	return e
}

// eastward brings an angle to between 0 and 360.
func eastward(degrees float64) float64 { return degrees - 360*math.Floor(degrees/360) }

// add takes in a box, whose sides may have no end.
func (e *extent) add(lo, hi point) {
	box := [2]span{{lo[0], hi[0]}, {lo[1], hi[1]}}
	if e.longitude >= 0 {
		e.addOnMap(box[1-e.longitude], box[e.longitude])
		return
	}
	if box = [2]span{box[0].meet(e.window[0]), box[1].meet(e.window[1])}; box[0].empty() || box[1].empty() {
		return
	}
	endless := max(-box[0].lo, -box[1].lo, box[0].hi, box[1].hi) >= engine.MaxMagnitude
	for i, side := range box {
		for end, x := range [2]float64{side.lo, side.hi} {
			if math.Abs(x) >= engine.MaxMagnitude && side.lo < side.hi {
				e.open[i][end] = true
			} else if e.sides[i] = e.sides[i].join(span{x, x}); endless {
				e.corners[i] = e.corners[i].join(span{x, x})
			}
		}
	}
}

// near reports whether a box is within the window's own size of it, and so might be seen around it.
func (e *extent) near(lo, hi point) bool {
	reach := 0.0
	for _, w := range e.window {
		if size := w.hi - w.lo; !math.IsInf(size, 0) {
			reach = max(reach, size)
		}
	}
	for i, w := range e.window {
		gap := max(lo[i]-w.hi, w.lo-hi[i])
		if i == e.longitude {
			gap = math.Abs(math.Remainder((lo[i]+hi[i]-w.lo-w.hi)/2, 360)) - (hi[i]-lo[i]+w.hi-w.lo)/2
		}
		if reach > 0 && gap > reach {
			return false
		}
	}
	return true
}

func (e *extent) addCorner(p point) {
	e.add(p, p)
	for i, x := range p {
		e.corners[i] = e.corners[i].join(span{x, x})
	}
}

func (e *extent) addOnMap(latitudes, longitudes span) {
	up := 1 - e.longitude
	if latitudes = latitudes.meet(e.window[up]); latitudes.empty() {
		return
	}
	for turn := -360.0; turn <= 720; turn += 360 {
		part := longitudes.by(turn).meet(e.window[e.longitude])
		if part.empty() {
			continue
		}
		e.sides[up] = e.sides[up].join(latitudes)
		for degree := math.Floor(part.lo); degree <= part.hi; degree++ {
			i := int(degree+180) % 360
			e.degrees[i] = e.degrees[i].join(part.meet(span{degree, degree + 1}).by(float64(i-180) - degree))
		}
	}
}

// longitudes cuts the globe at the date line, unless a cut elsewhere saves much of the map.
func (e *extent) longitudes() span {
	const leastSaving = 60
	taken := slices.DeleteFunc(slices.Clone(e.degrees[:]), span.empty)
	if len(taken) == 0 {
		return nowhere
	}
	best := span{taken[0].lo, taken[len(taken)-1].hi}
	width := best.hi - best.lo - leastSaving
	for i := range len(taken) - 1 {
		if around := (span{taken[i+1].lo, taken[i].hi + 360}); around.hi-around.lo < width {
			best, width = around, around.hi-around.lo
		}
	}
	return best
}

// frame leaves room to see endless things go on.
func (e *extent) frame() frame {
	var lo, hi point
	for i, side := range e.sides {
		if i == e.longitude {
			side = e.longitudes()
		}
		if side.empty() {
			x := min(max(0, e.window[i].lo), e.window[i].hi, engine.MaxMagnitude)
			side = span{max(x, -engine.MaxMagnitude), max(x, -engine.MaxMagnitude)}
		}
		lo[i], hi[i] = side.lo, side.hi
	}
	half := frameAround([]point{lo, hi}).half
	room := 0.5 * max(half[0], half[1])
	for i, open := range e.open {
		corners := e.corners[i].meet(span{lo[i], hi[i]})
		if corners.empty() {
			corners = span{lo[i], hi[i]}
		}
		if open[0] {
			lo[i] = min(lo[i], corners.lo-room)
		}
		if open[1] {
			hi[i] = max(hi[i], corners.hi+room)
		}
	}
	return frameAround([]point{lo, hi})
}
