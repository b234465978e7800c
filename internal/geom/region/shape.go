package region

import "github.com/geodb-go/geodb/internal/geom/polygon"

// Side says where a box lies. Crossing is always safe to say.
type Side = polygon.Side

// The sides of a box.
const (
	Outside  = polygon.Outside
	Crossing = polygon.Crossing
	Inside   = polygon.Inside
)

// Shape is a part of space that tests one box or row at a time. The slices that it is given are
// valid only during the call.
type Shape interface {
	// Classify says where the box from lo to hi lies.
	Classify(lo, hi []float64) (Side, error)
	// Holds reports exactly whether the row of a record is in the shape.
	Holds(id uint64, row []float64) (bool, error)
}

// OneByOne returns the Region of a Shape.
func OneByOne(s Shape) Region { return &oneByOne{shape: s} }

type oneByOne struct {
	shape Shape
	// scratch holds the box, or in its low corner the row, that the shape is asked about.
	scratch bounds
}

func (o *oneByOne) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	box := &o.scratch
	for ; live != 0; live &= live - 1 {
		bit := uint32(1) << First(live)
		box.enclose(boxes, bit)
		side, err := o.shape.Classify(box.lo[:box.width], box.hi[:box.width])
		if err != nil {
			return 0, 0, err
		}
		if side != Outside {
			meet |= bit
		}
		if side == Inside {
			inside |= bit
		}
	}
	return meet, inside, nil
}

func (o *oneByOne) Rows(bucket Bucket, live uint32) (uint32, error) {
	row := o.scratch.lo[:bucket.Boxes.RowWidth()]
	ids := bucket.IDs()
	for rest := live; rest != 0; rest &= rest - 1 {
		lane := First(rest)
		held, err := o.shape.Holds(ids[lane], bucket.Row(row, lane))
		if err != nil {
			return 0, err
		}
		if !held {
			live &^= 1 << lane
		}
	}
	return live, nil
}
