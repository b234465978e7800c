package export

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/las"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// maxExtras is how many descriptors fit one variable-length record.
const maxExtras = math.MaxUint16 / 192

var order = binary.LittleEndian

type lasWriter struct {
	*Survey
	las.Header
	// origin is nil unless the records came from LAS files.
	origin *las.Origin
	// fields are the standard ones, and sources the index of each in Attrs, or -1.
	fields  []las.Attribute
	sources []int
	extras  []property
	grids   [3]grid
	// heights has the positions in Attrs of the attributes that give a place its height, the preferred first.
	heights []int
	// axis is a buffer.
	axis []float64
	// heightsInZ says that only z holds the heights of places.
	heightsInZ bool
	// oddAngles says that some scan angle is no whole number of the extended formats' steps.
	oddAngles bool
}

// LAS is version 1.2 where the attributes and the coordinate system fit that, and else 1.4.
// Attributes go into the standard fields of their names, and other numbers into extra bytes,
// which need 1.4.
func LAS(s *Survey) (Plan, error) {
	if !s.fitsLAS() {
		return Plan{}, table.Failure(table.ErrFormat,
			"LAS holds 3-D points and places, not %d-D %s: use CSV or PLY", s.Schema.Dim, s.Schema.Kind)
	}
	w := &lasWriter{Survey: s, origin: las.ParseOrigin(s.source.LASOrigin)}
	if s.Schema.Kind == engine.Geo {
		w.heights = w.positionsOf("z", "ele")
	}
	w.chooseFormat()
	if err := w.chooseGrids(); err != nil {
		return Plan{}, err
	}

	keepsIDs := s.MaxID <= 1<<53
	lost := w.placeAttrs(keepsIDs)
	if len(w.extras) > 0 {
		w.UseVersion14() // PDAL passes over the extra bytes of an earlier version.
	}
	notes := s.losses("LAS", keepsIDs, lost)
	if moved := max(w.grids[0].worst, w.grids[1].worst, w.grids[2].worst); moved > 0 {
		notes = append(notes, fmt.Sprintf("LAS holds coordinates as whole steps of %g, %g and %g, "+
			"which moved some by up to %.2g; CSV and PLY keep every digit",
			w.grids[0].scale, w.grids[1].scale, w.grids[2].scale, moved))
	}

	systemRecords, note := w.State(w.system())
	if note != "" {
		notes = append(notes, note)
	}
	plan := Plan{Head: w.head(systemRecords), Notes: notes, SettlesCRS: true, appendBinary: w.append}
	plan.wanted = slices.Concat(w.heights, attrsOf(w.extras), w.positionsOf(w.fieldNames()...))
	return plan, nil
}

func (s *Survey) fitsLAS() bool { return s.Schema.Kind == engine.Geo || s.hasHeights() }

func (w *lasWriter) system() crs.System {
	if w.CRS == "" && w.Schema.Kind == engine.Geo {
		return crs.WGS84
	}
	return crs.Parse(w.CRS)
}

// hasNumbers reports whether one of the named attributes exists, and has only numbers.
func (w *lasWriter) hasNumbers(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return w.Values[name] != nil && w.Values[name].Exact
	})
}

// exceeds reports whether an attribute has a number outside the range from least to most.
func (w *lasWriter) exceeds(name string, least, most float64) bool {
	return w.hasNumbers(name) && (w.Values[name].Min < least || w.Values[name].Max > most)
}

// needsExtended reports whether the records need one of the point formats of version 1.4.
func (w *lasWriter) needsExtended() bool {
	if w.hasNumbers("nir", "scanner_channel", "overlap") || w.Survey.Count > math.MaxUint32 {
		return true
	}
	if w.hasNumbers(las.ScanAngle) && !w.Values[las.ScanAngle].Whole {
		return true
	}
	lowest := math.Inf(-1)
	return w.exceeds("classification", lowest, 31) || w.exceeds("return_number", lowest, 7) ||
		w.exceeds("number_of_returns", lowest, 7)
}

// pointFormat returns the smallest point format that has a field for each standard attribute.
func (w *lasWriter) pointFormat() uint8 {
	hasColor := w.hasNumbers("red", "green", "blue")
	hasTime := w.hasNumbers("gps_time")
	switch extended := w.needsExtended(); {
	case w.hasNumbers("nir"):
		return 8
	case extended && hasColor:
		return 7
	case extended:
		return 6
	case hasColor && hasTime:
		return 3
	case hasColor:
		return 2
	case hasTime:
		return 1
	}
	return 0
}

func (w *lasWriter) chooseFormat() {
	w.SetFormat(w.pointFormat())
	if w.origin != nil {
		w.SourceID = w.origin.SourceID
		w.ProjectID = w.origin.ProjectID
		w.Encoding |= w.origin.Encoding
	}
	const week = 7 * 24 * 60 * 60
	knowsKindOfTime := w.origin != nil && w.origin.Timed
	if !knowsKindOfTime && w.exceeds("gps_time", 0, week) {
		w.Encoding |= las.StandardTimeBit
	}

	w.fields = las.Attributes(int(w.Format))
	for _, field := range w.fields {
		w.sources = append(w.sources, slices.Index(w.Attrs, field.Name))
	}
}

// placeAttrs gives extra bytes to what no standard field holds exactly, and returns
// the attributes that have no place.
func (w *lasWriter) placeAttrs(keepsIDs bool) (lost []string) {
	if keepsIDs && !w.Counted {
		w.extras = append(w.extras, idProperty)
	}
	for at, name := range w.Attrs {
		column, values := table.ProtectName(name), w.Values[name]
		if field := slices.Index(w.sources, at); field >= 0 {
			if w.holds(w.fields[field], values) {
				continue
			}
			column = table.ShadowName(name)
		}
		if !values.Exact || len(column) > len(las.Descriptor{}.Name) || !isPropertyName(name) || len(w.extras) == maxExtras {
			lost = append(lost, name)
		} else {
			w.extras = append(w.extras, w.attribute(column, at))
		}
	}
	for _, extra := range w.extras {
		w.RecordSize += uint16(extra.Size)
	}
	return lost
}

// holds reports whether a standard field gives back the attribute of every record.
func (w *lasWriter) holds(field las.Attribute, values *Values) bool {
	if field.Type == las.Flag {
		return values.Whole && values.Min == 1 && values.Max == 1
	}
	if !values.Exact || values.Count != w.Survey.Count {
		return false
	}
	switch field.Type {
	case las.Float:
		return true
	case las.FineAngle:
		return !w.oddAngles
	}
	least, most := field.Range()
	return values.Whole && values.Min >= least && values.Max <= most
}

// positionsOf returns the positions in Attrs of those of some names that any record has.
func (w *lasWriter) positionsOf(names ...string) (positions []int) {
	for _, name := range names {
		if at := slices.Index(w.Attrs, name); at >= 0 {
			positions = append(positions, at)
		}
	}
	return positions
}

func (w *lasWriter) fieldNames() (names []string) {
	for _, field := range w.fields {
		names = append(names, field.Name)
	}
	return names
}

// absentValue returns what goes into a standard field if the record has no number for it. A point is
// the one return of its pulse unless it says otherwise.
func absentValue(field string) float64 {
	if field == "return_number" || field == "number_of_returns" {
		return 1
	}
	return 0
}

func orAbsent(x, absent float64) float64 {
	if math.IsNaN(x) {
		return absent
	}
	return x
}

// head returns the header and the variable-length records, which start with the given ones.
func (w *lasWriter) head(records []byte) string {
	var descriptors []byte
	for _, extra := range w.extras {
		d := las.Descriptor{Type: uint8(1 + slices.Index(las.ExtraTypes, extra.Scalar))}
		copy(d.Name[:], extra.name)
		descriptors, _ = binary.Append(descriptors, order, d)
	}
	if descriptors != nil {
		records = las.ExtraBytes.Append(records, descriptors)
		w.VLRs++
	}

	copy(w.Magic[:], "LASF")
	copy(w.Software[:], las.ExportMark)
	switch {
	case w.heightsInZ:
		copy(w.System[:], las.HeightsMark)
	case w.Schema.Kind == engine.Geo:
		copy(w.System[:], las.PlacesMark)
	default:
		copy(w.System[:], "OTHER")
	}

	w.PointsAt = uint32(int(w.Size) + len(records))
	w.Header.Count = w.Survey.Count
	if w.Format < las.FirstExtended {
		w.LegacyCount = uint32(w.Survey.Count)
		for i := range w.LegacyByReturn {
			w.LegacyByReturn[i] = uint32(w.ByReturn[i])
		}
	}
	header, _ := binary.Append(nil, order, w.Header)
	return string(header[:w.Size]) + string(records)
}

// append fills the points a field at a time.
func (w *lasWriter) append(dst []byte, n *numbers) []byte {
	size := int(w.RecordSize)
	start := len(dst)
	dst = append(dst, make([]byte, size*len(n.ids))...)
	points := dst[start:]

	for axis := range w.grids {
		for i, x := range w.along(axis, n) {
			order.PutUint32(points[i*size+4*axis:], uint32(w.grids[axis].step(x)))
		}
	}

	for f := range w.fields {
		field := &w.fields[f]
		absent := absentValue(field.Name)
		if at := w.sources[f]; at >= 0 {
			field.PutAll(points, size, n.attrs[at], absent)
			continue
		}
		for i := 0; absent != 0 && i < len(n.ids); i++ {
			field.Put(points[i*size:], absent)
		}
	}

	standardSize := las.PointFormats[w.Format].Size
	var extras []byte
	for i := 0; len(w.extras) > 0 && i < len(n.ids); i++ {
		extras = appendProperties(extras[:0], w.extras, n, i)
		copy(points[i*size+standardSize:], extras)
	}
	return dst
}
