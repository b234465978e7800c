package apm

import (
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// A polytope that is flat or unbounded is called open, and the plain embedding does not suit it.
//
// An unbounded polytope has no centre, so its origin is the centre of its part inside a box. A
// flat one has no point strictly inside. The halfspaces that make it flat pass through its
// origin and have no vectors, so they are tight: kept in the header, and tested at every query.
//
// The vectors of the other halfspaces need not surround zero. They are indexed as points would
// be, about a centre among them, which is the embedding's Shift.

// maxTight is the most halfspaces that may pass through the origin.
const maxTight = 64

// errOpen says that a polytope is flat or unbounded.
var errOpen = errors.New("the polytope is flat or unbounded")

// TightRows returns the halfspaces that make a polytope flat, or nil. They are in neither the
// kernel nor the exact lists. ix may be nil.
func (ix *Index) TightRows() *geom.Rows {
	if ix == nil {
		return nil
	}
	return ix.tight
}

// isTight reports whether a halfspace passes through the origin of a flat polytope.
func (e *embedding) isTight(row []float64) bool {
	if e.TightMargin == 0 {
		return false
	}
	normal := row[:len(e.Origin)]
	residual := exact.Residual(normal, e.Origin, row[len(normal)])
	return math.Abs(residual) < e.TightMargin*geom.Norm(normal)
}

// withoutTight returns source without the tight halfspaces.
func (e *embedding) withoutTight(source geom.Searcher) geom.Searcher {
	return exclude(source, e.TightIDs)
}

// The thickness of a flat polytope is a generous margin over the rounding of its corners, which
// are the solutions of linear programs.
const (
	// flatThickness is a share of the distance from zero of the farthest corner.
	flatThickness = 1024 * geom.Roundoff
	// minFlatThickness keeps the thickness positive when the only corner is zero.
	minFlatThickness = 0x1p-1000
)

// centerOfPolytope returns a point deep inside a polytope. An open one gives errOpen. If that
// is because it is flat, its centre and a bound on its thickness are returned with the error.
func centerOfPolytope(source geom.Searcher) (center []float64, thickness float64, err error) {
	farthest := 0.0
	extreme := func(dst, dir []float64) error {
		corner, err := extremeCorner(source, dir)
		farthest = max(farthest, geom.Norm(corner))
		copy(dst, corner)
		return err
	}

	dim := source.RowWidth() - 1
	center, rank, err := frame.Center(extreme, dim)
	if err != nil {
		return nil, 0, err
	}
	if rank < dim {
		return center, flatThickness*farthest + minFlatThickness, errOpen
	}
	return center, 0, nil
}

// roughCenterOfPolytope returns a point well inside a closed polytope. It tries the mean of the corners that
// are extreme along the axes, which takes a tenth of the linear programs that centerOfPolytope does. Those
// corners may all lie on one facet, so the mean is tested.
func roughCenterOfPolytope(source geom.Searcher) ([]float64, error) {
	// The mean must lie under each plane by this share of the polytope's box. It is a tuning choice.
	const minDepth = 0x1p-16

	dim := source.RowWidth() - 1
	corners := &geom.Rows{Stride: dim}
	for i := range 2 * dim {
		axis, sign := signedAxis(i)
		dir := make([]float64, dim)
		dir[axis] = sign
		corner, err := extremeCorner(source, dir)
		if err != nil {
			return nil, err
		}
		corners.Append(uint64(i), corner)
	}
	mean := meanPoint(corners)
	lo, hi := corners.Bounds()

	isDeep := true
	err := source.Scan(nil, func(_ uint64, row []float64) bool {
		extent := 0.0
		for j, a := range row[:dim] {
			extent += math.Abs(a) * (hi[j] - lo[j])
		}
		isDeep = row[dim]-geom.Dot(mean, row) > minDepth*extent
		return isDeep
	})
	if isDeep || err != nil {
		return mean, err
	}
	center, _, err := centerOfPolytope(source)
	return center, err
}

// extremeCorner returns a point of a polytope that is farthest along dir. If there is none, it gives
// errNoBody or errOpen.
func extremeCorner(source geom.Searcher, dir []float64) ([]float64, error) {
	optimum, err := polytope.Maximize(source, dir)
	switch {
	case err != nil:
		return nil, err
	case optimum.Status == polytope.Empty:
		return nil, errNoBody
	case optimum.Status == polytope.Unbounded || !(geom.Norm(optimum.Point) <= geom.MaxMagnitude):
		return nil, errOpen
	}
	return optimum.Point, nil
}

// centerWithinBox is centerOfPolytope for the part of a polytope that is near its planes. That part may be
// flat, which gives an error but also a centre.
func centerWithinBox(source geom.Searcher) (center []float64, thickness float64, err error) {
	box, err := boxAbout(source)
	if err != nil {
		return nil, 0, err
	}
	return centerOfPolytope(boxedPolytope{Searcher: source, box: box})
}

// fitOpenSpace is fitSpace for an open polytope.
func fitOpenSpace(source geom.Searcher) (*space, error) {
	center, thickness, err := centerWithinBox(source)
	if center == nil {
		return nil, err
	}
	e := embedding{Kind: geom.Halfspaces, Origin: center, TightMargin: thickness}

	tight, err := e.findTight(source)
	if err != nil {
		return nil, err
	}
	e.TightIDs = tight.IDs
	e.TightRows = tight.Values

	e.Shift, err = e.centerOfVectors(e.withoutTight(source))
	if err != nil {
		return nil, err
	}
	return fitFrame(e, source)
}

// findTight returns the halfspaces that are tight in e, in order of id. It gives frame.ErrUnfit if they
// are too many, or leave none to index.
func (e *embedding) findTight(source geom.Searcher) (*geom.Rows, error) {
	tight := &geom.Rows{Stride: source.RowWidth()}
	err := source.Scan(nil, func(id uint64, row []float64) bool {
		if e.isTight(row) {
			tight.Append(id, row)
		}
		return tight.Len() <= maxTight
	})
	if err != nil {
		return nil, err
	}
	if tight.Len() > maxTight || tight.Len() == source.Len() {
		return nil, frame.ErrUnfit
	}
	return tight.ByID(), nil
}

// boxAbout returns the halfspaces of a cube about a point of the polytope, large enough that
// most of the polytope's planes cut it. The cube decides only where the origin lies, so its
// constants are tuning choices.
func boxAbout(source geom.Searcher) (*geom.Rows, error) {
	dim := source.RowWidth() - 1
	middle, _, err := polytope.Closest(source, make([]float64, dim))
	switch {
	case errors.Is(err, polytope.ErrEmpty):
		return nil, errNoBody
	case err != nil:
		return nil, err
	case !(geom.Norm(middle) <= geom.MaxMagnitude):
		return nil, errNoBody
	}

	halfSide, err := boxHalfSide(source, middle)
	if err != nil {
		return nil, err
	}
	box := &geom.Rows{Stride: dim + 1}
	for i := range 2 * dim {
		axis, sign := signedAxis(i)
		side := make([]float64, dim+1)
		side[axis] = sign
		side[dim] = sign*middle[axis] + halfSide
		box.Append(0, side)
	}
	return box, nil
}

// boxHalfSide returns a few times the median distance from middle to a sample of the planes.
func boxHalfSide(source geom.Searcher, middle []float64) (float64, error) {
	const (
		samples        = 1024
		medianMultiple = 4
		// A plane that is nearer than this share of middle's length passes through it, and sets no scale.
		minShare = 1e-6
		// A plane that is farther could put the cube beyond the range of coordinates.
		maxDistance = geom.MaxMagnitude / 16
	)
	dim := len(middle)
	minDistance := minShare * geom.Norm(middle)
	stride := source.Len()/samples + 1

	var distances []float64
	seen := 0
	err := source.Scan(nil, func(_ uint64, row []float64) bool {
		seen++
		if seen%stride != 0 {
			return true
		}
		distance := -exact.Residual(row[:dim], middle, row[dim]) / geom.Norm(row[:dim])
		if distance > minDistance && distance <= maxDistance {
			distances = append(distances, distance)
		}
		return true
	})
	if err != nil {
		return 0, err
	}
	if len(distances) == 0 {
		return max(1, minDistance), nil
	}
	slices.Sort(distances)
	return medianMultiple * distances[len(distances)/2], nil
}

// boxedPolytope adds the halfspaces of a box to those of a polytope. It serves only a linear
// program, which needs any violated halfspace from Extreme, not the worst.
type boxedPolytope struct {
	geom.Searcher
	box *geom.Rows
}

func (b boxedPolytope) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	for i := range b.box.Len() {
		if !visit(0, b.box.Row(i)) {
			return nil
		}
	}
	return b.Searcher.Scan(enter, visit)
}

func (b boxedPolytope) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	if side, err := b.box.Extreme(dst, dir, origin, floor); side.Found {
		return side, err
	}
	return b.Searcher.Extreme(dst, dir, origin, floor)
}
