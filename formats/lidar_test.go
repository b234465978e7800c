package formats_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/formats/internal/las"
	"github.com/geodb-go/geodb/formats/internal/laz"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/testkit"
)

func dataBytes(tb testing.TB, name string) []byte {
	tb.Helper()
	return must(os.ReadFile(testkit.DataFile(tb, name)))
}

// rawPoints returns the bytes of a file's records, with the fields that are not read.
func rawPoints(file []byte) []byte {
	var h las.Header
	must(binary.Decode(file, binary.LittleEndian, &h))
	if h.Minor < 4 {
		h.Count = uint64(h.LegacyCount)
	}
	rest := file[h.PointsAt:]
	if h.Format < 128 {
		return rest[:h.Count*uint64(h.RecordSize)]
	}
	scheme := must(laz.ParseScheme(file[bytes.Index(file, []byte("laszip encoded"))+52:], int(h.Format-128), int(h.RecordSize)))
	in := table.Input{Reader: bufio.NewReader(bytes.NewReader(rest)), Whole: io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))}
	return must(io.ReadAll(must(scheme.NewReader(in, int64(h.PointsAt), int64(h.Count)))))
}

func TestLAZGivesItsTwin(t *testing.T) {
	paths := must(filepath.Glob(testkit.DataFile(t, "more/laz/*.laz")))
	if len(paths) < 10 {
		t.Fatalf("only %v", paths)
	}
	for i, path := range paths {
		twin := strings.TrimSuffix(path, "z") + "s"
		if strings.Contains(path, "three-chunks") {
			twin = testkit.DataFile(t, "scans/autzen-12.las")
		}
		packed := must(os.ReadFile(path))
		if !bytes.Equal(rawPoints(packed), rawPoints(must(os.ReadFile(twin)))) {
			t.Errorf("%s unpacks to other bytes than its twin has", path)
		}
		got, want := must(read("piped", string(packed), formats.Options{Threads: 1 + i%3})), must(drain(formats.Open(twin, formats.Options{})))
		if !slices.EqualFunc(got.records, want.records, sameRecord) || got.report.Format != "laz" {
			t.Errorf("%s, read as %s, gives other records than its twin", path, got.report.Format)
		}
	}
}

// LAZ has no checksum, and its first record is plain, so only the code is tried.
func TestDamagedLAZ(t *testing.T) {
	db := tempDB(t)
	for _, name := range []string{"fmt3", "fmt6", "fmt7-copc-degrees"} {
		file := dataBytes(t, "more/laz/"+name+".laz")
		start := int(binary.LittleEndian.Uint32(file[96:]))
		end := int(binary.LittleEndian.Uint64(file[start:]))
		for cut := 0; cut < end+12; cut += 1 + max(end-cut, 0)/6 {
			if _, err := load(t, db, formats.Options{Format: "laz", SkipInvalid: true}, string(file[:cut])); err == nil || strings.Contains(err.Error(), "internal") {
				t.Errorf("%s cut at %d: %v", name, cut, err)
			}
		}
		damaged := slices.Clone(file)
		clear(damaged[start+200:][:16])
		if _, err := load(t, db, formats.Options{}, string(damaged)); err == nil || !strings.Contains(err.Error(), "chunk 1 of 1: its code is damaged") {
			t.Errorf("%s with a hole: %v", name, err)
		}
	}
	if names := must(db.Collections()); len(names) > 0 {
		t.Errorf("stored %v", names)
	}
}

// withVLR adds a variable-length record to what lasFile made.
func withVLR(file, user string, id uint16, content string) string {
	data, added := []byte(file), las.VLR{User: user, ID: id}.Append(nil, []byte(content))
	start := binary.LittleEndian.Uint32(data[96:])
	copy(data[96:], little(start+uint32(len(added)), binary.LittleEndian.Uint32(data[100:])+1))
	return string(slices.Insert(data, int(start), added...))
}

// lazFile holds one point, which is plain, and a table of that one chunk.
func lazFile(compressor uint16, items ...uint16) string {
	scheme := little(compressor, make([]byte, 10), uint32(50000), make([]byte, 16), uint16(len(items)/3), items)
	file := withVLR(lasFile(2, 0x80, 1, oldPoint), "laszip encoded", 22204, scheme)
	start := len(file) - len(oldPoint)
	return file[:start] + little(int64(len(file)+8+4)) + oldPoint + "\x00\x00\x00\x00" + little(uint32(0), uint32(1)) + "\x2c\x5d\x00\x00\x00"
}

var lazCases = []readCase{
	{name: "one point", data: lazFile(2, 6, 20, 2), want: lasCases[0].want},
	{name: "no chunks", data: lazFile(1, 6, 20, 2), refusal: "old pointwise compressor"},
	{name: "first version", data: lazFile(2, 6, 20, 1), refusal: "version 1 of POINT10 is not read: unpack it with `laszip"},
	{name: "waves", data: lazFile(2, 6, 20, 2, 9, 29, 1), refusal: "wave packets"},
	{name: "other items", data: lazFile(2, 6, 20, 2, 7, 8, 2), refusal: "do not make up"},
	{name: "no scheme", data: lasFile(2, 0x80, 1, oldPoint), refusal: "is missing"},
	{name: "no table", data: strings.TrimSuffix(lazFile(2, 6, 20, 2), "\x00\x00\x00"), refusal: "cut short"},
}

func TestLAZ(t *testing.T) { runCases(t, lazCases) }

func FuzzLAZ(f *testing.F) {
	seeds := slices.Clone(lazCases)
	for _, name := range []string{"fmt3-extrabytes", "fmt7-copc-degrees"} {
		seeds = append(seeds, readCase{data: string(dataBytes(f, "more/laz/"+name+".laz"))})
	}
	fuzzReader(f, "laz", seeds)
}

func TestLASRecords(t *testing.T) {
	const fields = " intensity=9 return_number=2 number_of_returns=3 classification=6 point_source_id=7 withheld=1"
	descriptor := func(name string, d las.Descriptor) string {
		copy(d.Name[:], name)
		return little(d)
	}
	extras := withVLR(lasFile(2, 0, 1, oldPoint+little(uint8(0), int16(-3), uint8(255), []uint8{1, 2})), "LASF_Spec", 4,
		descriptor("", las.Descriptor{Options: 1})+descriptor("height", las.Descriptor{Type: 4, Options: 24, Scale: [3]float64{0.5}, Offset: [3]float64{10}})+
			descriptor("none", las.Descriptor{Type: 1, Options: 1, NoData: [3]uint64{255}})+descriptor("pair", las.Descriptor{Type: 11})+descriptor("beyond", las.Descriptor{Type: 1}))
	runCases(t, []readCase{
		{name: "extra bytes unasked", data: extras, want: "points; 100.5 199.5 303" + fields + noMinorFields, note: "1 of 1 points are marked as withheld"},
		{name: "extra bytes", data: extras, options: formats.Options{ExtraBytes: true}, want: "points; 100.5 199.5 303" + fields + " height=8.5 pair_1=1 pair_2=2" + noMinorFields, note: `"beyond"`},
		{name: "without withheld", data: extras, options: formats.Options{SkipWithheld: true}, want: "points", note: "passed over 1 withheld"},
	})
	file := lasFile(4, 0, 1, oldPoint)
	late := []byte(file + little(uint16(0), []byte("LASF_Projection\x00"), uint16(2112), uint64(9), [32]byte{}) + "EPSG:2154")
	copy(late[235:], little(uint64(len(file)), uint32(1)))
	if got := must(drain(formats.Open(tempFile(t, "a.las", string(late)), formats.Options{}))); got.report.CRS != "EPSG:2154" {
		t.Errorf("a system after the points was read as %q", got.report.CRS)
	}
}

func TestWithheldPoints(t *testing.T) {
	got := must(drain(formats.Open(testkit.DataFile(t, "more/las/withheld.las"), formats.Options{})))
	kept := slices.DeleteFunc(got.records, func(r engine.Record) bool { return r.Attrs.Get("withheld") == "1" })
	if len(kept) != 105 || len(got.report.Notes) != 1 || !strings.HasPrefix(got.report.Notes[0], "895 of 1000") {
		t.Errorf("%d points are not withheld; notes %q", len(kept), got.report.Notes)
	}
}

func TestScanInDegrees(t *testing.T) {
	path, db := testkit.DataFile(t, "more/las/degrees.las"), tempDB(t)
	if notes := must(formats.Load(t.Context(), db, "lengths", formats.Options{}, path)).Files[0].Notes; len(notes) != 1 || !strings.Contains(notes[0], "--geo") {
		t.Errorf("notes %q", notes)
	}
	report := must(formats.Load(t.Context(), db, "places", formats.Options{Geo: true}, path))
	first := must(must(db.Collection("places")).Get(0))
	if report.Schema.Kind != engine.Geo || report.Files[0].Notes != nil || first.Coords[0] != 31.0367341 || first.Attrs.Get("z") != "47.8700002" {
		t.Errorf("%+v, first %v", report, first)
	}
	if _, err := formats.Load(t.Context(), db, "places", formats.Options{}, testkit.DataFile(t, "more/laz/fmt0.laz")); !errors.Is(err, formats.ErrColumns) {
		t.Errorf("metres into places: %v", err)
	}
}
