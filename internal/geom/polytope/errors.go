package polytope

import "errors"

// Errors for questions that have no answer.
var (
	ErrEmpty     = errors.New("the halfspaces have no point in common")
	ErrUnbounded = errors.New("the polytope is unbounded")
	ErrNoStandIn = errors.New("so few halfspaces cannot stand in for the polytope")
	ErrOutside   = errors.New("the ray starts outside")
)

// ErrNoPoints is ErrEmpty, worded for a collection of points.
var ErrNoPoints error = noPointsError{}

type noPointsError struct{}

func (noPointsError) Error() string { return "there are no points" }
func (noPointsError) Unwrap() error { return ErrEmpty }
