package ann

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/parallel"
)

// sortEdges returns the edges in order of length and then of ids. It is a bucket sort: it deals the
// edges into bins by the leading bits of their lengths, which leaves little to compare.
func sortEdges(ctx context.Context, edges []Edge, threads int) ([]Edge, error) {
	const jobBins = 256

	bins := newLengthBins(edges)
	starts := make([]int32, bins.count+1)
	for _, e := range edges {
		starts[bins.binOf(e)+1]++
	}
	for bin := range bins.count {
		starts[bin+1] += starts[bin]
	}

	sorted := make([]Edge, len(edges))
	next := slices.Clone(starts)
	for _, e := range edges {
		bin := bins.binOf(e)
		sorted[next[bin]] = e
		next[bin]++
	}

	err := parallel.For(ctx, threads, ceilDiv(bins.count, jobBins), func(_, job int) error {
		first, end := chunkRange(job, jobBins, bins.count)
		for bin := first; bin < end; bin++ {
			slices.SortFunc(sorted[starts[bin]:starts[bin+1]], compareEdges)
		}
		return nil
	})
	return sorted, err
}

// lengthBins cuts a range of lengths into bins, evenly by their bits, which have the order of the lengths.
type lengthBins struct {
	// minBits are those of the least length above zero. A length of zero goes into
	// the first bin too, or else most bins would lie empty between the two.
	minBits uint64
	shift   int
	count   int
}

func newLengthBins(edges []Edge) lengthBins {
	const minEdgesPerBin = 4 // on average

	minBits, maxBits := uint64(math.MaxUint64), uint64(0)
	for _, e := range edges {
		bits := math.Float64bits(e.Distance)
		if bits != 0 {
			minBits = min(minBits, bits)
			maxBits = max(maxBits, bits)
		}
	}
	minBits = min(minBits, maxBits) // in case every length is zero

	spread := maxBits - minBits
	shift := 0
	for spread>>shift > uint64(len(edges)/minEdgesPerBin) {
		shift++
	}
	return lengthBins{minBits: minBits, shift: shift, count: int(spread>>shift) + 1}
}

func (b lengthBins) binOf(e Edge) uint64 {
	bits := max(math.Float64bits(e.Distance), b.minBits)
	return (bits - b.minBits) >> b.shift
}

func compareEdges(a, b Edge) int {
	if a.Distance != b.Distance {
		return cmp.Compare(a.Distance, b.Distance)
	}
	return cmp.Or(cmp.Compare(a.A, b.A), cmp.Compare(a.B, b.B))
}
