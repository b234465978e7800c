package simd

import "math"

const (
	// BlockLanes is the number of vectors in a block of a Sorted.
	BlockLanes = 32
	// MaxSortedDim is the most numbers in a vector of a Sorted.
	MaxSortedDim = 8
	// SortedError bounds the error of a score, as a share of the lengths of the vector and the ray.
	// Each term has two rounded factors and a rounded product, and passes through at most seven
	// additions. Two more roundings are to spare.
	SortedError = 12 * 0x1p-24
)

// Sorted is vectors in float32 whose scan can stop early. The score of a vector is its product with
// a ray.
//
// Unlike the other scans, these may fuse a product with its sum. So the instruction sets agree only
// to within SortedError. Processors with AVX-512 run the AVX2 form, and all others the plain Go one.
type Sorted struct {
	Dim int
	// Columns has the blocks, each column-major. Zero vectors fill the last.
	Columns []float32
	// Bounds has a number for each block, which no score exceeds in that block or a later one.
	Bounds []float32
}

// Ray is what the vectors of a Sorted are multiplied by.
type Ray [MaxSortedDim]float32

// Lead is the result of Sorted.Lead.
type Lead struct {
	// Threshold is the best score less the margin, or the least threshold if that is more.
	Threshold float32
	// Block has the best score, and Mask has a bit for each of its vectors that reaches Threshold.
	Block, Mask uint32
	// Elsewhere is the best score that was seen in any other block.
	Elsewhere float32
}

// Lead finds the best score, and the vectors that come within a margin of it. It reads no block that
// cannot reach the threshold, which is at least least. There must be a block.
func (s *Sorted) Lead(lead *Lead, ray *Ray, least, margin float32) {
	sortedLead(lead, s, ray, least, margin)
}

// Next returns the first block, from the given one on, that has scores of at least threshold. The mask
// has a bit for each of those, and is zero if there is no such block.
func (s *Sorted) Next(from int, ray *Ray, threshold float32) (block int, mask uint32) {
	return sortedNext(s, from, ray, threshold)
}

// Score returns the score of the vector at a position.
func (s *Sorted) Score(at int, ray *Ray) float32 {
	column := s.Columns[at/BlockLanes*BlockLanes*s.Dim+at%BlockLanes:]
	var sum float32
	for j, x := range ray[:s.Dim] {
		sum += x * column[j*BlockLanes]
	}
	return sum
}

func sortedLeadGo(lead *Lead, s *Sorted, ray *Ray, least, margin float32) {
	best := float32(math.Inf(-1))
	*lead = Lead{Threshold: least, Elsewhere: best}

	var scores, bestScores [BlockLanes]float32
	for block, bound := range s.Bounds {
		if bound < lead.Threshold {
			break
		}
		top := s.scoreBlock(&scores, block, ray)
		lead.Elsewhere = max(lead.Elsewhere, min(top, best))
		if top > best {
			best = top
			bestScores = scores
			lead.Block = uint32(block)
			lead.Threshold = max(least, best-margin)
		}
	}
	if best >= lead.Threshold {
		lead.Mask = maskOf(&bestScores, lead.Threshold)
	}
}

func sortedNextGo(s *Sorted, from int, ray *Ray, threshold float32) (block int, mask uint32) {
	var scores [BlockLanes]float32
	for block = from; block < len(s.Bounds) && s.Bounds[block] >= threshold; block++ {
		if s.scoreBlock(&scores, block, ray) >= threshold {
			return block, maskOf(&scores, threshold)
		}
	}
	return block, 0
}

// scoreBlock sets the scores of a block, and returns the greatest.
func (s *Sorted) scoreBlock(scores *[BlockLanes]float32, block int, ray *Ray) float32 {
	columns := s.Columns[block*BlockLanes*s.Dim:]
	for lane := 0; lane < BlockLanes; lane += 4 {
		var a, b, c, d float32
		for j, x := range ray[:s.Dim] {
			four := (*[4]float32)(columns[j*BlockLanes+lane:])
			a += x * four[0]
			b += x * four[1]
			c += x * four[2]
			d += x * four[3]
		}
		*(*[4]float32)(scores[lane:]) = [4]float32{a, b, c, d}
	}

	top := scores[0]
	for _, score := range scores {
		if score > top {
			top = score
		}
	}
	return top
}

func maskOf(scores *[BlockLanes]float32, threshold float32) uint32 {
	var mask uint32
	for lane, score := range scores {
		if score >= threshold {
			mask |= 1 << lane
		}
	}
	return mask
}
