package engine

import (
	"cmp"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
)

// Kind says what the records of a collection stand for.
type Kind uint8

// The kinds of collection.
const (
	// Points are positions in Euclidean space.
	Points Kind = iota
	// Geo records are places: a latitude from −90 to 90 and a longitude from −180 to 360, in degrees.
	// Their distances are great-circle metres on a sphere of radius 6,371,008.8 m. A pole is one place
	// whatever its longitude, and −180 and 180 are one meridian.
	Geo
	// Halfspaces are rows a1, …, ad, b that each mean a·x ≤ b. The collection
	// is the polytope where all the rows hold.
	Halfspaces
	// Bodies are boxes, hulls, polytopes, polygons and lines: see [Body].
	Bodies
	// GeoBodies are boxes, polygons, lines and circles on the map. Their positions are latitudes and
	// longitudes, and their distances are metres.
	GeoBodies
)

// HoldsBodies reports whether k is [Bodies] or [GeoBodies].
func (k Kind) HoldsBodies() bool { return k == Bodies || k == GeoBodies }

// OnMap reports whether k is [Geo] or [GeoBodies].
func (k Kind) OnMap() bool { return k == Geo || k == GeoBodies }

// String returns "points", "geo", "halfspaces", or "bodies" for both [Bodies] and [GeoBodies].
func (k Kind) String() string {
	switch k {
	case Points:
		return "points"
	case Geo:
		return "geo"
	case Halfspaces:
		return "halfspaces"
	case Bodies, GeoBodies:
		return "bodies"
	}
	return fmt.Sprintf("Kind(%d)", uint8(k))
}

// Schema describes a collection.
type Schema struct {
	Kind Kind
	// Dim is the dimension of the space: 1 to 16 for points, 1 to 8 for
	// halfspaces and bodies, and 2 on the map.
	Dim int
	// Eps is the tolerance of the stored indexes, from 1e-6 to 0.5. Zero
	// stands for 0.01.
	Eps float64
}

// Validate returns the error, if any, with which Create would refuse s.
func (s Schema) Validate() error {
	switch {
	case s.Kind > GeoBodies:
		return fmt.Errorf("%w: unknown %v", ErrInvalid, s.Kind)
	case s.Kind.OnMap() && s.Dim != 2:
		return fmt.Errorf("%w: a place has 2 coordinates, not %d", ErrDimension, s.Dim)
	case s.Dim < 1:
		return fmt.Errorf("%w: %d, but the least is 1", ErrDimension, s.Dim)
	case (s.Kind == Halfspaces || s.Kind == Bodies) && s.Dim > MaxConvexDim:
		return fmt.Errorf("%w: %d, but %v can have %d", ErrTooManyDims, s.Dim, s.Kind, MaxConvexDim)
	case s.Dim > MaxDim:
		return fmt.Errorf("%w: %d, but points can have %d", ErrTooManyDims, s.Dim, MaxDim)
	}
	return checkStoredEps(cmp.Or(s.Eps, geom.DefaultEps))
}

// ValidateRecord returns the error, if any, with which a collection of this
// schema would refuse r.
func (s Schema) ValidateRecord(r Record) error {
	if err := s.Validate(); err != nil {
		return err
	}
	settings := s.settings()
	return checkRecord(&settings, &r)
}

// settings returns the stored form of s. That has one kind for all bodies, and a flag for those on the map.
func (s Schema) settings() builder.Settings {
	settings := builder.Settings{Kind: builder.Kind(s.Kind), Dim: s.Dim, Eps: cmp.Or(s.Eps, geom.DefaultEps)}
	if s.Kind == GeoBodies {
		settings.Kind = builder.Bodies
		settings.Geo = true
	}
	return settings
}

func schemaOf(s *builder.Settings) Schema {
	if s.Geo {
		return Schema{Kind: GeoBodies, Dim: s.Dim, Eps: s.Eps}
	}
	return Schema{Kind: Kind(s.Kind), Dim: s.Dim, Eps: s.Eps}
}
