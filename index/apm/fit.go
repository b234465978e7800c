package apm

import (
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// errNoBody says that there are no rows, or that the halfspaces have no point in common.
var errNoBody = errors.New("the rows have no body")

// fitSpace finds an origin deep among the rows, and a round frame about it. A polytope that is
// flat or unbounded gives errOpen, and needs fitOpenSpace.
func fitSpace(kind geom.Kind, source geom.Searcher) (*space, error) {
	if source.Len() == 0 {
		return nil, errNoBody
	}

	e := embedding{Kind: kind}
	var err error
	switch kind {
	case geom.Points:
		e.Origin, err = centerOfPoints(source)
	case geom.Halfspaces:
		e.Origin, _, err = centerOfPolytope(source)
	case geom.Lifted:
		e, err = liftedEmbedding(source)
	}
	if err != nil {
		return nil, err
	}
	return fitFrame(e, source)
}

// fitFrame returns the space in which the vectors that e makes of source are round.
func fitFrame(e embedding, source geom.Searcher) (*space, error) {
	oracle, err := e.oracle(e.withoutTight(source))
	if err != nil {
		return nil, err
	}

	// A vector carries the rounding of what was subtracted to make it.
	subtracted := e.Origin
	if e.Kind == geom.Halfspaces {
		subtracted = make([]float64, len(e.Origin))
		copy(subtracted, e.Shift)
	}
	f, err := frame.Fit(oracle, subtracted)
	if err != nil {
		return nil, err
	}
	f.WidenErrorBound(shiftError, e.Shift)

	// The vectors of a closed polytope span the whole space, unless rounding has hidden a part.
	isClosedPolytope := e.Kind == geom.Halfspaces && e.Shift == nil
	if isClosedPolytope && f.Rank < f.Dim {
		return nil, frame.ErrUnfit
	}
	return &space{embedding: e, frame: f}, nil
}

// centerOfPoints returns a point deep inside the hull of source.
func centerOfPoints(source geom.Searcher) ([]float64, error) {
	lo, hi := source.Bounds()
	extreme := func(dst, dir []float64) error {
		_, err := source.Extreme(dst, dir, lo, math.Inf(-1))
		return err
	}
	center, _, err := frame.Center(extreme, len(lo))
	if err != nil {
		return nil, err
	}

	// Rounding must not move the centre off a coordinate that all the points share.
	for i := range center {
		center[i] = max(lo[i], min(hi[i], center[i]))
	}
	return center, nil
}

// liftedEmbedding lifts points about the middle of their box, which keeps the squares small.
func liftedEmbedding(source geom.Searcher) (embedding, error) {
	lo, hi := source.Bounds()
	e := embedding{Kind: geom.Lifted, Origin: make([]float64, len(lo)+1), Pivot: slices.Clone(lo)}
	for i := range lo {
		e.Pivot[i] += (hi[i] - lo[i]) / 2
	}

	var err error
	e.Origin, err = e.centerOfVectors(source)
	return e, err
}

// centerOfVectors returns a point deep inside the hull of the vectors that e makes of source.
func (e *embedding) centerOfVectors(source geom.Searcher) ([]float64, error) {
	oracle, err := e.oracle(source)
	if err != nil {
		return nil, err
	}
	center, _, err := frame.Center(oracle, len(e.Origin))
	return center, err
}

// oracle returns a search for extreme vectors. Only the vectors of points are linear in their
// rows, so that source can search for them itself. The others are copied out and scanned, if
// they fit in memory.
func (e *embedding) oracle(source geom.Searcher) (frame.Oracle, error) {
	if e.Kind == geom.Points {
		return func(dst, dir []float64) error {
			_, err := source.Extreme(dst, dir, e.Origin, math.Inf(-1))
			geom.Sub(dst, dst, e.Origin)
			return err
		}, nil
	}

	// A bare vector takes far less memory than a row of a chunk, with all that is made from it.
	const vectorsPerChunkRow = 4
	if source.Len() > vectorsPerChunkRow*chunkRows(source) {
		// This scan only makes sure that every row has a vector.
		if err := e.eachVector(source, func([]float64) {}); err != nil {
			return nil, err
		}
		return func(dst, dir []float64) error { return e.scanForExtreme(dst, dir, source) }, nil
	}

	vectors := vecset.NewPacked(len(e.Origin), source.Len())
	if err := e.eachVector(source, vectors.Append); err != nil {
		return nil, err
	}
	var buf vecset.Vec
	return func(dst, dir []float64) error {
		at, _ := vectors.ArgMax(dir)
		copy(dst, vectors.Get(&buf, at))
		return nil
	}, nil
}

// eachVector hands use the vector of each row. A row that has none gives frame.ErrUnfit.
func (e *embedding) eachVector(source geom.Searcher, use func(x []float64)) error {
	var buf vecset.Vec
	unfit := false
	err := source.Scan(nil, func(_ uint64, row []float64) bool {
		x := e.vector(&buf, row)
		if x == nil {
			unfit = true
			return false
		}
		use(x)
		return true
	})
	if err == nil && unfit {
		return frame.ErrUnfit
	}
	return err
}

// scanForExtreme copies to dst the vector that reaches farthest along dir.
func (e *embedding) scanForExtreme(dst, dir []float64, source geom.Searcher) error {
	var buf vecset.Vec
	best := math.Inf(-1)
	enter := func(lo, hi []float64) bool { return math.IsInf(best, -1) || e.mayReach(lo, hi, dir, best) }
	return source.Scan(enter, func(_ uint64, row []float64) bool {
		x := e.vector(&buf, row)
		if product := geom.Dot(x, dir); product > best {
			best = product
			copy(dst, x)
		}
		return true
	})
}
