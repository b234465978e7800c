package apm

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// The stages of a lookup lose their factors one after another, so each may lose 1+ε to the
// power of its share. The hundredth that the shares leave of one pays for the frame's rounding.
// The split is a tuning choice: the kernel's size grows fastest as its share shrinks. Stored
// lists are proved with these numbers, so they are part of the file format.
const (
	kernelShare = 0.80
	leafShare   = 0.14
	nestedShare = 0.04
	// driftShare covers the rounding of certificates, and kernel.CapMargin for each member
	// lost since the last full build.
	driftShare = 0.01
)

// stageTolerance returns the tolerance of a stage that has a share of eps: (1+eps)^share − 1.
func stageTolerance(eps, share float64) float64 { return math.Expm1(share * math.Log1p(eps)) }

// kernelLimit returns the gauge, against the kernel, within which a row needs no new member.
func (ix *Index) kernelLimit() float64 { return 1 + stageTolerance(ix.header.Eps, kernelShare) }

// maxDrift returns how far one cause may loosen the kernel's certificates: half of driftShare.
func maxDrift(eps float64) float64 { return stageTolerance(eps, driftShare) / 2 }

// maxRoundnessGrowth is how many times less round than at its last full build a kernel may
// become. Error bounds that depend on the roundness allow for this factor.
const maxRoundnessGrowth = 3

// worstRoundness bounds the roundness of the kernel, whatever changes it has seen.
func (ix *Index) worstRoundness() float64 { return maxRoundnessGrowth * ix.header.Built.Roundness }

const (
	// shiftError bounds, as a share of an embedding's Shift, the error that the shift hides in
	// a vector. The vector was rounded a few times at its full size before the shift was taken
	// from it, and the frame allows only for the size that is left. 32 is a generous margin.
	shiftError = 32 * geom.Roundoff

	// unitProductError is a generous margin over the rounding of a sum of up to nine products
	// that comes to about one.
	unitProductError = 64 * geom.Roundoff
)

// interiorGauge returns the gauge under which a vector is strictly inside a hull of the given
// roundness, whatever rounding has done to both.
func (s *space) interiorGauge(roundness float64) float64 {
	const (
		// certificateMargin is a generous margin over the rounding of a certificate, which
		// finestTolerance bounds.
		certificateMargin = 1e-9
		// The frame's rounding moves a vector's gauge by at most the roundness times MaxErrorBound, and
		// the hull's corners as far again. frameMargin is three times the sum of the two.
		frameMargin = 6
	)
	return 1 - certificateMargin - frameMargin*roundness*s.frame.MaxErrorBound()
}
