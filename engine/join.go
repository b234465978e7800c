package engine

import (
	"context"
	"fmt"
	"iter"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/spill"
	"github.com/geodb-go/geodb/query"
)

// JoinOptions adjust [Collection.Join]. The zero value finds the records that meet.
type JoinOptions struct {
	// Within is the greatest distance of a pair, in metres on the map. Zero means that the two share a point.
	Within float64
	// NoKeys leaves out the keys, which saves reading them.
	NoKeys bool
}

// JoinedPair is a record of each of two collections, from [Collection.Join].
type JoinedPair struct {
	IDs [2]uint64
	// Keys has "" for a record with no key.
	Keys [2]string
	// Distance is zero if the records share a point.
	Distance float64
}

// Join yields each record of c with each record of other that it meets, or lies within some distance of.
// Each collection may hold points, places or bodies. Both must be on the map or have one dimension, except
// that points of more dimensions see 2-D bodies as upright prisms.
//
// If both are the same collection, or views of it, no record pairs with itself and no two pair twice. The
// lesser id then comes first, unless the views allow only the other order.
//
// Both are read as they were when the loop began. Join uses every core, and stays within the memory budget
// however many pairs there are. Their order follows the index, and does not depend on the number of
// threads. An error is yielded last, with a zero JoinedPair.
func (c *Collection) Join(ctx context.Context, other *Collection, options JoinOptions) iter.Seq2[JoinedPair, error] {
	return streamOf(func(visit func(JoinedPair) bool) error {
		return c.readJoin(ctx, other, "joining", options.Within, func(join *query.Join) error {
			join.SameRecords = c.sameRecords(other)
			join.NoKeys = options.NoKeys
			return join.Pairs(ctx, func(pairs []query.JoinedPair) bool {
				for i := range pairs {
					if !visit(JoinedPair(pairs[i])) {
						return false
					}
				}
				return true
			})
		})
	})
}

// ZoneCount is a body, and the number of records that meet it, from [Collection.CountPer].
type ZoneCount struct {
	ID    uint64
	Key   string
	Count int
}

// CountPer yields, for each body of zones in the order of ids, how many records of c share a point with
// that body. A record on the border of two zones counts for both. If c is zones, each zone counts itself.
//
// The collections must fit as for [Collection.Join], and are read in the same way. An error is yielded
// last, with a zero ZoneCount.
func (c *Collection) CountPer(ctx context.Context, zones *Collection) iter.Seq2[ZoneCount, error] {
	return streamOf(func(visit func(ZoneCount) bool) error {
		return c.readJoin(ctx, zones, "counting", 0, func(join *query.Join) error {
			if join.B.Kind != builder.Bodies {
				return fmt.Errorf("%w: zones must be bodies, and these are points or places", ErrKind)
			}
			budget := spill.Budget{Bytes: c.db.memory, Scratch: c.db.newScratchFile}
			return join.CountPer(ctx, budget, func(zone query.ZoneCount) bool { return visit(ZoneCount(zone)) })
		})
	})
}

// readJoin runs use on a join of c and other, which stay pinned meanwhile.
func (c *Collection) readJoin(
	ctx context.Context, other *Collection, stage string, within float64, use func(*query.Join) error,
) error {
	if other == nil {
		return errNoOther
	}
	if err := checkRadius(within); err != nil {
		return inBoth(c, other, err)
	}

	return c.readPair(other, forShape, func(a, b scope) error {
		err := checkJoinable(&a.Settings, &b.Settings)
		if err == nil {
			err = c.db.withProgressInPlace(ctx, c.name, stage, func(advance func(done, total int)) error {
				threads := c.db.options.Threads
				return use(&query.Join{A: a.Version, B: b.Version, Within: within, Threads: threads, Advance: advance})
			})
		}
		return inBoth(c, other, err)
	})
}

// checkJoinable refuses two collections whose records have no distance from each other.
func checkJoinable(a, b *builder.Settings) error {
	if a.Kind == builder.Halfspaces || b.Kind == builder.Halfspaces {
		return fmt.Errorf("%w: halfspaces make one polytope, and are not records with places of their own", ErrKind)
	}
	if a.OnMap() != b.OnMap() {
		return fmt.Errorf("%w: one collection is on the map, and the other is not", ErrKind)
	}
	if a.Dim != b.Dim && !seesPrisms(a, b) && !seesPrisms(b, a) {
		return fmt.Errorf("%w: %d-D %v cannot be paired with %d-D %v",
			ErrDimension, a.Dim, Kind(a.Kind), b.Dim, Kind(b.Kind))
	}
	return nil
}

// seesPrisms reports whether some points see some bodies as upright prisms.
func seesPrisms(points, bodies *builder.Settings) bool {
	return points.Kind == builder.Points && points.Dim > 2 && bodies.Kind == builder.Bodies && bodies.Dim == 2
}
