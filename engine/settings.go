package engine

import (
	"context"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/builder"
)

// SetEps changes the collection's tolerance, and rebuilds only the indexes that depend on it.
func (c *Collection) SetEps(ctx context.Context, eps float64) error {
	return c.write(ctx, func(d *draft) error {
		if err := checkNewEps(&d.version.Settings, eps); err != nil {
			return err
		}
		d.eps = eps
		return nil
	})
}

// BuildOptions adjust [Collection.Build].
type BuildOptions struct {
	// Eps is the collection's new tolerance. Zero keeps the present one.
	Eps float64
	// Space is the memory to spend on further indexes, as a multiple of the tree's own. Zero
	// means none, and [Collection.Space] returns the present value.
	//
	// These indexes speed up Nearest far from the points, for one neighbour at about the
	// collection's tolerance. They serve 1,024 or more points of up to 8 dimensions. Space also
	// buys exact lists for a round hull or polytope, or exact leaves from five dimensions up, if
	// the share of the records that are its vertices is no more than Space.
	Space float64
}

// Build makes every index anew from the records, which repairs any damage to the indexes. Writes keep the
// indexes current, so Build is otherwise needed only for what is too costly for a write:
// [BuildOptions.Space], and the full convex index in five to eight dimensions. [Collection.BuildPays] says
// when that index is worth building.
func (c *Collection) Build(ctx context.Context, options BuildOptions) error {
	return c.write(ctx, func(d *draft) error {
		if !(options.Space >= 0) || math.IsInf(options.Space, 0) {
			return fmt.Errorf("%w: the space %g must be finite and not negative", ErrInvalid, options.Space)
		}
		settings := d.settings()
		settings.Space = options.Space
		if options.Eps != 0 {
			settings.Eps = options.Eps
		}
		if err := checkNewEps(&settings, settings.Eps); err != nil {
			return err
		}

		d.eps = settings.Eps
		return d.advanceWithProgress(ctx, "reading", func(ctx context.Context) (*builder.Version, error) {
			return d.job.Rebuild(ctx, d.version, d.changes(), settings)
		})
	})
}

// checkNewEps refuses a tolerance that the collection could not keep.
func checkNewEps(s *builder.Settings, eps float64) error {
	if err := checkStoredEps(eps); err != nil {
		return err
	}
	if eps < s.MergedEps() {
		return fmt.Errorf("%w: %g is finer than the %g of the merged summaries", ErrTolerance, eps, s.MergedEps())
	}
	return nil
}
