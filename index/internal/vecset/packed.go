// Package vecset holds vectors in memory, laid out for vector scans.
package vecset

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// MaxDim allows for the extra coordinate of a lifted point.
const MaxDim = geom.MaxConvexDim + 1

// Vec is room for one vector.
type Vec = [MaxDim]float64

const lanes = simd.PackLanes

// Packed is a list of vectors in column-major packs. Copies of a listed vector
// fill the last pack, so a scan needs no mask.
type Packed struct {
	Dim, Len int
	Packs    []float64
}

// NewPacked returns an empty list with room for capacity vectors.
func NewPacked(dim, capacity int) Packed {
	return Packed{Dim: dim, Packs: make([]float64, 0, roundUp(capacity)*dim)}
}

func roundUp(n int) int { return (n + lanes - 1) &^ (lanes - 1) }

// Append adds a copy of v.
func (p *Packed) Append(v []float64) {
	if p.Len%lanes == 0 {
		for _, x := range v[:p.Dim] {
			p.Packs = append(p.Packs, x, x, x, x, x, x, x, x)
		}
	} else {
		at := p.offset(p.Len)
		for j, x := range v[:p.Dim] {
			p.Packs[at+j*lanes] = x
		}
	}
	p.Len++
}

// Reset empties the list and keeps its memory.
func (p *Packed) Reset() { p.Len, p.Packs = 0, p.Packs[:0] }

// Get copies vector i to dst and returns it.
func (p *Packed) Get(dst *Vec, i int) []float64 {
	column := p.Packs[p.offset(i):]
	v := dst[:p.Dim]
	for j := range v {
		v[j] = column[j*lanes]
	}
	return v
}

// ArgMax returns the first vector with the greatest dot product with dir, and
// that product. The list is not empty.
func (p *Packed) ArgMax(dir []float64) (int, float64) { return simd.ArgMax(p.Packs, dir) }

func (p *Packed) offset(i int) int { return (i&^(lanes-1))*p.Dim + i&(lanes-1) }

// span returns the packs of the vectors from first, which starts a pack, to end.
func (p *Packed) span(first, end int) []float64 {
	return p.Packs[first*p.Dim : roundUp(min(end, p.Len))*p.Dim]
}

// Any reports whether simd.Reach gives at most zero for some vector.
func (p *Packed) Any(forms []float64) bool {
	var out [64]float64
	for first := 0; first < p.Len; first += len(out) {
		simd.Reach(out[:], p.span(first, first+len(out)), forms, p.Dim)
		for _, value := range out[:min(len(out), p.Len-first)] {
			if value <= 0 {
				return true
			}
		}
	}
	return false
}

// Above visits the vectors whose product with dir exceeds floor.
func (p *Packed) Above(dir []float64, floor float64, visit func(i int)) {
	const run = 64
	var room Vec
	for first := 0; first < p.Len; first += run {
		if _, top := simd.ArgMax(p.span(first, first+run), dir); !(top > floor) {
			continue
		}
		for pack := first; pack < min(first+run, p.Len); pack += lanes {
			if _, top := simd.ArgMax(p.span(pack, pack+lanes), dir); !(top > floor) {
				continue
			}
			for i := pack; i < min(pack+lanes, p.Len); i++ {
				if geom.Dot(dir, p.Get(&room, i)) > floor {
					visit(i)
				}
			}
		}
	}
}
