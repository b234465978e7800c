package apm

import (
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// Standing is where a point lies in a polytope.
type Standing struct {
	// Excess is positive if the halfspace ID excludes the point by more than the
	// rounding of its numbers.
	Excess float64
	ID     uint64
	// The polytope scaled by Upper about the origin holds the point.
	Upper   float64
	FromDAG bool
}

// Locate places q in the polytope of a Ready index of Halfspaces, less the
// Pinned ones.
func (s *Index) Locate(at *Standing, q []float64) error {
	var room vecset.Vec
	var best Best
	z := room[:len(q)]
	geom.Sub(z, q, s.Origin())
	if err := s.Max(&best, z); err != nil {
		return err
	}
	noise, shift := s.frame.Noise(z), geom.Dot(s.embedding.Shift, z)
	at.Excess, at.Upper = shift+best.Value-(s.clearlyOne+2*noise), shift+s.upper(best.Value, noise)
	at.ID, at.FromDAG = best.ID(), best.FromDAG
	return nil
}

// Excess is that of a Standing, given the Value found for the point less the origin.
func (s *Index) Excess(z []float64, value float64) float64 {
	return geom.Dot(s.embedding.Shift, z) + value - (s.clearlyOne + 2*s.frame.Noise(z))
}
