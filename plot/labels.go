package plot

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

const (
	// fewRecords are labelled unasked.
	fewRecords = 40
	// mostLabels of a collection are tried for room.
	mostLabels = 1000
)

// label is a text that waits for room beside a dot, or on a body.
type label struct {
	text string
	at   vg.Point
	// room is the width of a body at that place, and zero for a dot.
	room vg.Length
	// One that was asked for by its key is shown even without room. One from underneath gives way to all others.
	asked, under bool
}

func (s *scene) labels(ctx context.Context) ([]mark, error) {
	records, asked := s.sample, !s.under && s.Label != nil
	if asked {
		records = nil
		for _, key := range s.Label {
			r, err := s.collection.GetByKey(key)
			if err != nil {
				return nil, fmt.Errorf("cannot label a record: %w", err)
			}
			records = append(records, r)
		}
	}
	return []mark{{paint: func(v *viewport) error {
		limit := len(v.labels) + mostLabels
		for _, r := range records {
			if r.Key == "" || len(v.labels) == limit {
				continue
			}
			l := label{text: shortened(r.Key), asked: asked, under: s.under}
			seen, err := s.anchor(v, r, &l)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			} else if seen {
				v.labels = append(v.labels, l)
			}
		}
		return nil
	}}}, nil
}

// anchor sets where a label belongs, and reports whether that is in view. On a body, it is
// the middle of a wide level stretch of what can be seen.
func (s *scene) anchor(v *viewport, r engine.Record, l *label) (seen bool, err error) {
	if !s.schema.Kind.HoldsBodies() {
		l.at, seen = v.spot(s.project(r.Coords))
		return seen, nil
	}
	body, err := posed(r)
	if err != nil {
		return false, err
	}
	if body.Form() == shape.Line && s.at == nil {
		l.at, seen = v.middleOf(s.pathsOf(body))
		return seen, nil
	}

	var shadow [][]point
	switch {
	case s.at != nil:
		shadow, err = s.sliceOf(r, v.frame)
	case body.Form() == shape.Polygon:
		shadow = s.pathsOf(body)
	default:
		var corners []point
		corners, err = s.shadowOf(r, body, v.frame)
		shadow = [][]point{s.rounded(corners, body.Radius())}
	}
	rings, levels := v.placeRings(shadow), nowhere
	for i := range rings {
		rings[i] = v.canvas.ClipPolygonXY(rings[i])
		for _, p := range rings[i] {
			l.at, levels = p, levels.join(span{float64(p.Y), float64(p.Y)})
		}
	}
	var best vg.Length
	for _, share := range []float64{0.5, 0.35, 0.65, 0.2, 0.8} {
		y := vg.Length(levels.lo + share*(levels.hi-levels.lo))
		for run := range slices.Chunk(crossings(rings, y), 2) {
			room := run[len(run)-1] - run[0]
			if score := room * vg.Length(1-1.5*math.Abs(share-0.5)); score > best {
				l.at, l.room, best = vg.Point{X: run[0] + room/2, Y: y}, room, score
			}
		}
	}
	return !levels.empty(), err
}

// middleOf returns the middle of the longest edge of some paths that is in view.
func (v *viewport) middleOf(paths [][]point) (middle vg.Point, seen bool) {
	middle, seen = v.spot(paths[0][0])
	longest := 0.0
	for _, path := range v.canvas.ClipLinesXY(v.placeRings(paths)...) {
		for i := 1; i < len(path); i++ {
			if length := apart(path[i-1], path[i]); length > longest {
				longest = length
				middle, seen = path[i-1].Add(path[i]).Scale(0.5), true
			}
		}
	}
	return middle, seen
}

// crossings returns where some rings cross a level line, from the left.
func crossings(rings [][]vg.Point, y vg.Length) (xs []vg.Length) {
	for _, ring := range rings {
		for i, a := range ring {
			if b := ring[(i+1)%len(ring)]; a.Y < y != (b.Y < y) {
				xs = append(xs, a.X+(b.X-a.X)*(y-a.Y)/(b.Y-a.Y))
			}
		}
	}
	slices.Sort(xs)
	return xs
}

func (v *viewport) drawLabels() {
	var taken []vg.Rectangle
	for _, under := range []bool{false, true} {
		for _, l := range v.labels {
			if l.under != under {
				continue
			}
			text := lettering(12, draw.XCenter, draw.YCenter)
			place, found := v.roomFor(l, vg.Point{X: text.Width(l.text)/2 + 2, Y: 7}, taken)
			if !found {
				continue
			}
			taken = append(taken, place)
			if l.asked && l.room == 0 {
				v.ring(l.at)
			}
			if under {
				text.Color = slate
			}
			v.canvas.FillPolygon(color.NRGBA{0xff, 0xff, 0xff, 0xa8}, ringOf(place))
			v.canvas.FillText(text, place.Min.Add(place.Max).Scale(0.5).Add(vg.Point{Y: 1}), l.text)
		}
	}
}

// ring marks a spot. Its white edge shows on dark cells.
func (v *viewport) ring(at vg.Point) {
	const radius = 5
	var circle vg.Path
	circle.Move(at.Add(vg.Point{X: radius}))
	circle.Arc(at, radius, 0, 2*math.Pi)
	circle.Close()
	for _, line := range []draw.LineStyle{{Color: color.White, Width: 3.5}, {Color: charcoal, Width: 1}} {
		v.canvas.SetLineStyle(line)
		v.canvas.Stroke(circle)
	}
}

// roomFor returns the place in view that hides least. Unless it was asked for, a label hides no
// other, and among many labels no dot either.
func (v *viewport) roomFor(l label, half vg.Point, taken []vg.Rectangle) (best vg.Rectangle, found bool) {
	least := len(v.dots) + 1 // what one label weighs
	if l.asked {
		least = math.MaxInt
	} else if len(v.labels) > 2*fewRecords && l.room == 0 {
		least = 1
	}
	for _, place := range l.places(half) {
		if !v.canvas.Contains(place.Min) || !v.canvas.Contains(place.Max) {
			continue
		}
		hidden := 0
		for _, dot := range v.dots {
			if reach := (vg.Point{X: 2, Y: 2}); overlap(place, vg.Rectangle{Min: dot.Sub(reach), Max: dot.Add(reach)}) {
				hidden++
			}
		}
		if slices.ContainsFunc(taken, func(t vg.Rectangle) bool { return overlap(place, t) }) {
			hidden += len(v.dots) + 1
		}
		if hidden < least {
			best, least, found = place, hidden, true
		}
	}
	return best, found
}

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

// places returns where a label of some half size may go, the best first: on a body that has room, or else beside its spot.
func (l label) places(half vg.Point) (places []vg.Rectangle) {
	const gap = 6
	ways := []vg.Point{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}, {X: 1, Y: -1}, {X: -1, Y: -1}}
	if l.room > 1.4*half.X {
		ways, l.room = []vg.Point{{}, {Y: 1.1}, {Y: -1.1}}, 0
	}
	for _, way := range ways {
		centre := l.at.Add(vg.Point{X: way.X * (half.X + gap + l.room/2), Y: way.Y * (half.Y + gap)})
		places = append(places, vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)})
	}
	return places
}
