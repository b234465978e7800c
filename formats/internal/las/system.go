package las

import "github.com/geodb-go/geodb/formats/internal/crs"

// system returns the coordinate system. Many files state it in both ways.
func (h *Header) system(found records) crs.System {
	chief, other := crs.FromGeoKeys(found[geoKeys], string(found[geoTexts])), crs.Parse(untilNUL(found[wellKnown]))
	if h.Encoding&WKTBit != 0 {
		chief, other = other, chief
	}
	if code, _ := chief.Code(); chief.Units == crs.Unknown || code == 0 && other.Units == chief.Units && other.Name != "" {
		return other
	}
	return chief
}

// State returns the variable-length records that state a system, and sets the header to match.
// The point format must be chosen already. The note says what the file cannot state.
func (h *Header) State(system crs.System) (records []byte, note string) {
	keys := system.GeoKeys()
	if keys == nil && system.Name != "" {
		return nil, "the file states no coordinate system, since its own is no EPSG code"
	}
	if keys == nil {
		return nil, ""
	}
	h.Encoding &^= WKTBit // With it set, readers would not look for the keys.
	h.VLRs++
	return geoKeys.Append(nil, keys), ""
}
