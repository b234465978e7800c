package export

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/ply"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// PLY is binary, with a double for each coordinate and the id, and the narrowest
// type for each attribute that is a number. For viewers, places also get x, y and
// z, and colours that are not bytes a copy that is.
func PLY(s *Survey) (Plan, error) {
	var properties []property
	if s.Schema.Kind == engine.Geo {
		zero := property{"z", double, -1, func(*numbers, int) float64 { return 0 }}
		properties = []property{coordinate("x", 1), coordinate("y", 0), zero}
	}
	for axis, name := range table.CoordNames(s.Schema) {
		properties = append(properties, coordinate(name, axis))
	}
	keepsIDs := s.MaxID <= 1<<53
	if keepsIDs {
		properties = append(properties, idProperty)
	}
	var lost []string
	for at, name := range s.Attrs {
		switch values := s.Values[name]; {
		case !values.Exact || len(properties)+2 > table.MaxColumns || !isPropertyName(name):
			lost = append(lost, name)
		case slices.Contains(colours, name) && (!values.fits(s.Count, math.MaxUint8) || s.brightest() != math.MaxUint8):
			scale := math.MaxUint8 / s.brightest()
			asByte := func(n *numbers, i int) float64 { return clamp(scale*n.attrs[at][i], math.MaxUint8) }
			properties = append(properties, property{name, wholeTypes[0], at, asByte}, s.attribute(table.ShadowName(name), at))
		default:
			properties = append(properties, s.attribute(table.ProtectName(name), at))
		}
	}
	head := fmt.Sprintf("ply\nformat binary_little_endian 1.0\n%s\nelement vertex %d\n", ply.ExportMark, s.Count)
	for _, p := range properties {
		head += fmt.Sprintf("property %s %s\n", p.plyName, p.name)
	}
	return Plan{
		Head:   head + "end_header\n",
		Notes:  s.losses("PLY", keepsIDs, lost),
		wanted: attrsOf(properties),
		appendBinary: func(dst []byte, n *numbers) []byte {
			for i := range n.ids {
				dst = appendProperties(dst, properties, n, i)
			}
			return dst
		},
	}, nil
}

var colours = []string{"red", "green", "blue", "alpha"}

// brightest returns the value of full colour: 1, or that of 8 or of 16 bits.
func (s *Survey) brightest() float64 {
	most, whole := 0.0, true
	for _, name := range colours[:3] {
		if values := s.Values[name]; values != nil && values.Exact {
			most, whole = max(most, values.Max), whole && values.Whole
		}
	}
	switch {
	case most > math.MaxUint8:
		return math.MaxUint16
	case most <= 1 && !whole:
		return 1
	}
	return math.MaxUint8
}

func isPropertyName(name string) bool {
	return len(name) <= 128 && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' })
}
