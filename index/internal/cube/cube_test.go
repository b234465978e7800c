package cube

import (
	"math"
	"slices"
	"testing"
)

// The loops count the cells in the order that the file format gives.
func TestCellsComeInTheStoredOrder(t *testing.T) {
	const side = 4
	cell := 0
	for axis := range 3 {
		for _, sign := range []float64{1, -1} {
			for i := range side {
				for j := range side {
					want := Box{Dim: 3, Axis: axis}
					want.Center[axis] = sign
					want.Center[(axis+1)%3] = -0.75 + 0.5*float64(i)
					want.Center[(axis+2)%3] = -0.75 + 0.5*float64(j)
					want.Half[(axis+1)%3] = 0.25
					want.Half[(axis+2)%3] = 0.25
					if got := Cell(3, side, cell); got != want {
						t.Fatalf("cell %d is %v, want %v", cell, got, want)
					}
					cell++
				}
			}
		}
	}
	if got := Cells(3, side); got != cell {
		t.Errorf("%d cells, want %d", got, cell)
	}
}

func TestCornersAreAllTheEndsOfABox(t *testing.T) {
	box := Cell(3, 2, 7)
	got := box.Corners(nil)
	want := []Vector{{-1, 0, 0}, {-1, 1, 0}, {-1, 0, 1}, {-1, 1, 1}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAHugeSideDoesNotOverflow(t *testing.T) {
	if got := Cells(MaxDim, math.MaxInt32); got != 2*MaxDim*maxParts {
		t.Errorf("got %d cells", got)
	}
}
