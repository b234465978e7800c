package builder

import (
	"time"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/records"
)

// Kind says what a collection's records stand for.
type Kind = records.Kind

// The kinds of collection. Their numbers are part of the file format.
const (
	Points Kind = iota
	Geo
	Halfspaces
	Bodies
)

// Settings are the choices made for a collection.
type Settings struct {
	Kind Kind    `msgpack:"kind"`
	Dim  int     `msgpack:"dim"`
	Eps  float64 `msgpack:"eps"`
	// Geo is set for bodies on the map.
	Geo bool `msgpack:"geo,omitempty"`
	// Space is the memory for far-field indexes, as a multiple of the tree's.
	Space float64 `msgpack:"space"`
	// Built is set once a full build has been asked for.
	Built bool `msgpack:"built"`
	// Shortfall is that of the summaries merged into the collection, or zero.
	Shortfall float64 `msgpack:"shortfall,omitempty"`
	// Mark says how the numbers in attributes are written.
	Mark attr.Mark `msgpack:"decimal"`
	// CRS names the coordinate system, if one was stated. No index depends on it.
	CRS string `msgpack:"crs,omitempty"`
	// CRSDefinition describes that system in full, where more is known than its name.
	CRSDefinition string `msgpack:"crsdef,omitempty"`
	// LASOrigin is what package formats keeps of the headers of the LAS files that the records came from.
	LASOrigin string `msgpack:"las,omitempty"`
	// A record expires ExpiryAge after the time in its attribute ExpiryAttr. Both are zero without such a rule.
	ExpiryAttr string        `msgpack:"expiry_attr,omitempty"`
	ExpiryAge  time.Duration `msgpack:"expiry_age,omitempty"`
}

// Merged reports whether the records stand for a greater set of original points.
func (s *Settings) Merged() bool { return s.Shortfall > 0 }

// MergedEps returns the share of an original width that the records may lack.
func (s *Settings) MergedEps() float64 { return 2 * s.Shortfall }

// RecordWidth returns the count of numbers in a record.
func (s *Settings) RecordWidth() int {
	switch s.Kind {
	case Halfspaces:
		return s.Dim + 1
	case Bodies:
		return 2 * s.Dim
	}
	return s.Dim
}

// RowWidth returns the count of numbers in a row of the tree.
func (s *Settings) RowWidth() int {
	if s.Kind == Geo {
		return 3 // a place is a vector on the unit sphere
	}
	return s.RecordWidth()
}

// OnMap reports whether coordinates are latitudes and longitudes.
func (s *Settings) OnMap() bool { return s.Kind == Geo || s.Geo }

// valid reports whether a collection can have the settings, which may come from a damaged file.
func (s *Settings) valid() bool {
	maxDim := geom.MaxDim
	if s.Kind == Halfspaces || s.Kind == Bodies {
		maxDim = geom.MaxConvexDim
	}
	switch {
	case s.Kind > Bodies || s.Dim < 1 || s.Dim > maxDim:
		return false
	case s.Mark > attr.Unstated:
		return false
	case s.OnMap() && s.Dim != 2:
		return false
	case s.Geo && s.Kind != Bodies:
		return false
	case s.ExpiryAge < 0 || (s.ExpiryAge == 0) != (s.ExpiryAttr == ""):
		return false
	}

	// These tests are written so that NaN fails them.
	epsValid := s.Eps >= geom.MinEps && s.Eps <= geom.MaxEps
	mayBeMerged := s.Kind == Points && s.Dim <= geom.MaxConvexDim
	shortfallValid := s.Shortfall == 0 || (mayBeMerged && s.Merged() && s.MergedEps() <= s.Eps)
	return epsValid && shortfallValid && s.Space >= 0
}

// row sets dst to the tree's form of a record. Every processor gives the same bits, since a
// deletion must find the row that another one stored.
func (s *Settings) row(dst, coords []float64) {
	switch s.Kind {
	case Geo:
		globe.Vector(dst, coords[0], coords[1])
	case Halfspaces:
		geom.ScaleHalfspace(dst, coords)
	default:
		copy(dst, coords)
	}
}

// Row is row, for the packages above. Its receiver is a copy, so a method value of it keeps no
// Version in memory.
func (s Settings) Row(dst, coords []float64) { s.row(dst, coords) }

// rows returns the tree's form of some records. That may be the same list, and not a copy.
func (s *Settings) rows(records *geom.Rows) *geom.Rows {
	if s.Kind == Points || s.Kind == Bodies {
		return records
	}
	width := s.RowWidth()
	rows := &geom.Rows{Stride: width, IDs: records.IDs, Values: make([]float64, width*records.Len())}
	for i := range records.IDs {
		s.row(rows.Row(i), records.Row(i))
	}
	return rows
}
