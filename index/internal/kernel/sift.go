package kernel

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

// A Judge compares candidates exactly. Given a normal, it returns a function that takes all those that
// are within rounding of the farthest along it, and picks one that is a vertex.
type Judge func(normal []float64) (pick func(tied []int) int)

// Sift sorts candidates that surround the origin by whether they are vertices of their hull. The sure
// ones are proved vertices. The likely ones were farthest in some direction, but tied with others. Every
// other candidate is either undecided, or has a gauge of at most inside against the sure and the likely.
//
// Two candidates tie if an error of tieMargin in each coordinate could change their order. The judge
// settles ties, so that far fewer are likely or undecided. It may be nil.
//
// Sift is Refine with a limit just under one. Each candidate that sticks out brings in the farthest
// one beyond the facet under it, which is a vertex unless it ties.
func Sift(
	ctx context.Context, candidates *vecset.Set, inside, tieMargin float64, judge Judge,
) (sure, likely, undecided []int, err error) {
	r := newRefiner(vecset.New(candidates.Dim(), nil), candidates, Options{})
	finder := vertexFinder{candidates: candidates, tieMargin: tieMargin, judge: judge}

	var buf vecset.Vec
	for position := range candidates.Len() {
		i := candidates.IndexAt(position)
		for !r.isTaken(i) && r.cover.Gauge(candidates.At(i), inside) > inside {
			farthest, isVertex := finder.farthestBeyond(r.cover.Normal(&buf))
			if farthest < 0 || r.isTaken(farthest) {
				// Candidate i lies on the members' hull, to rounding.
				undecided = append(undecided, i)
				break
			}

			if isVertex {
				sure = append(sure, farthest)
			} else {
				likely = append(likely, farthest)
			}
			if err := r.take(ctx, farthest); err != nil {
				return nil, nil, nil, err
			}
		}
	}
	// A candidate may have been taken after it was left undecided.
	return sure, likely, slices.DeleteFunc(undecided, r.isTaken), ctx.Err()
}

// vertexFinder finds extreme candidates for Sift, reusing its memory.
type vertexFinder struct {
	candidates *vecset.Set
	tieMargin  float64
	judge      Judge
	tiedBuf    []int
}

// farthestBeyond returns the candidate that is farthest beyond the plane normal·x = 1, or −1 if none is
// beyond it. It also reports whether that candidate is proved to be a vertex.
func (f *vertexFinder) farthestBeyond(normal []float64) (farthest int, isVertex bool) {
	margin := f.tieMargin * sumAbs(normal)
	floor := EnteringFloor(normal)
	if f.judge == nil {
		// A candidate that ties with the plane could not be proved a vertex.
		floor += margin
	}
	farthest, product := f.candidates.ArgMax(normal, floor)
	if farthest < 0 {
		return -1, false
	}

	tied := f.above(normal, product-margin)
	if len(tied) == 1 {
		return farthest, true
	}
	if f.judge != nil && len(tied) > 1 {
		pick := f.judge(normal)
		return pick(tied), true
	}
	return farthest, false
}

// above returns the candidates whose product with normal exceeds level. They last until the next call.
func (f *vertexFinder) above(normal []float64, level float64) []int {
	var form [vecset.MaxDim + 1]float64
	dim := copy(form[:], normal)
	form[dim] = -level

	f.tiedBuf = f.tiedBuf[:0]
	f.candidates.Beyond(form[:dim+1], func(i int, _ float64) { f.tiedBuf = append(f.tiedBuf, i) })
	return f.tiedBuf
}
