package simd

import (
	"math"
	"slices"
)

const (
	// PacketLanes is the number of points in a Packet.
	PacketLanes = 8
	// TagMask covers the low bits of a key, which name a row. The rest are those of
	// its square, so the two differ by at most one part in 2³⁸.
	TagMask = 1<<14 - 1
	// KeyMargin exceeds the ratio by which two keys can be in the wrong order.
	KeyMargin = 1 + 0x1p-36
)

// Across holds one value for each point of a Packet.
type Across [PacketLanes]float64

// Packet measures from several points at once, one in each lane, and gives the
// squares that a Probe would. It keeps each point's nearest rows with no branch
// that depends on them.
type Packet struct {
	Points [maxDim]Across
	// offered has the keys of a bucket's rows.
	offered [RowLanes]Across
	// Limits has, for each point, the greatest square that is still of interest.
	Limits Across
	// Keys has each point's least keys in order. Those still missing are +Inf.
	Keys []Across
	// Floor is a key that counts for all lesser ones when Limits are lowered.
	Floor float64
	Scale float64
	Dim   int
}

var noKeys = Across(slices.Repeat([]float64{math.Inf(1)}, PacketLanes))

// Reset empties the lists, makes them k+1 long, and sets every limit.
func (p *Packet) Reset(k int, limit float64) {
	p.Keys = slices.Grow(p.Keys[:0], k+1)[:k+1]
	for rank := range p.Keys {
		p.Keys[rank] = noKeys
	}
	for lane := range p.Limits {
		p.Limits[lane] = limit
	}
}

// Reaches says whether a box of a set is within the limit of any point.
func (p *Packet) Reaches(boxes []float64, lane int) bool {
	return reaches(p, boxes[lane%BoxLanes:(p.Dim-1)*Column+BoxLanes+lane%BoxLanes+1])
}

// Offer merges into Keys those of the first n rows of a bucket, 1 to RowLanes, that
// are within the limit of any point. Row i is tagged tag+i. It then lowers Limits
// to KeyMargin times the last keys but one.
func (p *Packet) Offer(bucket []float64, n int, tag uint64) {
	_, _, _ = bucket[p.Dim*Column-1], p.Keys[1], p.offered[n-1]
	offer(p, bucket, n, tag)
}

// OfferCost is about how many buckets a single search can open while a packet
// opens one.
func OfferCost() float64 {
	if level == AVX512 {
		return 2.5
	}
	return 5
}

func reachesGo(p *Packet, sides []float64) bool {
	for lane, limit := range &p.Limits {
		square := 0.0
		for j := range p.Dim {
			x := p.Points[j][lane]
			gap := outside(sides[j*Column]-x, x-sides[j*Column+BoxLanes]) * p.Scale
			square += float64(gap * gap)
		}
		if square <= limit {
			return true
		}
	}
	return false
}

func offerGo(p *Packet, bucket []float64, n int, tag uint64) {
	keys, last := p.Keys, len(p.Keys)-1
	for i := range n {
		var s Across
		for j := range p.Dim {
			x, at := bucket[j*Column+i], &p.Points[j]
			for lane := range s {
				gap := (at[lane] - x) * p.Scale
				s[lane] += float64(gap * gap)
			}
		}
		wanted := 0
		for lane := range s {
			s[lane] = math.Float64frombits(math.Float64bits(s[lane])&^TagMask | (tag + uint64(i)))
			wanted |= bit(s[lane] <= p.Limits[lane])
		}
		for lane := 0; lane < PacketLanes && wanted != 0; lane++ {
			if key, at := s[lane], last; key < keys[last][lane] {
				for ; at > 0 && key < keys[at-1][lane]; at-- {
					keys[at][lane] = keys[at-1][lane]
				}
				keys[at][lane] = key
			}
		}
	}
	for lane, key := range &keys[last-1] {
		p.Limits[lane] = min(p.Limits[lane], max(key, p.Floor)*KeyMargin)
	}
}
