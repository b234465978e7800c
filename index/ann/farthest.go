package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// farthest is Extreme with every comparison exact.
func (t *Tree) farthest(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	a := ascent{led: floor >= 0}
	a.Dim = copy(a.Dir[:t.width], dir)
	copy(a.Origin[:], origin)
	root, err := t.top()
	if err == nil {
		err = a.descend(t, root, &t.root.box)
	}
	if err == nil && a.moves > 0 {
		if value := geom.Lead(a.Dir[:a.Dim], a.Origin[:], origin); value > floor {
			copy(dst, a.Origin[:a.Dim])
			return geom.Winner{ID: a.id, Value: value, Found: true}, nil
		}
	}
	return geom.Winner{Value: floor}, err
}

// ascent measures from the best row so far, so that no rounding depends on a third
// point. What lies within rounding of a tie is compared exactly.
type ascent struct {
	simd.Slope
	// led says that Origin is the point to beat. It is the row id once it has moved.
	led   bool
	id    uint64
	moves int
	rows  simd.Lanes
}

// doubt bounds the rounding of a depth within a box.
func (a *ascent) doubt(b *box) float64 {
	if !a.led {
		return math.Inf(1)
	}
	size := 0.0
	for j, x := range a.Dir[:a.Dim] {
		size += math.Abs(x) * ((b.hi[j] - b.lo[j]) + math.Abs(a.Origin[j]-b.lo[j]))
	}
	return float64(a.Dim+3)*geom.Roundoff*size + 0x1p-1000
}

// mayLead reports whether the best corner of a box is ahead of the origin.
func (a *ascent) mayLead(b *box) bool {
	corner := b.hi
	for j, x := range a.Dir[:a.Dim] {
		if x < 0 {
			corner[j] = b.lo[j]
		}
	}
	return !a.led || geom.CompareAlong(a.Dir[:a.Dim], corner[:], a.Origin[:]) > 0
}

// descend searches a page, which lies within the given box.
func (a *ascent) descend(t *Tree, p *page, within *box) error {
	var depths simd.Lanes
	var inner box
	doubt, moves := a.doubt(within), a.moves
	mask, lane := a.Boxes(&depths, p.boxes, p.live, doubt)
	for fetched := uint32(0); mask != 0; {
		if moves > 0 && p.height == 1 && fetched>>lane&1 == 0 {
			fetched = p.lookAhead(fetched, lane, mask, nil)
		}
		switch p.box(inner.lo[:], inner.hi[:], lane); {
		case depths[lane] >= -doubt && !a.mayLead(&inner):
		case p.height == 0:
			a.scanBucket(p, lane, &inner)
		default:
			kid, err := t.child(p, lane)
			if err == nil {
				err = a.descend(t, kid, &inner)
			}
			if err != nil {
				return err
			}
		}
		if mask &^= 1 << lane; a.moves == moves {
			mask, lane = depths.Least(mask, doubt)
		} else if mask != 0 {
			doubt, moves = a.doubt(within), a.moves
			mask, lane = a.Boxes(&depths, p.boxes, mask, doubt)
		}
	}
	return nil
}

func (a *ascent) scanBucket(p *page, lane int, within *box) {
	bucket, live := p.bucket(lane)
	mask, i := a.Rows(&a.rows, bucket, live, a.doubt(within))
	for mask != 0 {
		var row [geom.MaxDim]float64
		p.row(row[:a.Dim], lane, i)
		if mask &^= 1 << i; a.led && geom.CompareAlong(a.Dir[:a.Dim], row[:], a.Origin[:]) <= 0 {
			i = lowest(mask)
			continue
		}
		a.Origin, a.id, a.led = row, p.id(lane, i), true
		if a.moves++; mask != 0 {
			mask, i = a.Rows(&a.rows, bucket, mask, a.doubt(within))
		}
	}
}
