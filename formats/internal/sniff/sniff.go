// Package sniff tells a file's format from its first bytes.
package sniff

import (
	"encoding/binary"
	"math"
	"regexp"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/npy"
	"github.com/geodb-go/geodb/formats/internal/ptx"
	"github.com/geodb-go/geodb/formats/internal/shapefile"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// HeadSize is how many bytes the functions here like to see.
const HeadSize = 64 << 10

// lasFormatAt is the byte of a LAS file whose top bits mark it as compressed.
const lasFormatAt = 104

// Binary returns the format that head starts, if that is not plain text, or "".
// size is that of the whole file, or negative. It refuses the formats that it
// knows to be unread.
func Binary(head string, size int64) (string, error) {
	switch {
	case isBinarySTL(head, size):
		return "stl", nil
	case strings.HasPrefix(head, "LASF") && len(head) > lasFormatAt && head[lasFormatAt] >= 64:
		return "laz", nil
	case strings.HasPrefix(head, "LASF"):
		return "las", nil
	case strings.HasPrefix(head, "PK\x03\x04"):
		return "zip", nil
	case strings.HasPrefix(head, shapefile.Magic):
		return "shp", nil
	case strings.HasPrefix(head, npy.Magic):
		return "npy", nil
	case strings.HasPrefix(head, "SQLite format 3\x00"):
		return "gpkg", nil
	case isParquet(head):
		return "parquet", nil
	case plyStart.MatchString(head) && strings.Contains(head, "format binary"):
		return "ply", nil
	case pcdStart.MatchString(head) && strings.Contains(head, "DATA binary"):
		return "pcd", nil
	case isDBase(head):
		return "", ByName("dbf")
	}
	for _, f := range foreign {
		if f.magic == "" || !strings.HasPrefix(head[min(f.offset, len(head)):], f.magic) {
			continue
		}
		// A magic of plain letters could also start a table.
		if !IsText(f.magic) || !IsText(head) {
			return "", f.refusal()
		}
	}
	return "", nil
}

// isParquet also knows a file whose first page is all text, by the byte that starts the
// header of that page.
func isParquet(head string) bool {
	return strings.HasPrefix(head, "PAR1\x15") || strings.HasPrefix(head, "PAR1") && !IsText(head)
}

// isTopoJSON goes by the type, or by the arcs where a writer has put those before the type.
func isTopoJSON(head string) bool {
	hasType := topologyType.MatchString(head) && topologyMember.MatchString(head)
	return hasType || arcsStart.MatchString(head)
}

var (
	topologyType   = regexp.MustCompile(`"type"\s*:\s*"Topology"`)
	topologyMember = regexp.MustCompile(`"arcs"\s*:\s*\[|"objects"\s*:\s*\{`)
	arcsStart      = regexp.MustCompile(`\A\s*\{\s*"arcs"\s*:\s*\[\s*\[\s*\[`)
)

const remarks = `\A(?:\s|#[^\r\n]*[\r\n])*`

// xmlRoot matches XML up to the name of its first element.
const xmlRoot = `\A(?:\s|<\?[^>]*>|<!--(?s:.*?)-->|<!DOCTYPE[^>]*>)*<(?:\w+:)?`

var (
	plyStart   = regexp.MustCompile(`\A\s*(?i:ply)[ \t]*[\r\n]`)
	pcdStart   = regexp.MustCompile(remarks + `(?:VERSION[ \t]+v?[.\d]+\s|FIELDS[ \t]|COLUMNS[ \t](?s:.*)\sDATA[ \t])`)
	offStart   = regexp.MustCompile(remarks + `(?:ST)?C?N?4?n?OFF[\s\d#]`)
	objStart   = regexp.MustCompile(remarks + `(?:(?:mtllib|usemtl|o|g|s|vn|vt)\b[^\r\n]*[\r\n](?:\s|#[^\r\n]*[\r\n])*)*v[ \t]+[-+.\d]`)
	stlStart   = regexp.MustCompile(`\A\s*(?i:solid[^\r\n]*\s+(?:facet|endsolid))`)
	jsonStart  = regexp.MustCompile(`\A(?:[\s\x1e]|(?:#|//|\x60{3})[^\r\n]*[\r\n])*(?:\{\s*["}'/]|\[\s*[-\d\[\]{])`)
	gpxStart   = regexp.MustCompile(xmlRoot + `gpx[\s>/]`)
	kmlStart   = regexp.MustCompile(xmlRoot + `(?:kml[\s>/]|(?:Document|Folder|Placemark)[\s>](?s:.*)</Placemark>)`)
	countStart = regexp.MustCompile(remarks + `\d+\s*[\r\n]\s*\d+\s*(?:[\r\n]|\z)`)
	xmlStart   = regexp.MustCompile(`\A\s*<(?:\?xml|(?i:!doctype|html|kml|gpx|osm|svg))`)
)

// Text returns the format of a text in UTF-8. Its content decides; the file's
// ending, such as "csv", only settles what that leaves open.
func Text(head, ending string) (string, error) {
	switch {
	case strings.HasPrefix(head, table.IDName): // Its attributes may hold anything.
		return "csv", nil
	case plyStart.MatchString(head):
		return "ply", nil
	case pcdStart.MatchString(head), ending == "pcd" && hasLine(head, "DATA"):
		return "pcd", nil
	case !IsText(head) && ending == "stl":
		return "stl", nil
	case gpxStart.MatchString(head):
		return "gpx", nil
	case kmlStart.MatchString(head):
		return "kml", nil
	case !IsText(head), xmlStart.MatchString(head):
		return "", refuse(head, ending)
	case jsonStart.MatchString(head) && isTopoJSON(head):
		return "", ByName("topojson")
	case jsonStart.MatchString(head):
		return "json", nil
	case offStart.MatchString(head):
		return "off", nil
	case stlStart.MatchString(head):
		return "stl", nil
	case objStart.MatchString(head), ending == "obj" && hasLine(head, "v"):
		return "obj", nil
	case hasLine(head, "begin") && (ending == "ine" || hasNumberType(head)):
		return "ine", nil
	case ptx.Starts(head), ending == "ptx" && countStart.MatchString(head):
		return "ptx", nil
	case ending == "pts":
		return "pts", nil
	case ending == "xyz", ending == "xyzn", ending == "xyzrgb":
		return "xyz", nil
	}
	if magic, ok := textMagic[ending]; ok && strings.HasPrefix(head, magic) {
		return "", ByName(ending)
	}
	return "csv", nil
}

// hasLine reports whether a line starts with word.
func hasLine(head, word string) bool {
	for line := range strings.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = strings.TrimLeft(line, " \t")
		if len(line) >= len(word) && strings.EqualFold(line[:len(word)], word) && (len(line) == len(word) || line[len(word)] <= ' ') {
			return true
		}
	}
	return false
}

var sizeLine = regexp.MustCompile(`(?i)[\d*]\s+\d+\s+(?:integer|rational|real)\s`)

func hasNumberType(head string) bool { return sizeLine.MatchString(head) }

// IsText allows the odd control character, but not the share that binary data has.
func IsText(head string) bool {
	head = strings.TrimRight(head[:min(len(head), 4096)], "\x1a")
	controls := 0
	for i := range len(head) {
		if c := head[i]; c < '\t' || c > '\r' && c < 0x1a {
			controls++
		}
	}
	return controls <= len(head)/64
}

// isDBase goes by the version, the date and the first field, as the rest is text.
func isDBase(head string) bool {
	return len(head) > 64 && strings.IndexByte("\x03\x30\x83\xf5", head[0]) >= 0 && head[2] <= 12 && head[3] <= 31 && head[12:14] == "\x00\x00" && head[42] == 0
}

// isBinarySTL goes by the size that the triangle count implies, because the
// header may say anything, even "solid". In a stream it goes by the normals.
func isBinarySTL(head string, size int64) bool {
	const start, triangle = 84, 50
	if len(head) < start {
		return false
	}
	count := int64(binary.LittleEndian.Uint32([]byte(head[80:start])))
	if size >= 0 {
		return size == start+triangle*count && !IsText(head[80:])
	}
	if start+triangle*count < int64(len(head)) || IsText(head[80:]) {
		return false
	}
	for at := start; at+triangle <= len(head); at += triangle {
		var squared float64
		for i := at; i < at+12; i += 4 {
			x := float64(math.Float32frombits(binary.LittleEndian.Uint32([]byte(head[i : i+4]))))
			squared += x * x
		}
		if squared != 0 && !(math.Abs(squared-1) < 0.01) {
			return false
		}
	}
	return true
}

func refuse(head, ending string) error {
	if err := ByName(ending); err != nil {
		return err
	}
	if xmlStart.MatchString(head) && strings.Contains(head, "<osm") {
		return ByName("osm")
	} else if xmlStart.MatchString(head) {
		return ByName("xml")
	}
	return table.Failure(table.ErrFormat, "the content is binary, and in no format that is read: convert it to CSV or PLY, or name its format with --format")
}
