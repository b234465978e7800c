package formats_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/formats/internal/las"
)

// randomLAS returns a file in which every bit of every field but the coordinates is random.
func randomLAS(format uint8, count int) []byte {
	random := rand.New(rand.NewPCG(uint64(format), 7))
	size := las.PointFormats[format].Size
	file := []byte(lasFile(4, format, uint64(count), string(make([]byte, size))))
	file = file[:len(file)-size]
	for range count {
		record := make([]byte, size)
		for i := coordinateBytes; i < size; i++ {
			record[i] = byte(random.Uint32())
		}
		for _, field := range las.Attributes(int(format)) {
			if field.Type == las.Float {
				binary.LittleEndian.PutUint64(record[field.At:], math.Float64bits(1e6*random.Float64()))
			}
		}
		file = append(file, record...)
	}
	return file
}

// coordinateBytes is the size of x, y and z, which start a record.
const coordinateBytes = 12

func TestEveryBitOfALASRecordComesBack(t *testing.T) {
	const count, formatAt = 300, 104
	for _, format := range []uint8{0, 1, 2, 3, 6, 7, 8} {
		file := randomLAS(format, count)
		source := must(read("in", string(file), formats.Options{}))
		data, notes, err := written("las", source.schema, source.records)
		if err != nil || notes != nil || data[formatAt] != format {
			t.Fatalf("point format %d: %v, with %q", format, err, notes)
		}

		got, want := rawPoints([]byte(data)), rawPoints(file)
		size := las.PointFormats[format].Size
		for at := 0; at < len(want); at += size {
			if !bytes.Equal(got[at+coordinateBytes:at+size], want[at+coordinateBytes:at+size]) {
				t.Fatalf("point format %d: %x came back as %x", format, want[at:at+size], got[at:at+size])
			}
		}
	}
}

func TestMinorLASFields(t *testing.T) {
	legacy := little([]int32{0, 0, 0}, uint16(0), uint8(0x49), uint8(0x42), int8(-17), uint8(200), uint16(0))
	extended := little([]int32{0, 0, 0}, uint16(0), uint8(0x11), uint8(0xa9), uint8(2), uint8(200), int16(-2833), uint16(0), 0.0)
	const start = "points; 100 200 300 intensity=0 return_number=1 number_of_returns=1 classification=2 point_source_id=0 "
	runCases(t, []readCase{
		{name: "legacy", data: lasFile(2, 0, 1, legacy),
			want: start + "scan_angle=-17 user_data=200 scan_direction=1 edge_of_flight_line=0 key_point=1"},
		{name: "extended", data: lasFile(4, 6, 1, extended),
			want: start + "gps_time=0 scan_angle=-16.998 user_data=200 scan_direction=0 edge_of_flight_line=1 " +
				"scanner_channel=2 synthetic=1 overlap=1"},
	})
}

func TestAnAngleBetweenTheStepsOfLASIsKept(t *testing.T) {
	_, notes, back := exported(t, "x,y,z,classification,scan_angle\n1,2,3,64,-17\n", formats.WriteOptions{Format: "las"})
	if got := back.records[0].Attrs.Get("scan_angle"); got != "-17" || notes != nil {
		t.Errorf("came back as %v, with %q", back, notes)
	}
}

// withHeader returns a LAS file with some changes to its header.
func withHeader(file []byte, change func(*las.Header)) []byte {
	h := headerOf(file)
	change(&h)
	return append(must(binary.Append(nil, binary.LittleEndian, h))[:h.Size], file[h.Size:]...)
}

func headerOf(file []byte) (h las.Header) {
	must(binary.Decode(append(bytes.Clone(file), make([]byte, las.LongHeader)...), binary.LittleEndian, &h))
	return h
}

// reexported loads some files into a collection, and exports it.
func reexported(t *testing.T, format string, options formats.Options, files ...[]byte) (file []byte, notes []string) {
	t.Helper()
	db := tempDB(t)
	for _, file := range files {
		options.Stdin = bytes.NewReader(file)
		notes = append(notes, must(formats.Load(t.Context(), db, "c", options, "-")).Files[0].Notes...)
	}
	var out bytes.Buffer
	notes = append(notes, must(formats.WriteOptions{Format: format}.Export(t.Context(), &out, must(db.Collection("c"))))...)
	return out.Bytes(), notes
}

func TestTheHeaderOfALASFileComesBack(t *testing.T) {
	const count, standardTime, syntheticReturns = 200, 1, 8
	file := randomLAS(1, count)
	size := las.PointFormats[1].Size
	points := file[len(file)-count*size:]
	random := rand.New(rand.NewPCG(1, 2))
	for record := range slices.Chunk(points, size) {
		for axis := range 3 {
			binary.LittleEndian.PutUint32(record[4*axis:], 10*(random.Uint32()>>8))
		}
	}

	// The times lie beyond one week, so their values alone would suggest standard time.
	for _, encoding := range []uint16{0, standardTime | syntheticReturns} {
		first := withHeader(file, func(h *las.Header) {
			h.SourceID, h.ProjectID, h.Encoding = 77, [16]byte{1, 2, 3}, encoding
			h.Scale, h.Offset = [3]float64{1.16451354e-06, 0.001, 0.00025}, [3]float64{1692500.352, 300, -1.0 / 3}
		})
		want := headerOf(first)
		for _, format := range []string{"laz", "las"} {
			out, notes := reexported(t, format, formats.Options{}, first)
			h := headerOf(out)
			sameIDs := h.SourceID == want.SourceID && h.ProjectID == want.ProjectID
			if !sameIDs || h.Encoding != encoding || h.Scale != want.Scale || h.Offset != want.Offset {
				t.Errorf("%s: the header is %+v, with %q", format, h, notes)
			}
			if format == "las" && !bytes.HasSuffix(out, points) {
				t.Errorf("the points have changed, with %q", notes)
			}
		}

		second := withHeader(first, func(h *las.Header) {
			h.SourceID, h.Encoding, h.Offset[1] = 78, encoding^standardTime, 3e6
		})
		out, notes := reexported(t, "las", formats.Options{}, first, second)
		h := headerOf(out)
		if h.SourceID != 0 || h.ProjectID != want.ProjectID || h.Encoding != encoding || h.Scale[0] != want.Scale[0] {
			t.Errorf("of two files, the header is %+v", h)
		}
		if all := strings.Join(notes, "\n"); !strings.Contains(all, "another kind") || strings.Contains(all, "moved") {
			t.Errorf("of two files, the notes are %q", notes)
		}

		// The original grids hold neither of these scaled axes, and the first does not even span its values.
		out, notes = reexported(t, "las", formats.Options{Scale: []float64{1000, 0.3048, 1}}, first)
		if h := headerOf(out); h.Scale[0] == want.Scale[0] || h.Scale[1] == want.Scale[1] || h.Scale[2] != want.Scale[2] {
			t.Errorf("after scaling, the header is %+v, with %q", h, notes)
		}
	}
}
