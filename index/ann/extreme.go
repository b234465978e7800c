package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Extreme implements geom.Searcher. With no origin it is exact for the values of
// geom.Dot: a box's bound is the same sum at its best corner, and rounding is monotone.
func (t *Tree) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	c := climb{best: geom.Winner{Value: floor}, limit: depthAbove(floor)}
	if t.Len() == 0 {
		return c.best, nil
	}
	if origin != nil {
		return t.farthest(dst, dir, origin, floor)
	}
	c.Dim = copy(c.Dir[:t.width], dir)
	root, err := t.top()
	if err == nil {
		err = c.descend(t, root)
	}
	if err == nil && c.best.Found {
		c.leaf.row(dst[:min(len(dst), t.width)], c.lane, c.row)
	}
	return c.best, err
}

// depthAbove returns the greatest depth of a row whose value exceeds value.
func depthAbove(value float64) float64 { return math.Nextafter(-value, math.Inf(-1)) }

// climb is a search for the row of least depth.
type climb struct {
	simd.Slope
	limit     float64
	best      geom.Winner
	leaf      *page
	lane, row int
	rows      simd.Lanes
}

func (c *climb) descend(t *Tree, p *page) error {
	var depths simd.Lanes
	mask, lane := c.Boxes(&depths, p.boxes, p.live, c.limit)
	for fetched := uint32(0); mask != 0; mask, lane = depths.Least(mask&^(1<<lane), c.limit) {
		if c.best.Found && p.height == 1 && fetched>>lane&1 == 0 {
			fetched = p.lookAhead(fetched, lane, mask, nil)
		}
		if p.height == 0 {
			c.scanBucket(p, lane)
			continue
		}
		kid, err := t.child(p, lane)
		if err == nil {
			err = c.descend(t, kid)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *climb) scanBucket(p *page, lane int) {
	bucket, live := p.bucket(lane)
	if mask, i := c.Rows(&c.rows, bucket, live, c.limit); mask != 0 {
		c.best = geom.Winner{ID: p.id(lane, i), Value: 0 - c.rows[i], Found: true}
		c.limit, c.leaf, c.lane, c.row = depthAbove(c.best.Value), p, lane, i
	}
}
