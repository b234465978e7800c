package ann

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/simd"
)

// These constants change only the speed of selectRank.
const (
	// minSampledValues is the least number of values for which a sample saves more than it costs.
	minSampledValues = 2048
	// maxSortedValues is the most values that are quicker to sort than to narrow down.
	maxSortedValues = 4
	// maxSelectRounds bounds the rounds of quickselect, which an unlucky order could make many.
	maxSelectRounds = 64
	// bracketReach, times the root of a sample's size, is how many of its ranks a bracket reaches to
	// each side. A rank in a random sample has a standard deviation of at most half that root.
	bracketReach = 1.25
)

// selectRank returns the value that sorting would put at rank, and how many values are less.
// It leaves values as they are, and needs a scratch that is at least as long.
//
// It is a quickselect that copies the values still in question to scratch. As in Floyd and Rivest's
// algorithm, a sample first narrows many values down to a few in one pass.
func selectRank(scratch, values []float64, rank int) (value float64, below int) {
	if len(values) >= minSampledValues {
		lo, hi := bracketRank(scratch, values, rank)
		kept, less := simd.Sift(scratch, values, lo, hi)
		if less <= rank && rank < less+kept {
			values = scratch[:kept]
			below = less
		}
	}

	// From here on, below counts the values that were dropped for being too small.
	for round := 0; len(values) > maxSortedValues && round < maxSelectRounds; round++ {
		pivot := medianOfThree(values)
		less, equal := simd.CountAround(values, pivot)
		lo, hi := math.Inf(-1), math.Inf(1)
		switch {
		case rank < below+less:
			hi = math.Nextafter(pivot, lo)
		case rank < below+less+equal:
			return pivot, below + less
		default:
			lo = math.Nextafter(pivot, hi)
			below += less + equal
		}
		kept, _ := simd.Sift(scratch, values, lo, hi)
		values = scratch[:kept]
	}

	sorted := scratch[:len(values)]
	copy(sorted, values)
	slices.Sort(sorted)
	less, _ := slices.BinarySearch(sorted, sorted[rank-below])
	return sorted[less], below + less
}

func medianOfThree(values []float64) float64 {
	n := len(values)
	a := values[n/4]
	b := values[n/2]
	c := values[n-1-n/4]
	return max(min(a, b), min(max(a, b), c))
}

// bracketRank guesses, from an evenly spaced sample, two values close on either side of a rank.
func bracketRank(scratch, values []float64, rank int) (lo, hi float64) {
	size := 2 * int(math.Sqrt(float64(len(values))))
	step := len(values) / size
	sample, rest := scratch[:size], scratch[size:]
	for i := range sample {
		sample[i] = values[i*step]
	}

	reach := int(bracketReach * math.Sqrt(float64(size)))
	loRank := min(max(rank/step-reach, 0), size-1)
	hiRank := min(rank/step+reach, size-1)
	lo, _ = selectRank(rest, sample, loRank)
	hi, _ = selectRank(rest, sample, hiRank)
	return lo, hi
}
