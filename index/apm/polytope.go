package apm

import (
	"cmp"
	"context"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// ErrOutside means that a ray starts outside.
var ErrOutside = polytope.ErrOutside

// Polytope is a fixed set of halfspaces in memory, which any number of goroutines may
// query. It may be empty, flat or unbounded. Answers name a halfspace by its position
// among those given to [New]. A tolerance is from 0, for an exact answer, to 0.5.
type Polytope struct{ body InMemory }

// New indexes a copy of rows, which holds a1…ad,b for each halfspace a·x ≤ b, one after
// another. dim is 1 to 8, and no number here or in a query exceeds 1e75 in size. Queries
// are fast at tolerance eps and coarser; zero means 0.01. Above four dimensions a fine
// tolerance takes long to build.
func New(ctx context.Context, dim int, rows []float64, eps float64) (*Polytope, error) {
	body, err := NewInMemory(ctx, geom.Halfspaces, dim, rows, eps)
	if err != nil {
		return nil, err
	}
	return &Polytope{body: body}, nil
}

// Membership is the answer of [Polytope.Contains].
type Membership struct {
	// Sure is false for a point called Inside that may lie in the band of the tolerance.
	Inside, Sure bool
	// Violated is the position of a halfspace that excludes a point outside.
	Violated int
}

// Contains tests a point. One inside or on the boundary is always Inside. One beyond
// the polytope by more than eps times its width there never is.
func (p *Polytope) Contains(at []float64, eps float64) (Membership, error) {
	if err := p.body.CheckPoint(at, eps); err != nil {
		return Membership{}, err
	}
	found, err := Contains(p.body.Index, p.body.Tree, at, eps)
	return Membership{Inside: found.Inside, Sure: found.Sure, Violated: int(found.Violated)}, err
}

// Exit is the answer of [Polytope.Ray].
type Exit struct {
	// Distance is +Inf if the ray never leaves.
	Distance float64
	// Through is the position of the halfspace that it leaves by, if it does.
	Through int
}

// Ray finds where a ray leaves the polytope, or a body between it and the one that
// Contains may accept. From outside it gives [ErrOutside].
func (p *Polytope) Ray(at, along []float64, eps float64) (Exit, error) {
	if err := p.body.CheckPoint(at, eps); err != nil {
		return Exit{}, err
	}
	if err := p.body.CheckDirection(along, eps); err != nil {
		return Exit{}, err
	}
	found, err := Ray(p.body.Index, p.body.Tree, at, along, eps)
	return Exit{Distance: found.Distance, Through: int(found.ID)}, err
}

// Margin returns the least factor by which the polytope must be scaled about center to hold a point: 0.8 is
// well inside, and 1.1 is a tenth too far. It is zero where the polytope is unbounded, and +Inf if no
// factor will do. A center outside gives [ErrOutside]. The tolerance is that of [Polytope.Ray].
func (p *Polytope) Margin(at, center []float64, eps float64) (scale float64, err error) {
	if err := cmp.Or(p.body.CheckPoint(at, eps), p.body.CheckPoint(center, eps)); err != nil {
		return 0, err
	}
	exits := func(from, dir []float64) (float64, route.Route, error) {
		exit, err := Ray(p.body.Index, p.body.Tree, from, dir, eps)
		return exit.Distance, exit.Route, err
	}
	scale, _, err = Scale(exits, center, at)
	return scale, err
}

// Kernel returns, in order, a few halfspaces whose polytope lies within the whole one
// scaled by 1+eps about an inner point.
func (p *Polytope) Kernel(ctx context.Context, eps float64) (positions []int, err error) {
	if err := p.body.CheckEps(eps); err != nil {
		return nil, err
	}
	kept, err := Kernel(ctx, p.body.Tree, eps, 0)
	if err != nil {
		return nil, err
	}
	return Positions(kept), nil
}
