package crs

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
)

// stated returns the keys and the well-known text that the system came with. Either may be missing.
func (s System) stated() (keys *GeoKeys, wkt string) {
	var d keysDefinition
	if strings.HasPrefix(s.Definition, "{") && json.Unmarshal([]byte(s.Definition), &d) == nil {
		return d.GeoTIFF, d.WKT
	}
	if wktStart.MatchString(s.Definition) {
		return nil, s.Definition
	}
	return nil, ""
}

// tree returns what is known of the system's definition, which may be an empty node. The
// caller may change it.
func (s System) tree() *node {
	keys, wkt := s.stated()
	code, vertical := s.Code()
	switch {
	case keys != nil && (wkt == "" || keys.tree().horizontal().epsgCode() != 0):
		return keys.tree()
	case wkt != "":
		return parseWKT(wkt)
	case code == 0:
		return &node{}
	case vertical == 0:
		return registered(code)
	}
	return compound(registered(code).horizontal(), registered(vertical).unwrapped())
}

// WKT returns the system as well-known text, or "" if its definition cannot be put that way.
func (s System) WKT() string {
	keys, wkt := s.stated()
	if wkt != "" {
		return wkt
	}
	tree := s.tree()
	plane := tree.horizontal()
	if plane.keyword == "" || keys != nil && plane.keyword == "LOCAL_CS" {
		return ""
	}
	return tree.String()
}

// Keys returns the system as GeoTIFF keys, with any well-known text that came with them. keys is
// nil unless the system came that way, or is a bare code that keys can state.
func (s System) Keys() (keys *GeoKeys, wkt string) {
	keys, wkt = s.stated()
	if keys != nil {
		return keys, wkt
	}
	code, vertical := s.Code()
	if wkt != "" || code == 0 || code >= userDefined {
		return nil, ""
	}

	model, key := projectedModel, projectedKey
	switch registered(code).child("PROJCS", "GEOGCS", "COMPD_CS", "GEOCCS", "GEOGCRS").keyword {
	case "PROJCS", "": // A code that is newer than the registry is most likely projected.
	case "GEOGCS":
		model, key = geographicModel, geographicKey
	default:
		return nil, ""
	}
	entries := []uint16{modelKey, inEntry, 1, uint16(model), uint16(key), inEntry, 1, uint16(code)}
	if vertical != 0 {
		entries = append(entries, verticalKey, inEntry, 1, uint16(vertical))
	}
	header := []uint16{1, 1, 0, uint16(len(entries) / entrySize)}
	return &GeoKeys{Directory: append(header, entries...)}, ""
}

// GeoJSONName returns what states the system as the name in GeoJSON's crs member, or "". That is
// a URN where codes say everything, and else the definition, which GDAL reads there too.
// withHeights asks for the vertical system as well.
func (s System) GeoJSONName(withHeights bool) string {
	code, vertical := s.Code()
	height := s.tree().vertical()
	hasHeights := withHeights && height.keyword != "" && registered(code).vertical().keyword == ""
	switch {
	case code != 0 && !hasHeights:
		return fmt.Sprintf("urn:ogc:def:crs:EPSG::%d", code)
	case code != 0 && vertical != 0 && vertical == height.epsgCode():
		return fmt.Sprintf("urn:ogc:def:crs,crs:EPSG::%d,crs:EPSG::%d", code, vertical)
	case strings.HasPrefix(s.Name, "ESRI:") && s.Definition == "":
		return s.Name
	}
	if keys, _ := s.stated(); keys != nil {
		return s.WKT()
	}
	return cmp.Or(s.WKT(), s.Definition)
}
