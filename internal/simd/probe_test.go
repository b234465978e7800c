package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// someValues draws numbers of which many are equal.
func someValues(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		if values[i] = rng.NormFloat64(); rng.IntN(2) == 0 {
			values[i] = math.Round(values[i])
		}
	}
	return values
}

func TestMeasuresMatchTheirDefinitions(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for round := range 2000 {
			dim := 1 + round%maxDim
			p, s, set := Probe{Dim: dim, Scale: 0x1p250}, Slope{Dim: dim}, someValues(rng, dim*Column)
			copy(p.Lo[:], someValues(rng, dim))
			copy(s.Dir[:], someValues(rng, dim))
			s.Origin = p.Lo
			var boxGap, rowGap, boxDepth, rowDepth Lanes
			for j := range dim {
				p.Hi[j] = p.Lo[j] + float64(rng.IntN(2))
				column := set[j*Column:][:Column]
				for lane := range BoxLanes {
					lo, hi := min(column[lane], column[BoxLanes+lane]), max(column[lane], column[BoxLanes+lane])
					column[lane], column[BoxLanes+lane] = lo, hi
					gap := max(lo-p.Hi[j], p.Lo[j]-hi, 0) * p.Scale
					boxGap[lane] += float64(gap * gap)
					boxDepth[lane] -= max(float64(s.Dir[j]*(lo-s.Origin[j])), float64(s.Dir[j]*(hi-s.Origin[j])))
				}
				for lane, x := range column {
					gap := (x - p.Lo[j]) * p.Scale
					rowGap[lane] += float64(gap * gap)
					rowDepth[lane] -= float64(s.Dir[j] * (x - s.Origin[j]))
				}
			}
			checkMeasure(t, rng, p.Boxes, set, boxGap[:BoxLanes])
			checkMeasure(t, rng, p.Rows, set, rowGap[:])
			checkMeasure(t, rng, s.Boxes, set, boxDepth[:BoxLanes])
			checkMeasure(t, rng, s.Rows, set, rowDepth[:])
		}
	})
}

func checkMeasure(t *testing.T, rng *rand.Rand, measure func(*Lanes, []float64, uint32, float64) (uint32, int), set, want []float64) {
	t.Helper()
	var out Lanes
	live, limit := rng.Uint32()>>(RowLanes-len(want)), want[rng.IntN(len(want))]
	mask, first := measure(&out, set, live, limit)
	wantMask, wantFirst := uint32(0), -1
	for lane, value := range want {
		if live>>lane&1 == 1 && out[lane] != value {
			t.Fatalf("lane %d is %g, want %g", lane, out[lane], value)
		}
		if live>>lane&1 == 1 && value <= limit {
			if wantMask |= 1 << lane; wantFirst < 0 || value < want[wantFirst] {
				wantFirst = lane
			}
		}
	}
	again, firstAgain := out.Least(live, limit)
	if mask != wantMask || again != mask || mask != 0 && (first != wantFirst || firstAgain != first) {
		t.Fatalf("masks %b, %b with first %d, %d; want %b with %d", mask, again, first, firstAgain, wantMask, wantFirst)
	}
}

func TestColumnScansMatchTheirDefinitions(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for n := 1; n < 100; n++ {
			const guard = 99
			values := append(someValues(rng, n), guard)[:n]
			spare := append(make([]float64, n), guard)[:n]
			pivot := values[rng.IntN(n)]
			those := func(keep func(x float64) bool) []float64 {
				return slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !keep(x) })
			}
			under, rest := those(func(x float64) bool { return x < pivot }), those(func(x float64) bool { return x >= pivot })
			if lo, hi := Span(values); lo != slices.Min(values) || hi != slices.Max(values) {
				t.Fatalf("span of %v is %g to %g", values, lo, hi)
			}
			if less, equal := CountAround(values, pivot); less != len(under) || equal != len(those(func(x float64) bool { return x == pivot })) {
				t.Fatalf("%d less than %g and %d equal in %v", less, pivot, equal, values)
			}
			kept, below := Sift(spare, values, pivot, pivot+1)
			if below != len(under) || !slices.Equal(spare[:kept], those(func(x float64) bool { return pivot <= x && x <= pivot+1 })) {
				t.Fatalf("sifting %v from %g kept %v", values, pivot, spare[:kept])
			}
			for lane := 0; n >= Column && lane < Column; lane++ {
				if marked := Below(values, pivot)>>lane&1 == 1; marked != (values[lane] < pivot) {
					t.Fatalf("lane %d of %v is below %g: %t", lane, values, pivot, marked)
				}
			}
			marks := make([]byte, n/8+1)
			MarkBelow(marks, values, pivot)
			Partition(values, spare, marks)
			if !slices.Equal(values[:n+1], slices.Concat(under, rest, []float64{guard})) || spare[:n+1][n] != guard {
				t.Fatalf("partition about %g gave %v", pivot, values[:n+1])
			}
		}
	})
}
