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

// A polytope that is flat or unbounded is open: its vectors do not surround zero.
// The halfspaces that make it flat pass through its origin, and are pinned: kept
// apart, and always tested. The vectors of the others are measured from a Shift among them.

// maxPinned is the most halfspaces that may pass through the origin.
const maxPinned = 64

// errOpen says that a polytope is flat or unbounded.
var errOpen = errors.New("the polytope is flat or unbounded")

// centreOfPolytope returns a point deep inside, and how thick a flat polytope can
// be. For a flat one it gives errOpen as well.
func centreOfPolytope(source geom.Searcher) (centre []float64, thickness float64, err error) {
	dim, size := source.Width()-1, 0.0
	centre, rank, err := frame.Centre(func(dst, dir []float64) error {
		optimum, err := polytope.Maximize(source, dir)
		switch {
		case err != nil:
			return err
		case optimum.Status == polytope.Empty:
			return errNoBody
		case optimum.Status == polytope.Unbounded || !(geom.Norm(optimum.Point) <= geom.MaxMagnitude):
			return errOpen
		}
		size = max(size, geom.Norm(optimum.Point))
		copy(dst, optimum.Point)
		return nil
	}, dim)
	if err == nil && rank < dim {
		return centre, 1024*geom.Roundoff*size + 0x1p-1000, errOpen
	}
	return centre, 0, err
}

// placeOpen sets the origin, the pinned halfspaces and the shift of an open polytope.
func (e *Embedding) placeOpen(source geom.Searcher) error {
	box, err := boxAbout(source)
	if err != nil {
		return err
	}
	if e.Origin, e.Tight, err = centreOfPolytope(boxed{source, box}); e.Origin == nil {
		return err
	}
	pinned := &geom.Rows{Stride: source.Width()}
	err = source.Scan(nil, func(id uint64, row []float64) bool {
		if e.pins(row) {
			pinned.Append(id, row)
		}
		return pinned.Len() <= maxPinned
	})
	if err == nil && (pinned.Len() > maxPinned || pinned.Len() == source.Len()) {
		err = frame.ErrUnfit
	}
	if err != nil {
		return err
	}
	pinned = pinned.ByID()
	e.PinnedIDs, e.Pinned = pinned.IDs, pinned.Values
	oracle, err := e.oracle(e.unpinned(source))
	if err == nil {
		e.Shift, _, err = frame.Centre(oracle, len(e.Origin))
	}
	return err
}

// pins reports whether a halfspace passes through the origin of a flat polytope.
func (e *Embedding) pins(row []float64) bool {
	if e.Tight == 0 {
		return false
	}
	normal := row[:len(e.Origin)]
	return math.Abs(exact.Residual(normal, e.Origin, row[len(normal)])) < e.Tight*geom.Norm(normal)
}

// Pinned returns the halfspaces that make a polytope flat, or nil. They are in
// neither the kernel nor the exact lists. s may be nil.
func (s *Index) Pinned() *geom.Rows {
	if s == nil {
		return nil
	}
	return s.pinned
}

// unpinned returns source without the pinned halfspaces.
func (e *Embedding) unpinned(source geom.Searcher) geom.Searcher { return except(source, e.PinnedIDs) }

// boxAbout returns the halfspaces of a cube about a point of the polytope, which
// most of the polytope's planes cut. It decides only where the origin lies.
func boxAbout(source geom.Searcher) (*geom.Rows, error) {
	dim := source.Width() - 1
	at, _, err := polytope.Closest(source, make([]float64, dim))
	if errors.Is(err, polytope.ErrEmpty) || err == nil && !(geom.Norm(at) <= geom.MaxMagnitude) {
		err = errNoBody
	}
	if err != nil {
		return nil, err
	}
	var distances []float64
	least, seen := 1e-6*geom.Norm(at), 0
	err = source.Scan(nil, func(_ uint64, row []float64) bool {
		if seen++; seen%(source.Len()/1024+1) == 0 {
			if d := -exact.Residual(row[:dim], at, row[dim]) / geom.Norm(row[:dim]); d > least && d <= geom.MaxMagnitude/16 {
				distances = append(distances, d)
			}
		}
		return true
	})
	half, box := max(1, least), &geom.Rows{Stride: dim + 1}
	if slices.Sort(distances); distances != nil {
		half = 4 * distances[len(distances)/2]
	}
	for i := range 2 * dim {
		side, sign := make([]float64, dim+1), float64(1-i%2*2)
		side[i/2], side[dim] = sign, sign*at[i/2]+half
		box.Append(0, side)
	}
	return box, err
}

// boxed is halfspaces with those of a box, for a linear program.
type boxed struct {
	geom.Searcher
	box *geom.Rows
}

func (b boxed) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	for i := range b.box.Len() {
		if !visit(0, b.box.Row(i)) {
			return nil
		}
	}
	return b.Searcher.Scan(enter, visit)
}

func (b boxed) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	if side, err := b.box.Extreme(dst, dir, origin, floor); side.Found {
		return side, err
	}
	return b.Searcher.Extreme(dst, dir, origin, floor)
}
