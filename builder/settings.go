package builder

import (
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
	// CRS names the coordinate system, if one was stated. No index depends on it.
	CRS string `msgpack:"crs,omitempty"`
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
		return 3
	}
	return s.RecordWidth()
}

// OnMap reports whether coordinates are latitudes and longitudes.
func (s *Settings) OnMap() bool { return s.Kind == Geo || s.Geo }

func (s *Settings) valid() bool {
	maxDim := geom.MaxDim
	if s.Kind == Halfspaces || s.Kind == Bodies {
		maxDim = geom.MaxConvexDim
	}
	return s.Kind <= Bodies && s.Dim >= 1 && s.Dim <= maxDim && (!s.OnMap() || s.Dim == 2) && (!s.Geo || s.Kind == Bodies) &&
		s.Eps >= geom.MinEps && s.Eps <= geom.MaxEps && s.Space >= 0 &&
		(s.Shortfall == 0 || s.Merged() && s.MergedEps() <= s.Eps && s.Kind == Points && s.Dim <= geom.MaxConvexDim)
}

// row sets dst to the tree's form of a record. Every processor gives the same.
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

// Row is row, for the packages above.
func (s Settings) Row(dst, coords []float64) { s.row(dst, coords) }

// rows returns the tree's form of some records, which may be themselves.
func (s *Settings) rows(records *geom.Rows) *geom.Rows {
	if s.Kind == Points || s.Kind == Bodies {
		return records
	}
	rows := &geom.Rows{Stride: s.RowWidth(), IDs: records.IDs, Values: make([]float64, s.RowWidth()*records.Len())}
	for i := range records.IDs {
		s.row(rows.Row(i), records.Row(i))
	}
	return rows
}
