package solid

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Extent returns the least and the greatest product of dir with a point of a bounded body. Each is off by at
// most 5d+7 roundings of the sum of the sizes of its terms, over the body's box.
func (b *Body) Extent(dir []float64) (least, greatest float64, err error) {
	s, err := b.summary()
	if err != nil {
		return 0, 0, err
	}
	if s.packs != nil {
		middle := geom.Dot(dir, s.center[:])
		least, greatest = simd.Extent(s.packs, dir)
		return middle + least, middle + greatest, nil
	}

	var products [2]float64
	signed, buf := make([]float64, b.dim), make([]float64, b.dim)
	copy(signed, dir)
	for end := range products {
		geom.Scale(signed, -1)
		point, _, err := b.search(s, buf, signed)
		if err != nil {
			return 0, 0, err
		}
		products[end] = geom.Dot(dir, point)
	}
	return products[0], products[1], nil
}
