package las

import (
	"encoding/binary"
	"fmt"

	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// system returns the coordinate system, which many files state in two ways.
func (h *Header) system(found records) crs.System {
	keys := crs.GeoKeys{
		Directory: make([]uint16, len(found[geoKeys])/2),
		Doubles:   make([]float64, len(found[geoDoubles])/8),
		Texts:     string(found[geoTexts]),
	}
	// The lengths above fit the bytes, so neither call fails.
	_, _ = binary.Decode(found[geoKeys], order, keys.Directory)
	_, _ = binary.Decode(found[geoDoubles], order, keys.Doubles)
	return crs.FromLAS(keys, untilNUL(found[wellKnown]), h.Encoding&WKTBit != 0)
}

// State returns the variable-length records that state a system, and sets the header to match.
// The point format must be chosen already. The note says what the file cannot state.
//
// The extended point formats demand well-known text. The others take GeoTIFF keys where there
// are any, as version 1.2 then serves, which more programs read.
func (h *Header) State(system crs.System) (records []byte, note string) {
	keys, besideKeys := system.Keys()
	wkt := system.WKT()
	extended := h.format() >= FirstExtended
	switch {
	case wkt != "" && (extended || keys == nil):
		h.useWKT()
		return h.addWKT(nil, wkt), ""
	case keys == nil && system.Name == "":
		return nil, ""
	case keys == nil:
		return nil, fmt.Sprintf("the file states no coordinate system, since no definition of %s is known "+
			"that LAS can hold", text.Quote(system.Name))
	case extended:
		note = "the coordinate system is known only as GeoTIFF keys, " +
			"which some programs pass over in this point format"
	}

	h.Encoding &^= WKTBit // With it set, readers would not look for the keys.
	directory, _ := binary.Append(nil, order, keys.Directory)
	doubles, _ := binary.Append(nil, order, keys.Doubles)
	records = h.addRecord(nil, geoKeys, directory)
	records = h.addRecord(records, geoDoubles, doubles)
	records = h.addRecord(records, geoTexts, []byte(keys.Texts))
	return h.addWKT(records, besideKeys), note
}

func (h *Header) addWKT(records []byte, wkt string) []byte {
	if wkt == "" {
		return records
	}
	return h.addRecord(records, wellKnown, []byte(wkt+"\x00"))
}

// addRecord appends a variable-length record and counts it, unless it is empty.
func (h *Header) addRecord(records []byte, name VLR, content []byte) []byte {
	if len(content) == 0 {
		return records
	}
	h.VLRs++
	return name.Append(records, content)
}
