package width

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
)

// Hull is a fixed set of points in memory, which any number of goroutines may query.
// Answers name a point by its position among those given to [New]. A tolerance is
// from 0, for an exact answer, to 0.5.
type Hull struct{ body apm.InMemory }

// New indexes a copy of coords, which holds at least one point of dim coordinates,
// one after another. dim is 1 to 8, and no coordinate here or in a query exceeds 1e75
// in size. Queries are fast at tolerance eps and coarser; zero means 0.01. Above four
// dimensions a fine tolerance takes long to build.
func New(ctx context.Context, dim int, coords []float64, eps float64) (*Hull, error) {
	if len(coords) == 0 {
		return nil, errors.New("there are no points")
	}
	body, err := apm.NewInMemory(ctx, geom.Points, dim, coords, eps)
	if err != nil {
		return nil, err
	}
	return &Hull{body: body}, nil
}

// Extent is the answer of [Hull.Width].
type Extent struct {
	// Width is the extent of the points at the positions Low and High. Upper bounds the true one.
	Width, Upper float64
	Low, High    int
}

// Width returns at least 1−eps of the extent along a direction of any length.
func (h *Hull) Width(along []float64, eps float64) (Extent, error) {
	if err := h.body.CheckDirection(along, eps); err != nil {
		return Extent{}, err
	}
	var found RowExtent
	err := Width(&found, h.body.Index, h.body.Tree, along, eps)
	return Extent{Width: found.Width, Upper: found.Upper, Low: int(found.Low), High: int(found.High)}, err
}

// Extreme returns a point that falls short of the farthest along a direction by at
// most eps times the width there.
func (h *Hull) Extreme(along []float64, eps float64) (position int, err error) {
	if err := h.body.CheckDirection(along, eps); err != nil {
		return 0, err
	}
	var point vector
	id, _, err := Extreme(h.body.Index, h.body.Tree, point[:len(along)], along, eps)
	return int(id), err
}

// Top returns the positions of the k points that lie farthest along a direction, or of all if they are
// fewer. The farthest comes first, and exact ties are in order of position.
func (h *Hull) Top(along []float64, k int) (positions []int, err error) {
	if err := h.body.CheckDirection(along, 0); err != nil {
		return nil, err
	}
	if k < 1 {
		return nil, fmt.Errorf("k is %d, but must be positive", k)
	}
	top, _, err := Top(h.body.Index, h.body.Tree, along, k)
	if err != nil {
		return nil, err
	}
	return apm.Positions(top), nil
}

// Margin returns the least factor by which the hull must be scaled about center to hold a point: 0.8 is
// well inside, and 1.1 is a tenth too far. It is +Inf if no factor will do. A center outside gives
// [apm.ErrOutside]. With a tolerance, the answer is exact for a body between the hull and the one that
// [Hull.Contains] may accept.
func (h *Hull) Margin(at, center []float64, eps float64) (scale float64, err error) {
	if err := cmp.Or(h.body.CheckPoint(at, eps), h.body.CheckPoint(center, eps)); err != nil {
		return 0, err
	}
	exits := func(from, dir []float64) (float64, route.Route, error) {
		exit, err := Ray(h.body.Index, h.body.Tree, from, dir, eps)
		return exit.Distance, exit.Route, err
	}
	scale, _, err = apm.Scale(exits, center, at)
	return scale, err
}

// Contains reports whether a point is in the hull. One inside or on the boundary
// always is. One beyond the hull by more than eps times its width there never is.
func (h *Hull) Contains(at []float64, eps float64) (bool, error) {
	if err := h.body.CheckPoint(at, eps); err != nil {
		return false, err
	}
	membership, err := Contains(h.body.Index, h.body.Tree, at, eps)
	return membership.Inside, err
}

// Kernel returns, in order, a few points that keep at least 1−eps of the width in
// every direction.
func (h *Hull) Kernel(ctx context.Context, eps float64) (positions []int, err error) {
	if err := h.body.CheckEps(eps); err != nil {
		return nil, err
	}
	kept, err := Kernel(ctx, h.body.Tree, eps, 0)
	if err != nil {
		return nil, err
	}
	return apm.Positions(kept), nil
}
