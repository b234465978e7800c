package apm

import (
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// errNoBody says that there are no rows, or that the halfspaces have no point.
var errNoBody = errors.New("the rows have no body")

// Embedding turns rows into vectors that surround the origin:
//
//   - A point p becomes p − origin.
//   - A halfspace a·x ≤ b becomes a / (b − a·origin), for an origin strictly inside.
//   - A lifted point p becomes (p − pivot, ‖p − pivot‖²) − origin.
type Embedding struct {
	Kind   geom.Kind `msgpack:"kind"`
	Origin []float64 `msgpack:"origin"`
	Pivot  []float64 `msgpack:"pivot,omitempty"`
	// Shift is subtracted from the vectors of an open polytope. The halfspaces that
	// pass within Tight of its origin have none: they are Pinned.
	Shift     []float64 `msgpack:"shift,omitempty"`
	Tight     float64   `msgpack:"tight,omitempty"`
	PinnedIDs []uint64  `msgpack:"pinned_ids,omitempty"`
	Pinned    []float64 `msgpack:"pinned,omitempty"`
}

// rowWidth returns the count of numbers in a row.
func (e *Embedding) rowWidth() int {
	switch e.Kind {
	case geom.Halfspaces:
		return len(e.Origin) + 1
	case geom.Lifted:
		return len(e.Pivot)
	}
	return len(e.Origin)
}

// vector returns the vector of row, or nil for a halfspace that does not have
// the origin strictly inside.
func (e *Embedding) vector(dst *vecset.Vec, row []float64) []float64 {
	x := dst[:len(e.Origin)]
	switch e.Kind {
	case geom.Points:
		geom.Sub(x, row, e.Origin)
	case geom.Lifted:
		offset := x[:len(e.Pivot)]
		geom.Sub(offset, row, e.Pivot)
		x[len(offset)] = geom.Dot(offset, offset)
		geom.Sub(x, x, e.Origin)
	case geom.Halfspaces:
		// Far from zero, a plain sum would cancel to a few digits.
		room := -exact.Residual(row[:len(x)], e.Origin, row[len(x)])
		if room <= 0 && !(room == 0 && geom.Norm(row[:len(x)]) == 0) {
			return nil
		}
		for i := range x {
			if x[i] = row[i]; x[i] != 0 {
				x[i] /= room
			}
		}
		geom.Sub(x[:len(e.Shift)], x, e.Shift)
	}
	return x
}

// mayReach reports whether a row of the box might have z·vector ≥ level. When
// rounding leaves a doubt, it says yes.
func (e *Embedding) mayReach(lo, hi, z []float64, level float64) bool {
	var most, size float64
	term := func(coefficient, a, b float64) {
		most += max(coefficient*a, coefficient*b)
		size += math.Abs(coefficient) * max(math.Abs(a), math.Abs(b))
	}
	switch e.Kind {
	case geom.Points:
		for i, o := range e.Origin {
			term(z[i], lo[i]-o, hi[i]-o)
		}
		term(-level, 1, 1)
	case geom.Halfspaces:
		level += geom.Dot(e.Shift, z)
		for i, o := range e.Origin {
			term(z[i]+level*o, lo[i], hi[i])
			size += math.Abs(z[i]) * max(-lo[i], hi[i])
		}
		term(-level, lo[len(z)], hi[len(z)])
	case geom.Lifted:
		curve := z[len(e.Pivot)]
		for i, pivot := range e.Pivot {
			a, b := lo[i]-pivot, hi[i]-pivot
			if curve < 0 {
				a = max(a, min(b, -z[i]/(2*curve)))
				b = a
			}
			term(1, a*(z[i]+curve*a), b*(z[i]+curve*b))
			size += math.Abs(z[i] * b)
		}
		for i, o := range e.Origin {
			term(-z[i], o, o)
		}
		term(-level, 1, 1)
	}
	return !(most < -64*geom.Roundoff*size)
}

// place finds an origin deep among the rows, and a round frame about it. A polytope
// that is flat or unbounded gives errOpen, unless it is placed as open.
func place(kind geom.Kind, source geom.Searcher, open bool) (e Embedding, f *frame.Frame, err error) {
	if source.Len() == 0 {
		return e, nil, errNoBody
	}
	e = Embedding{Kind: kind}
	lo, hi := source.Bounds()
	switch kind {
	case geom.Points:
		e.Origin, err = centreOfPoints(source, lo, hi)
	case geom.Halfspaces:
		if open {
			err = e.placeOpen(source)
		} else {
			e.Origin, _, err = centreOfPolytope(source)
		}
	case geom.Lifted:
		e.Origin, e.Pivot = make([]float64, len(lo)+1), slices.Clone(lo)
		for i := range lo {
			e.Pivot[i] += (hi[i] - lo[i]) / 2
		}
		var oracle frame.Oracle
		if oracle, err = e.oracle(source); err == nil {
			e.Origin, _, err = frame.Centre(oracle, len(e.Origin))
		}
	}
	if err != nil {
		return e, nil, err
	}
	oracle, err := e.oracle(e.unpinned(source))
	if err != nil {
		return e, nil, err
	}
	sizes := e.Origin
	if kind == geom.Halfspaces {
		sizes = make([]float64, len(sizes))
		copy(sizes, e.Shift)
	}
	if f, err = frame.Fit(oracle, sizes); err != nil {
		return e, nil, err
	}
	if f.Widen(32*geom.Roundoff, e.Shift); kind == geom.Halfspaces && e.Shift == nil && f.Rank < f.Dim {
		err = frame.ErrUnfit
	}
	return e, f, err
}

func centreOfPoints(source geom.Searcher, lo, hi []float64) ([]float64, error) {
	centre, _, err := frame.Centre(func(dst, dir []float64) error {
		_, err := source.Extreme(dst, dir, lo, math.Inf(-1))
		return err
	}, len(lo))
	for i := range centre {
		centre[i] = max(lo[i], min(hi[i], centre[i]))
	}
	return centre, err
}

// oracle returns a search for extreme vectors. Only those of points are linear
// in the rows, so the others are copied out and scanned, if they fit in memory.
func (e *Embedding) oracle(source geom.Searcher) (frame.Oracle, error) {
	if e.Kind == geom.Points {
		return func(dst, dir []float64) error {
			_, err := source.Extreme(dst, dir, e.Origin, math.Inf(-1))
			geom.Sub(dst, dst, e.Origin)
			return err
		}, nil
	}
	var room vecset.Vec
	var vectors *vecset.Packed
	if source.Len() <= 4*chunkRows(source) {
		vectors = new(vecset.NewPacked(len(e.Origin), source.Len()))
	}
	fit := true
	err := source.Scan(nil, func(_ uint64, row []float64) bool {
		x := e.vector(&room, row)
		if fit = x != nil; fit && vectors != nil {
			vectors.Append(x)
		}
		return fit
	})
	if err == nil && !fit {
		err = frame.ErrUnfit
	}
	if vectors == nil {
		return func(dst, dir []float64) error { return e.farthest(dst, dir, source) }, err
	}
	return func(dst, dir []float64) error {
		at, _ := vectors.ArgMax(dir)
		copy(dst, vectors.Get(&room, at))
		return nil
	}, err
}

// farthest copies to dst the vector that reaches farthest along dir.
func (e *Embedding) farthest(dst, dir []float64, source geom.Searcher) error {
	var room vecset.Vec
	best := math.Inf(-1)
	return source.Scan(
		func(lo, hi []float64) bool { return math.IsInf(best, -1) || e.mayReach(lo, hi, dir, best) },
		func(_ uint64, row []float64) bool {
			if x := e.vector(&room, row); geom.Dot(x, dir) > best {
				best = geom.Dot(x, dir)
				copy(dst, x)
			}
			return true
		})
}
