package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPacketMatchesItsDefinition(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for round := range 400 {
			dim, k := 1+round%maxDim, 1+rng.IntN(40)
			p := Packet{Dim: dim, Scale: 0x1p250, Floor: float64(round%2) * 0x1p499}
			p.Reset(k, []float64{math.Inf(1), float64(dim) * 0x1p499, 0}[round%3])
			var probes [PacketLanes]Probe
			var want [PacketLanes][]float64
			for lane := range probes {
				probes[lane] = Probe{Dim: dim, Scale: p.Scale}
				for j, x := range someValues(rng, dim) {
					p.Points[j][lane], probes[lane].Lo[j], probes[lane].Hi[j] = x, x, x
				}
				want[lane] = slices.Repeat([]float64{math.Inf(1)}, k+1)
			}
			for visit := range 4 {
				checkReaches(t, rng, &p, &probes)
				checkOffer(t, &p, &probes, &want, someValues(rng, dim*Column), 1+rng.IntN(RowLanes), uint64(TagMask+1-(visit+1)*RowLanes))
			}
		}
	})
}

func checkReaches(t *testing.T, rng *rand.Rand, p *Packet, probes *[PacketLanes]Probe) {
	t.Helper()
	boxes := someValues(rng, p.Dim*Column)
	for i := range boxes {
		if i%Column >= BoxLanes {
			boxes[i] = boxes[i-BoxLanes] + math.Abs(boxes[i])
		}
	}
	var want uint32
	for lane := range probes {
		mask, _ := probes[lane].Boxes(new(Lanes), boxes, 1<<BoxLanes-1, p.Limits[lane])
		want |= mask
	}
	for box := range BoxLanes {
		if got := p.Reaches(boxes, box); got != (want>>box&1 == 1) {
			t.Fatalf("box %d is reached: %v", box, got)
		}
	}
}

func checkOffer(t *testing.T, p *Packet, probes *[PacketLanes]Probe, want *[PacketLanes][]float64, bucket []float64, n int, tag uint64) {
	t.Helper()
	var keys [PacketLanes]Lanes
	var wanted [RowLanes]bool
	for lane := range probes {
		probes[lane].Rows(&keys[lane], bucket, math.MaxUint32, 0)
		for i, square := range keys[lane][:n] {
			keys[lane][i] = math.Float64frombits(math.Float64bits(square)>>14<<14 + tag + uint64(i))
			wanted[i] = wanted[i] || keys[lane][i] <= p.Limits[lane]
		}
	}
	limits, k := p.Limits, len(p.Keys)-1
	p.Offer(bucket, n, tag)
	for lane := range probes {
		for i, key := range keys[lane] {
			if wanted[i] {
				want[lane] = append(want[lane], key)
			}
		}
		slices.Sort(want[lane])
		for rank := range p.Keys {
			if p.Keys[rank][lane] != want[lane][rank] {
				t.Fatalf("key %d of point %d is %x, want %x", rank, lane, p.Keys[rank][lane], want[lane][rank])
			}
		}
		if limit := min(limits[lane], max(want[lane][k-1], p.Floor)*KeyMargin); p.Limits[lane] != limit {
			t.Fatalf("the limit of point %d is %x, want %x", lane, p.Limits[lane], limit)
		}
	}
}
