package export

import (
	"fmt"
	"strconv"
	"unicode"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/jsonrows"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// JSONLines is an object a line: id, key, coordinates and attrs.
func JSONLines(s *Survey) (Plan, error) {
	plan := Plan{Append: func(dst []byte, record engine.Record) []byte {
		dst = strconv.AppendUint(append(dst, `{"id":`...), record.ID, 10)
		if record.Key != "" {
			dst = appendString(append(dst, `,"key":`...), record.Key)
		}
		switch s.Schema.Kind {
		case engine.Geo:
			dst = appendNumbers(append(dst, `,"lat":`...), ',', record.Coords[0])
			dst = appendNumbers(append(dst, `,"lon":`...), ',', record.Coords[1])
		case engine.Bodies, engine.GeoBodies:
			dst = table.AppendSpelled(append(dst, `,"body":`...), s.Schema, record)
		case engine.Halfspaces:
			dst = append(appendNumbers(append(dst, `,"halfspace":[`...), ',', record.Coords...), ']')
		default:
			dst = append(appendNumbers(append(dst, `,"point":[`...), ',', record.Coords...), ']')
		}
		dst = append(dst, `,"attrs":{`...)
		for i, attr := range record.Attrs {
			if i > 0 {
				dst = append(dst, ',')
			}
			dst = appendMember(dst, attr.Name, attr.Value)
		}
		return append(dst, "}}\n"...)
	}}
	plan.Notes = s.forms.lengthNotes(text.MaxLine)
	if s.Count == 0 {
		plan.Notes = []string{"with no records, JSON Lines cannot hold the kind or the dimension"}
	}
	return plan, nil
}

// GeoJSON is a FeatureCollection of points or polygons, with ids and keys as properties.
func GeoJSON(s *Survey) (Plan, error) {
	if s.Schema.Kind.HoldsBodies() && !s.hasGeometries() {
		return Plan{}, table.Failure(table.ErrFormat, "GeoJSON holds bodies in 2-D and lines in 3-D: use CSV or JSON Lines")
	}
	if s.forms.noOutline != nil {
		return Plan{}, table.Failure(table.ErrFormat, "GeoJSON holds polygons and lines, and %v: use CSV or JSON Lines", s.forms.noOutline)
	}
	member, notes, err := s.crsMember()
	if err != nil {
		return Plan{}, err
	}
	notes = append(s.forms.lengthNotes(jsonrows.MaxValue), notes...)
	head := `{"type":"FeatureCollection",` + member

	places, bodies := s.Schema.Kind.OnMap(), s.Schema.Kind.HoldsBodies()
	protected := make(map[string]string, len(s.Attrs))
	for _, name := range s.Attrs {
		protected[name] = table.ProtectName(name)
	}
	before := "\n"
	notes = append(notes, s.forms.geoJSONNotes()...)
	return Plan{
		Notes:      notes,
		SettlesCRS: true,
		Head:       head + `"features":[`,
		Tail:       "\n]}\n",
		Append: func(dst []byte, record engine.Record) []byte {
			dst = append(dst, before...)
			before = ",\n"
			dst = append(dst, `{"type":"Feature","geometry":{"type":`...)
			switch {
			case bodies:
				dst = appendGeometry(dst, s.Schema, record)
			case places:
				dst = append(appendNumbers(append(dst, `"Point","coordinates":[`...), ',', record.Coords[1], record.Coords[0]), ']')
			default:
				dst = append(appendNumbers(append(dst, `"Point","coordinates":[`...), ',', record.Coords...), ']')
			}
			dst = strconv.AppendUint(append(dst, `},"properties":{"`+table.IDName+`":`...), record.ID, 10)
			if record.Key != "" {
				dst = appendMember(append(dst, ','), table.KeyName, record.Key)
			}
			if s.forms.hasRadii {
				dst = appendNumbers(append(dst, `,"`+table.RadiusName+`":`...), ',', record.Body.Radius())
			}
			for _, attr := range record.Attrs {
				if values := s.Values[attr.Name]; attr.Value != "" && values != nil && (values.Numbers || values.Truths) {
					dst = append(append(appendString(append(dst, ','), protected[attr.Name]), ':'), attr.Value...)
				} else {
					dst = appendMember(append(dst, ','), protected[attr.Name], attr.Value)
				}
			}
			return append(dst, "}}"...)
		},
	}, nil
}

func appendMember(dst []byte, name, value string) []byte {
	return appendString(append(appendString(dst, name), ':'), value)
}

// appendString escapes every control character, so none reaches a terminal.
func appendString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case unicode.IsControl(r) || r == '\u2028' || r == '\u2029':
			dst = fmt.Appendf(dst, `\u%04x`, r)
		default:
			dst = append(dst, string(r)...)
		}
	}
	return append(dst, '"')
}
