package formats_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

func plyFile(encoding, elements, body string) string {
	return "ply\nformat " + encoding + " 1.0\n" + elements + "end_header\n" + body
}

func vertices(count int64) string {
	return fmt.Sprintf("element vertex %d\nproperty float x\nproperty float y\n", count)
}

const faceFirst = "element face 1\nproperty list uchar short corners\n"

var plyCases = []readCase{
	{name: "text", file: ".csv", data: plyFile("ascii", vertices(1)+"property uchar red\n", "0.1 2 007\n"), want: "points; 0.1 2 red=007"},
	{name: "lists in text", data: plyFile("ascii", faceFirst+vertices(1)+"property list uchar int l\nproperty int z\n", "2 8 9\n1 2 2 8 9 3\n"), want: "points; 1 2 3"},
	{name: "lists in binary", want: "points; 1 2 -3", data: plyFile("binary_big_endian", faceFirst+vertices(1)+"property list uchar int l\nproperty char z\n",
		big(uint8(2), []int16{8, 9}, []float32{1, 2}, uint8(1), int32(7), int8(-3)))},
	{name: "CR, then an LF byte", want: "points; 10 13",
		data: "ply\rformat binary_little_endian 1.0\relement vertex 1\rproperty uchar x\rproperty uchar y\rend_header\r\n\r"},
	{name: "cut text", data: plyFile("ascii", vertices(2), "1 2\n"), refusal: "after 1 of the 2 records"},
	{name: "cut binary", data: plyFile("binary_little_endian", vertices(2), little([]float32{1, 2, 3})), refusal: "after 1 of the 2 records"},
	{name: "uncounted", data: plyFile("ascii", vertices(1), "1 2\n3 4\n"), refusal: "line 8: more than the 1 records"},
	{name: "uncounted binary", data: plyFile("binary_little_endian", vertices(1), little([]float32{1, 2, 3, 4})), refusal: "more than the 1 records"},
	{name: "faces for vertices", data: plyFile("ascii", vertices(2)+faceFirst, "1 2\n3 0 0 0\n"), refusal: "line 10 (vertex 2)"},
	{name: "no vertices", data: plyFile("ascii", faceFirst, ""), refusal: "no vertex element"},
}

var objCases = []readCase{
	{name: "obj", data: "# W\xfcrfel\nmtllib a\nv 1 2 3 1 0 0\nvn 0 0 1\nv\t4 5 6 # b\nf 1 2 1\n", want: "points; 1 2 3; 4 5 6"},
	{name: "short obj vertex", data: "v 1 2 3\nv 1 2\n", refusal: "line 2 (vertex 2): has too few values"},
}

var offCases = []readCase{
	{name: "coloured off", data: "COFF\n# c\n1 1 0\n1 2 3 9 9 9 9\n3 0 0 0\n", want: "points; 1 2 3"},
	{name: "off in 4-D", data: "nOFF 4\n1 0 0\n1 2 3 4\n", want: "points; 1 2 3 4"},
	{name: "cut off", data: "OFF 2 0 0\n1 2 3\n", refusal: "after 1 of the 2"},
}

func stlFile(count uint32) string {
	return fmt.Sprintf("%-80s", "solid but binary") + little(count, []float32{0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 8, 9}, uint16(0))
}

const stlText = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 1 2 3\nVERTEX 4 5 6\nvertex 7 8 9\nendloop\nendfacet\n"

var stlCases = []readCase{
	{name: "text stl", data: stlText + "endsolid a\n", want: "points; 1 2 3; 4 5 6; 7 8 9"},
	{name: "binary stl", data: stlFile(1), want: "points; 1 2 3; 4 5 6; 7 8 9"},
	{name: "cut text stl", data: stlText, refusal: "endsolid"},
	{name: "cut binary stl", file: ".stl", data: stlFile(2), refusal: "after 1 of the 2"},
	{name: "uncounted triangle", file: ".stl", data: stlFile(0), refusal: "more than the 0 records"},
}

func pcdFile(points int64, encoding, body string) string {
	return fmt.Sprintf("VERSION .7\nFIELDS x y _ h\nSIZE 1 1 1 1\nTYPE U I U U\nCOUNT 1 1 2 2\nWIDTH %d\nHEIGHT 1\nDATA %s\n%s", points, encoding, body)
}

var pcdCases = []readCase{
	{name: "ascii pcd", data: pcdFile(1, "ascii", "1 -2 3 4\n"), want: "points; 1 -2 h_1=3 h_2=4"},
	{name: "binary pcd", data: pcdFile(1, "binary", "\x01\xfe\x00\x00\x03\x04"), want: "points; 1 -2 h_1=3 h_2=4"},
	{name: "compressed pcd", want: "points; 1 3 h_1=0 h_2=0; 2 4 h_1=0 h_2=0",
		data: pcdFile(2, "binary_compressed", little(uint32(8), uint32(12))+"\x04\x01\x02\x03\x04\x00\xa0\x00")},
	{name: "copy from nowhere", data: pcdFile(2, "binary_compressed", little(uint32(2), uint32(12))+"\xa0\x09"), refusal: "damaged"},
	{name: "holes", data: pcdFile(2, "ascii", "nan nan 0 0\n1 2 3 4\n"), refusal: "--skip-invalid"},
}

// lasFile holds one point, whatever count says.
func lasFile(minor, format uint8, count uint64, record string) string {
	const size = 375
	header := make([]byte, size)
	copy(header, "LASF")
	header[24], header[25] = 1, minor
	legacy := uint32(count)
	if minor == 4 {
		legacy = 0
	}
	copy(header[94:], little(uint16(size), uint32(size), uint32(0), format, uint16(len(record)), legacy))
	copy(header[131:], little([]float64{0.5, 0.25, 1, 100, 200, 300}))
	copy(header[247:], little(count))
	return string(header) + record
}

var (
	oldPoint = little([]int32{1, -2, 3}, uint16(9), uint8(2|3<<3), uint8(6|0x80), uint16(0), uint16(7))
	newPoint = little([]int32{1, -2, 3}, uint16(9), uint8(9|10<<4), uint8(0), uint8(64), uint8(0), uint16(0), uint16(7), 1.5, []uint16{1, 2, 3, 4})
)

// noMinorFields is what follows the other attributes of a point whose minor fields are zero.
const noMinorFields = " scan_angle=0 user_data=0 scan_direction=0 edge_of_flight_line=0"

var lasCases = []readCase{
	{name: "LAS 1.0", data: lasFile(0, 0, 1, oldPoint), want: "points; 100.5 199.5 303 intensity=9 return_number=2 number_of_returns=3 classification=6 point_source_id=7 withheld=1" + noMinorFields},
	{name: "LAS 1.4", data: lasFile(4, 8, 1, newPoint),
		want: "points; 100.5 199.5 303 intensity=9 return_number=9 number_of_returns=10 classification=64 point_source_id=7 gps_time=1.5 red=1 green=2 blue=3 nir=4" +
			noMinorFields + " scanner_channel=0"},
	{name: "count never written", data: lasFile(2, 0, 0, oldPoint), refusal: "more than the 0 records"},
	{name: "short records", data: lasFile(2, 3, 1, oldPoint), refusal: "too short"},
}

func npyFile(descr, order, shape, body string) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	return "\x93NUMPY\x01\x00" + little(uint16(len(header))) + header + body
}

var npyCases = []readCase{
	{name: "rows", data: npyFile("'<f4'", "False", "2, 2", little([]float32{1, 2, 3, 0.1})), want: "points; 1 2; 3 0.10000000149011612"},
	{name: "Fortran order", data: npyFile("'>i2'", "True", "2, 3", big([]int16{1, 4, 2, 5, 3, -6})), want: "points; 1 2 3; 4 5 -6"},
	{name: "vector", data: npyFile("'|u1'", "False", "2,", "\x01\x02"), want: "points; 1; 2"},
	{name: "one query", data: npyFile("'|u1'", "False", "2,", "\x01\x02"), options: expecting(engine.Points, 2), want: "points; 1 2"},
	{name: "structured", data: npyFile("[('n', '|u1'), ('', '|V1'), ('x', '<f8'), ('y', '<f4')]", "False", "1,", little([]uint8{5, 0}, 1.5, float32(2))), want: "points; 1.5 2 n=5"},
	{name: "bytes and halves", data: npyFile("[('n', '|S3'), ('x', '<f2'), ('y', '>f2')]", "False", "1,", "ab\x00\x00\xc1\x00\x01"), want: "points; -2.5 5.960464477539063e-08 n=ab"},
	{name: "objects", data: npyFile("'|O'", "False", "1,", ""), refusal: "astype(float)"},
	{name: "three axes", data: npyFile("'<f8'", "False", "1, 1, 1", ""), refusal: "reshape"},
}

func ineFile(preamble, rows string) string { return preamble + "\nbegin\n" + rows + "\nend\n" }

var ineCases = []readCase{
	{name: "late nonnegative", data: "begin\n1 2 integer\n1 1\nend\nnonnegative\n", refusal: "nonnegative"},
	{name: "late linearity in capitals", data: "begin\n1 2 integer\n1 1\nend\nLinearity 1 1\n", refusal: "move it above"},
	{name: "remarks like keywords", data: ineFile("Nonnegative orthant\nHull of nothing\nBegin here", "1 2 integer\n1 1") + "equality is not used", want: "halfspaces; -1 1"},
	{name: "hull against the header", data: ineFile("H-representation", "1 2 integer\n1 1") + "hull", refusal: "they are vertices"},
	{name: "wrapped", data: ineFile("* a remark", "1 3 real\n4 -1.\n  0.1"), want: "halfspaces; 1 -0.1 4"},
	{name: "fractions", data: ineFile("", "2 3 rational\n1/3 -1/7 0.1\n9/2 0 -1"), want: "halfspaces; 30 -21 70; 0 1 4.5"},
	{name: "common factor", data: ineFile("", "1 2 integer\n10000000000000001 -30000000000000003"), want: "halfspaces; 3 1"},
	{name: "rounded", data: ineFile("", "1 2 integer\n10000000000000001 -3"), want: "halfspaces; 3 1e+16", note: "rounded"},
	{name: "equality", data: ineFile("linearity 1 1", "2 3 integer\n2 -1 -1\n0 1 0") + "maximize\n0 1 1", want: "halfspaces; 1 1 2; -1 0 0; -1 -1 -2", note: "2 rows give 3"},
	{name: "from lrs", data: ineFile("H-representation", "***** 2 rational\n1 -1"), want: "halfspaces; 1 1"},
	{name: "vertices", data: ineFile("V-representation", "1 3 rational\n1 1/2 3"), want: "points; 0.5 3"},
	{name: "ray", data: ineFile("V-representation", "1 3 integer\n0 1 3"), refusal: "is a ray"},
	{name: "scaled vertex", data: ineFile("V-representation", "1 3 integer\n2 1 3"), refusal: "does not start with 1"},
	{name: "by zero", data: ineFile("", "1 2 rational\n1/0 1"), refusal: "line 4 (row 1): \"1/0\" divides by zero"},
	{name: "too few rows", data: ineFile("", "2 2 integer\n1 1"), refusal: "after 1 of the 2"},
	{name: "too many rows", data: ineFile("", "1 2 integer\n1 1\n1 1"), refusal: "more than the 1 rows"},
	{name: "unknown equality", data: ineFile("linearity 1 2", "1 2 integer\n1 1"), refusal: "outside 1 to 1"},
	{name: "nine dimensions", data: ineFile("", "1 10 integer\n"+strings.Repeat("1 ", 10)), refusal: "1 to 8 dimensions"},
}

func TestPLY(t *testing.T) { runCases(t, plyCases) }
func TestOBJ(t *testing.T) { runCases(t, objCases) }
func TestOFF(t *testing.T) { runCases(t, offCases) }
func TestSTL(t *testing.T) { runCases(t, stlCases) }
func TestPCD(t *testing.T) { runCases(t, pcdCases) }
func TestLAS(t *testing.T) { runCases(t, lasCases) }
func TestNPY(t *testing.T) { runCases(t, npyCases) }
func TestINE(t *testing.T) { runCases(t, ineCases) }

func TestUnreadFormatsAreNamed(t *testing.T) {
	packed := gzipped(plyFile("ascii", vertices(1)+faceFirst, "1 2\n"+strings.Repeat("2 8 9\n", 100000)))
	runCases(t, []readCase{
		{name: "old workbook", file: ".csv", data: "\xd0\xcf\x11\xe0\x00\x00\x00", refusal: "save the sheet as CSV"},
		{name: "GML", data: "<?xml version=\"1.0\"?>\n<FeatureCollection>", refusal: "GML"},
		{name: "zstd", data: "\x28\xb5\x2f\xfd\x00\x01", refusal: "zstd -dc"},
		{name: "by ending", file: ".dbf", data: "\x03\x00\x01\x00", refusal: "dBase"},
		{name: "by flag", data: "1,2", options: formats.Options{Format: "E57"}, refusal: "pdal"},
		{name: "unknown flag", data: "1,2", options: formats.Options{Format: "doc"}, refusal: "use one of csv, "},
		{name: "noise", data: "\x00\x00\x01\x02\x03", refusal: "binary"},
		{name: "cut gzip", data: packed[:len(packed)/2], refusal: "gzip data is cut short"},
		{name: "gzip checksum past the vertices", data: packed[:len(packed)-8] + "12345678", refusal: "checksum"},
	})
}
