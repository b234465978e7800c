package region

import "github.com/geodb-go/geodb/internal/geom/polygon"

// Prisms returns the points whose first two coordinates lie in any of some polygons.
func Prisms(polygons []*polygon.Polygon) Region {
	return &prisms{polygons: polygons, narrower: narrower{count: len(polygons)}}
}

type prisms struct {
	polygons []*polygon.Polygon
	narrower narrower
}

// footprint returns the box in a lane, on the first two axes.
func footprint(boxes Boxes, lane int) (box polygon.Box) {
	for axis := range box.Lo {
		box.Lo[axis], box.Hi[axis] = boxes.Side(lane, axis)
	}
	return box
}

// mayMeet reports whether the bounds of polygon i meet a box.
func (p *prisms) mayMeet(box *bounds, i int32) bool {
	base := polygon.Box{Lo: polygon.Point(box.lo[:]), Hi: polygon.Point(box.hi[:])}
	return p.polygons[i].Bounds().Meets(base)
}

// onlyFirst is the list of candidates where there is one polygon, which is not worth narrowing.
var onlyFirst = []int32{0}

// candidates returns the positions of the polygons that may meet the live boxes.
func (p *prisms) candidates(boxes Boxes, live uint32) []int32 {
	if len(p.polygons) == 1 {
		return onlyFirst
	}
	_, near := p.narrower.narrow(boxes, live, p.mayMeet)
	return near
}

func (p *prisms) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	var crossing uint32
	for _, i := range p.candidates(boxes, live) {
		for rest := live &^ inside; rest != 0; rest &= rest - 1 {
			lane := First(rest)
			switch p.polygons[i].Classify(footprint(boxes, lane)) {
			case Inside:
				inside |= 1 << lane
			case Crossing:
				crossing |= 1 << lane
			}
		}
	}
	return crossing | inside, inside, nil
}

func (p *prisms) Rows(bucket Bucket, live uint32) (uint32, error) {
	box := footprint(bucket.Boxes, bucket.Lane)
	var held uint32
	for _, i := range p.candidates(bucket.Boxes, 1<<bucket.Lane) {
		held |= p.polygons[i].ContainsEach(box, bucket.Values, live&^held)
	}
	return held, nil
}
