package measure

import (
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestFewCornersOfATurnedCubeGetATightBox(t *testing.T) {
	for dim := 4; dim <= geom.MaxConvexDim; dim++ {
		for seed := range uint64(2) {
			rng, corners := testkit.Rand(seed), &geom.Rows{Stride: dim}
			for _, bits := range rng.Perm(1 << dim)[:2*dim+2] {
				corner := make([]float64, dim)
				for j := range corner {
					corner[j] = float64(bits >> j & 1)
				}
				corners.Append(uint64(bits), corner)
			}
			testkit.Placement{Squeeze: 1, Size: 1, Turn: true}.Draw(rng, dim).Points(corners)
			box, err := EnclosingBox(t.Context(), Set{All: corners}, 0.01, nil)
			if err != nil || box.Volume > 1.5 {
				t.Errorf("%d-D, seed %d: volume %v, %v", dim, seed, box.Volume, err)
			}
		}
	}
}
