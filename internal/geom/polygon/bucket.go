package polygon

import (
	"math"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/simd"
)

// ContainsEach is Contains for the live points of a simd bucket, which lie in a box. It
// walks the index once for them all, and returns those that are inside.
func (p *Polygon) ContainsEach(box Box, bucket []float64, live uint32) uint32 {
	xs, ys := bucket[:simd.Column], bucket[simd.Column:][:simd.Column]
	under := func(y float64) uint32 {
		if y > box.Hi[1] {
			return live
		} else if y <= box.Lo[1] {
			return 0
		}
		return simd.Below(ys, y) & live
	}
	var odd, border uint32
	for i := 0; i < len(p.nodes); i++ {
		n := &p.nodes[i]
		if !n.Meets(box) {
			if box.Hi[0] < n.Lo[0] {
				odd ^= under(n.firstY) ^ under(n.lastY)
			}
			i = int(n.next) - 1
			continue
		}
		run := p.points[n.from : n.to+1]
		for j, before := 1, under(run[0][1]); j < len(run); j++ {
			a, b, after := &run[j-1], &run[j], under(run[j][1])
			crosses, lower, top := before^after, before&after, b[1]
			if before = after; a[0] > box.Hi[0] && b[0] > box.Hi[0] {
				odd ^= crosses
				continue
			}
			if a[1] > top {
				top = a[1]
			}
			if a[0] < box.Lo[0] && b[0] < box.Lo[0] || top < box.Lo[1] || lower == live {
				continue
			}
			// A point level with the top can only be that vertex or on a level edge. Most are the bottom of another edge.
			level := crosses
			if a[1] == b[1] || a[1] == top && j == 1 || b[1] == top && (j+1 == len(run) || run[j+1][1] < top) {
				level = under(math.Nextafter(top, math.Inf(1))) &^ lower
			}
			for ; level != 0; level &= level - 1 {
				k := bits.TrailingZeros32(level) % simd.Column
				if x := xs[k]; x < a[0] && x < b[0] {
					odd ^= crosses & (1 << k)
				} else if x <= a[0] || x <= b[0] {
					if turn := exact.Turn(*a, *b, Point{x, ys[k]}); turn == 0 {
						border |= 1 << k
					} else if (turn > 0) == (b[1] > ys[k]) {
						odd ^= crosses & (1 << k)
					}
				}
			}
		}
	}
	return odd | border
}
