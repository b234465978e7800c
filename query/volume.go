package query

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/volume"
)

// Volume measures the hull of the points or the polytope, and finds a large ball inside it. The
// size's Upper is within 1+eps of its Lower or, if that is past the budget, within (1+eps)^d.
func Volume(
	ctx context.Context, v *builder.Version, eps float64, effort HullOptions,
) (volume.Size, volume.Ball, error) {
	found, err := hullForVolume(ctx, v, eps, effort)
	if err != nil {
		return volume.Size{}, volume.Ball{}, err
	}

	size := found.Size
	if found.Growth > 1 {
		size.Lower, size.Upper = found.VolumeBounds()
	}
	if v.Merged() && size.Upper > 0 {
		upper := size.Upper * volume.PowerUp(MergedGrowth(v), v.Dim)
		size.Upper = math.Nextafter(upper, math.Inf(1))
	}

	isFlat := found.Equations != nil
	if isFlat {
		return size, volume.Ball{Center: slices.Clone(size.Centroid)}, nil
	}
	ball, err := volume.InnerBall(ctx, found.InnerFacets(), size.Centroid)
	return size, ball, err
}

const (
	// lengthEpsMargin is taken off the tolerance of lengths. It is 32 roundings of one, a generous
	// margin for those of the root below, and of the power that turns the growth back into a volume's.
	lengthEpsMargin = 0x1p-48
	// volumeKernelShare is the greatest share of the rows that a kernel for a volume may have. Proving
	// a kernel takes a few rounds of building its hull, so a larger one saves no time.
	volumeKernelShare = 0.5
)

// hullForVolume returns a hull that is fine enough for Volume, with its Size.
func hullForVolume(ctx context.Context, v *builder.Version, eps float64, effort HullOptions) (*volume.Approximation, error) {
	// A volume grows as the d-th power of a length, so lengths get the d-th root of 1+eps.
	lengthEps := math.Expm1(math.Log1p(eps)/float64(v.Dim)) - lengthEpsMargin
	found, err := hullOrKernel(ctx, v, lengthEps, volumeKernelShare, effort)
	if errors.Is(err, hull.ErrTooLarge) && eps > 0 {
		found, err = Hull(ctx, v, eps, effort)
	}
	if err != nil {
		return nil, err
	}

	// A kernel was measured when it was proved.
	if found.Centroid == nil {
		found.Size, err = volume.Of(ctx, found.Polytope, effort.Budget.Simplices)
	}
	return found, err
}

// MergedGrowth returns the factor by which the hull of the kept points, scaled about its centroid,
// holds the original points. The originals reach beyond that hull by a share of its width, and no
// width of a convex body is over d+1 times its reach from the centroid in that direction.
func MergedGrowth(v *builder.Version) float64 {
	if !v.Merged() {
		return 1
	}
	// The margin is eight roundings of one, for a product and two sums.
	const margin = 0x1p-50
	return 1 + float64(float64(v.Dim+1)*Envelope(v).Growth) + margin
}
