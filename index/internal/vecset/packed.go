package vecset

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// MaxDim is the most numbers in a vector. It allows for the extra coordinate of a lifted point.
const MaxDim = geom.MaxConvexDim + 1

// Vec is memory for one vector of any dimension.
type Vec = [MaxDim]float64

const (
	// lanes is the count of vectors in a pack.
	lanes = simd.PackLanes
	// runSize vectors go to one call of a scan that may stop early. A longer run has fewer calls,
	// and a shorter one wastes less work.
	runSize = 64
)

// Packed is a list of vectors in the column-major packs that package simd scans. Copies of a listed
// vector fill the last pack, so a scan needs no mask.
type Packed struct {
	Dim, Len int
	Packs    []float64
}

// NewPacked returns an empty list with memory for capacity vectors.
func NewPacked(dim, capacity int) Packed {
	return Packed{Dim: dim, Packs: make([]float64, 0, roundUpToPack(capacity)*dim)}
}

func roundUpToPack(n int) int { return (n + lanes - 1) &^ (lanes - 1) }

// Append adds a copy of v.
func (p *Packed) Append(v []float64) {
	if p.Len%lanes == 0 {
		// The first vector of a pack fills every lane.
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
func (p *Packed) Reset() {
	p.Len = 0
	p.Packs = p.Packs[:0]
}

// Get copies vector i to dst and returns it.
func (p *Packed) Get(dst *Vec, i int) []float64 {
	column := p.Packs[p.offset(i):]
	v := dst[:p.Dim]
	for j := range v {
		v[j] = column[j*lanes]
	}
	return v
}

// offset returns where the first coordinate of vector i lies in Packs.
func (p *Packed) offset(i int) int { return (i&^(lanes-1))*p.Dim + i&(lanes-1) }

// packsOf returns the packs of the vectors from first up to end, or to the end of the list if that
// comes sooner. first must start a pack.
func (p *Packed) packsOf(first, end int) []float64 {
	return p.Packs[first*p.Dim : roundUpToPack(min(end, p.Len))*p.Dim]
}

// ArgMax returns the first vector with the greatest dot product with dir, and that product. The
// list must not be empty.
func (p *Packed) ArgMax(dir []float64) (int, float64) { return simd.ArgMax(p.Packs, dir) }

// AnyWithin reports whether some vector has a reach of at most zero. [Set.Beyond] defines the reach.
func (p *Packed) AnyWithin(forms []float64) bool {
	var reaches [runSize]float64
	for first := 0; first < p.Len; first += runSize {
		simd.Reach(reaches[:], p.packsOf(first, first+runSize), forms, p.Dim)
		for _, reach := range reaches[:min(runSize, p.Len-first)] {
			if reach <= 0 {
				return true
			}
		}
	}
	return false
}

// Above visits the vectors whose product with dir exceeds floor. It is quick where they are few, as
// one scan rules out a whole run, or else a pack.
func (p *Packed) Above(dir []float64, floor float64, visit func(i int)) {
	var buf Vec
	for run := 0; run < p.Len; run += runSize {
		_, bestOfRun := simd.ArgMax(p.packsOf(run, run+runSize), dir)
		if !(bestOfRun > floor) {
			continue
		}
		for pack := run; pack < min(run+runSize, p.Len); pack += lanes {
			_, bestOfPack := simd.ArgMax(p.packsOf(pack, pack+lanes), dir)
			if !(bestOfPack > floor) {
				continue
			}
			for i := pack; i < min(pack+lanes, p.Len); i++ {
				if geom.Dot(dir, p.Get(&buf, i)) > floor {
					visit(i)
				}
			}
		}
	}
}
