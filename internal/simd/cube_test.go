package simd

import (
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"
)

func TestLocateFindsThePartOfARay(t *testing.T) {
	const side, parts = 3, 5
	cube := NewCube(side, [3]float64{1, 2, 3}, [3][3]float64{{0, 2, 0}, {0, 0, 2}, {2, 0, 0}})
	slots, handles := make([][PackLanes]uint16, 6*side*side*parts*parts), make([]*Handle, 6*side*side)
	for i := range handles {
		cell := &Cell{Slots: &slots[i*parts*parts], Table: new(float64)}
		cell.Side.Store(parts)
		handles[i] = new(Handle)
		handles[i].Cell.Store(cell)
		handles[i].Used.Store(true)
	}
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for turn := range 2000 {
			var r [3]float64
			for j := range r {
				r[j] = []float64{rng.NormFloat64(), float64(rng.IntN(4)) - 1.5}[turn%2]
			}
			q := []float64{r[2] + 1, r[0] + 2, r[1] + 3}
			var got, want [2]Candidates
			if !cube.Locate(got[:], handles, q) || !locateGo(cube, want[:], &handles[0], q) || got != want {
				t.Fatalf("at %v: got %v, and %v from the twin", q, got, want)
			}
			for end, e := range got {
				at := int(uintptr(unsafe.Pointer(e.Slot))-uintptr(unsafe.Pointer(&slots[0]))) / (2 * PackLanes)
				cell, part := at/(parts*parts), at%(parts*parts)
				face, sign := cell/(side*side), float64(1-2*end)
				length := sign * r[face/2] * float64(1-face%2*2)
				for j, place := range [2]int{cell/side%side*parts + part/parts, cell%side*parts + part%parts} {
					if middle := (2*float64(place)+1)/(side*parts) - 1; !(length > 0) || math.Abs(sign*r[(face/2+1+j)%3]/length-middle) > 1.0/(side*parts)+1e-9 {
						t.Fatalf("%v times %v went to part %d of cell %d", r, sign, part, cell)
					}
				}
			}
		}
		var out [1]Candidates
		for _, x := range []float64{1, math.Inf(1), 1e300} {
			if cube.Locate(out[:], handles, []float64{x, 2, 3}) {
				t.Errorf("%v was located", x)
			}
		}
	})
}
