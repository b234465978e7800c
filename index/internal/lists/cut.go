package lists

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// fineness is the parts that any leaf may have, and twice those of which one may overflow
// its slot. That costs a mispredicted branch, so lists that fit the cache are cut finer.
func (l *Lists) fineness() int {
	if l.header.Built > cachedRows {
		return 128
	}
	return 1024
}

// maxSlots bounds the numbers in the slots of a cut leaf.
func (l *Lists) maxSlots(f *leaf) int {
	if n := f.rows.Len(); f.vectors != nil && n > lanes {
		return lanes * (min(2*n+l.fineness(), math.MaxUint16))
	}
	return f.rows.Len() + 2*lanes
}

// layWhole lays a leaf out as one list, unless that is so long that it is no quicker than the tree.
func (f *leaf) layWhole() bool {
	stride, n := f.rows.Stride+1, f.rows.Len()
	if (n+1)*stride > math.MaxUint16 {
		return false
	}
	f.laid.Do(func() {
		// The table is a row of NaN, and then each row followed by the bits of its id.
		table := slices.Repeat([]float64{math.NaN()}, (n+1)*stride+simd.TableSlack)
		for i, id := range f.rows.IDs {
			row := table[(i+1)*stride:]
			row[copy(row, f.rows.Row(i))] = math.Float64frombits(id)
		}
		one := newLayout(1, 1, stride)
		one.visit(0, nil, geom.Positions[int32](n))
		f.whole.Table, f.whole.Slots = &table[0], (*[lanes]uint16)(one.slots)
	})
	return true
}

// deservesCut counts a lookup. To cut a long leaf costs as much as thousands of scans of it,
// which a process that asks little would never win back.
func (f *leaf) deservesCut() bool {
	const long, often = 512, 256
	return f.rows.Len() < long || f.asked.Load() >= often || f.asked.Add(1) >= often
}

// cut lays a leaf out for queries, in the coarsest grid in which nearly every list
// fits its slot, or else the finest that memory allows.
func (c leafCodec) cut(f *leaf) {
	if !f.layWhole() {
		return
	}
	stride, n := c.space.Width+1, f.rows.Len()
	best := newLayout(1, 1, stride)
	best.visit(0, nil, geom.Positions[int32](n))
	if f.vectors != nil {
		whole, lister := coneOf(c.rank, c.side, c.index), &lister{vectors: f.vectors, margin: c.margin, leaders: 2 * lanes}
		side := max(2, int(math.Pow(float64(n)/2, 1/float64(c.rank-1))))
		for side > best.side && c.fineness()/2*best.overflows > parts(c.rank, best.side) && lanes*parts(c.rank, side) <= c.maxSlots(f) {
			next := newLayout(side, parts(c.rank, side), stride)
			lister.visit, lister.wanted = next.visit, func(span) bool { return len(next.slots) <= c.maxSlots(f) }
			switch lister.distribute(whole, side); {
			case len(next.slots) <= c.maxSlots(f):
				best, side = next, side+max(1, side/3)
			case best.side == 1:
				side /= 2
			default:
				side = 0
			}
		}
	} else if c.space.Kind == geom.Halfspaces {
		f.round()
	}
	f.Table, f.Slots = f.whole.Table, (*[lanes]uint16)(best.slots)
	f.Side.Store(uint32(best.side))
}

type layout struct {
	side, stride, overflows int
	slots                   []uint16
}

func newLayout(side, parts, stride int) *layout {
	return &layout{side: side, stride: stride, slots: make([]uint16, lanes*parts)}
}

// visit fills a part's slot, in order of id so that ties go to the least.
func (l *layout) visit(part int, _ *cone, list []int32) {
	at := part * lanes
	if len(list) > lanes {
		from, size := len(l.slots), (len(list)+lanes-1)/lanes*lanes
		l.slots = append(l.slots, make([]uint16, size)...)
		l.slots[at+1], l.slots[at+2], at = uint16((from-at)/lanes), uint16(size/lanes), from
		l.overflows++
	}
	for i, name := range list {
		l.slots[at+i] = uint16((int(name) + 1) * l.stride)
	}
	slices.Sort(l.slots[at:][:len(list)])
}
