package crs

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strings"
)

// jsonSystem has the members of all the ways to state a system in JSON.
type jsonSystem struct {
	// PROJJSON has these members.
	Type, Name string
	ID         struct {
		Authority string
		Code      json.RawMessage
	}
	Source     *jsonSystem `json:"source_crs"`
	Components []jsonSystem
	Axes       struct {
		Subtype string
		Axis    []struct{ Unit json.RawMessage }
	} `json:"coordinate_system"`
	Base       *jsonSystem `json:"base_crs"`
	Datum      struct{ Name string }
	Ensemble   struct{ Name string } `json:"datum_ensemble"`
	Conversion struct {
		Method     struct{ Name string }
		Parameters []struct {
			Name  string
			Value float64
		}
	}

	// The crs member of GeoJSON has this one.
	Properties struct {
		Name, Href string
		Code       json.RawMessage
	}

	// Esri's spatialReference has these.
	WKID, LatestWKID json.RawMessage
	WKT              string

	// The definition of a system that came as GeoTIFF keys has this one, and perhaps WKT.
	GeoTIFF *GeoKeys
}

func parseJSON(s string) System {
	var d jsonSystem
	_ = json.Unmarshal([]byte(s), &d) // What fits is kept.

	esriCode := cmp.Or(number(string(d.LatestWKID)), number(string(d.WKID)))
	inner := cmp.Or(d.WKT, d.Properties.Name, d.Properties.Href)
	switch {
	case len(inner) > MaxDefinition: // This also bounds the cost of JSON within JSON.
		return System{}
	case d.GeoTIFF != nil:
		return FromLAS(*d.GeoTIFF, d.WKT, false)
	case esriCode != 0:
		return FromCode(esriCode)
	case d.Properties.Code != nil:
		return FromCode(number(string(d.Properties.Code)))
	case inner != "":
		return Parse(inner)
	}

	var compact bytes.Buffer
	if !strings.HasSuffix(d.Type, "CRS") || json.Compact(&compact, []byte(s)) != nil {
		return d.system()
	}
	return d.system().definedBy(compact.String())
}

// system reads PROJJSON.
func (d *jsonSystem) system() System {
	units := Unknown
	switch {
	case d.Source != nil:
		return d.Source.system()
	case len(d.Components) == 1:
		return d.Components[0].system()
	case len(d.Components) > 1:
		vertical, _ := d.Components[len(d.Components)-1].system().Code()
		return d.Components[0].system().above(vertical)
	case strings.HasSuffix(d.Type, "GeographicCRS") || d.Axes.Subtype == "ellipsoidal":
		units = Degrees
		if len(d.Axes.Axis) > 0 {
			units = angles(string(d.Axes.Axis[0].Unit))
		}
	case strings.HasSuffix(d.Type, "CRS"):
		units = Lengths
	}
	return identified(d.ID.Authority, strings.Trim(string(d.ID.Code), `"`), d.Name, units, &node{})
}

// outlineOfJSON returns the datum and the projection of PROJJSON, or an empty node. That is
// enough to compare two systems, but not to state one.
func outlineOfJSON(definition string) *node {
	d := &jsonSystem{}
	if json.Unmarshal([]byte(definition), d) != nil {
		return &node{}
	}
	if len(d.Components) > 0 {
		d = &d.Components[0]
	}
	d = cmp.Or(d.Source, d)

	called := func(keyword, name string, children ...*node) *node {
		return &node{keyword: keyword, values: []string{quote(name)}, children: children}
	}
	base := cmp.Or(d.Base, d)
	geographic := called("GEOGCS", base.Name, called("DATUM", cmp.Or(base.Datum.Name, base.Ensemble.Name)))
	if d.Base == nil {
		return geographic
	}

	plane := called("PROJCS", d.Name, geographic, called("PROJECTION", d.Conversion.Method.Name))
	for _, p := range d.Conversion.Parameters {
		parameter := called("PARAMETER", p.Name)
		parameter.values = append(parameter.values, formatNumber(p.Value))
		plane.children = append(plane.children, parameter)
	}
	return plane
}
