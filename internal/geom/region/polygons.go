package region

import "github.com/geodb-go/geodb/internal/geom/polygon"

// Prisms returns the points whose first two coordinates lie in any of some polygons.
func Prisms(polygons []*polygon.Polygon) Region {
	return &prisms{polygons: polygons, nest: nest{count: len(polygons)}}
}

type prisms struct {
	polygons []*polygon.Polygon
	nest
}

func footprint(boxes Boxes, lane int) (box polygon.Box) {
	for j := range box.Lo {
		box.Lo[j], box.Hi[j] = boxes.Side(lane, j)
	}
	return box
}

func (p *prisms) near(c *cell, i int32) bool {
	return p.polygons[i].Bounds().Meets(polygon.Box{Lo: polygon.Point(c.lo[:]), Hi: polygon.Point(c.hi[:])})
}

// around returns the polygons that may meet the live boxes.
func (p *prisms) around(boxes Boxes, live uint32) []int32 {
	if len(p.polygons) == 1 {
		return onlyFirst
	}
	_, near := p.narrow(boxes, live, p.near)
	return near
}

var onlyFirst = []int32{0}

func (p *prisms) Boxes(boxes Boxes, live uint32) (meet, inside uint32, _ error) {
	for _, i := range p.around(boxes, live) {
		for rest := live &^ inside; rest != 0; rest &= rest - 1 {
			switch p.polygons[i].Classify(footprint(boxes, First(rest))) {
			case Inside:
				inside |= rest & -rest
			case Crossing:
				meet |= rest & -rest
			}
		}
	}
	return meet | inside, inside, nil
}

func (p *prisms) Rows(b Bucket, live uint32) (held uint32, _ error) {
	for _, i := range p.around(b.Boxes, 1<<b.Lane) {
		held |= p.polygons[i].ContainsEach(footprint(b.Boxes, b.Lane), b.Values, live&^held)
	}
	return held, nil
}
