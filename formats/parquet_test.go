package formats_test

import (
	"bytes"
	"os"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

func parquetFile[Row any](rows []Row, options ...parquet.WriterOption) string {
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, options...); err != nil {
		panic(err)
	}
	return file.String()
}

func parquetCases() []readCase {
	type shop struct {
		ID     uint64    `parquet:"id"`
		Lat    *float64  `parquet:"lat,optional,snappy"`
		Lon    int32     `parquet:"lon,decimal(2:9)"`
		Name   string    `parquet:"name,dict,zstd"`
		Opened time.Time `parquet:"opened,timestamp(millisecond)"`
		Tags   []string  `parquet:"tags,list"`
	}
	type shape struct {
		Geometry []byte `parquet:"geometry"`
	}
	opened := time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC)
	shops := parquetFile([]shop{{1 << 63, new(47.5), -825, "01", opened, []string{"a", "b"}}, {ID: 2}, {3, new(1.0), 200, "", opened, nil}}, parquet.MaxRowsPerRowGroup(2))
	point := []shape{{[]byte(little(uint8(1), uint32(1), 8.0, 47.0))}}
	geo := func(column string) parquet.WriterOption {
		return parquet.KeyValueMetadata("geo", `{"primary_column":"geometry","columns":{"geometry":`+column+`}}`)
	}
	type position struct {
		X float64 `parquet:"x"`
		Y float64 `parquet:"y"`
	}
	type native struct {
		Geometry position `parquet:"geometry"`
	}
	triangle := []shape{{[]byte(little(uint8(1), uint32(3), uint32(1), uint32(4), 0.0, 0.0, 9.0, 0.0, 0.0, 5.0, 0.0, 0.0))}}
	return []readCase{
		{name: "spherical edges", data: parquetFile(triangle, geo(`{"encoding":"WKB","edges":"spherical"}`)), options: formats.Options{Bodies: true},
			want: "bodies; 0 0 5 9", note: "great circles"},
		{name: "GeoParquet by fields", data: parquetFile([]native{{position{8, 47}}}, geo(`{"encoding":"point"}`)), want: "geo; 47 8"},
		{name: "types", data: shops, options: formats.Options{ID: "id", SkipInvalid: true}, note: `row 2: column "lat" has no value`,
			want: `geo; #9223372036854775808 47.5 -8.25 name=01 opened=2020-01-02T03:04:05Z tags=["a","b"]; #3 1 2 opened=2020-01-02T03:04:05Z`},
		{name: "GeoParquet", data: gzipped(parquetFile(point, geo("{}"))), want: "geo; 47 8"},
		{name: "projected", data: parquetFile(point, geo(`{"crs":{"type":"ProjectedCRS"}}`)), want: "points; 8 47"},
		{name: "line", data: parquetFile([]shape{{[]byte(little(uint8(1), uint32(2), uint32(2), []float64{0, 0, 1, 1}))}}, geo("{}")), refusal: "give --bodies"},
		{name: "cut", data: shops[:len(shops)-9], refusal: "cut short"},
	}
}

func TestParquet(t *testing.T) {
	spool := t.TempDir()
	t.Setenv("TMPDIR", spool)
	runCases(t, parquetCases())
	if left := must(os.ReadDir(spool)); len(left) > 0 {
		t.Errorf("temporary files are left: %v", left)
	}
}

func TestLongParquetFile(t *testing.T) {
	type point struct{ X, Y float64 }
	rows := make([]point, 20000)
	for i := range rows {
		rows[i] = point{float64(i), 0.1}
	}
	got := must(drain(formats.Open(tempFile(t, "a.bin", parquetFile(rows, parquet.PageBufferSize(4096))), formats.Options{})))
	if len(got.records) != len(rows) {
		t.Fatalf("%d records", len(got.records))
	}
	for i, record := range got.records {
		if (point{record.Coords[0], record.Coords[1]}) != rows[i] {
			t.Fatalf("row %d is %v", i, record.Coords)
		}
	}
}

func TestListsKeepTheirShape(t *testing.T) {
	type row struct {
		X, Y  float64
		Lists [][]int32 `parquet:"v,list"`
	}
	runCases(t, []readCase{{name: "nested", data: parquetFile([]row{{1, 2, [][]int32{{1, 2}, {}, {3}}}, {3, 4, nil}}), want: `points; 1 2 v=[["1","2"],[],["3"]]; 3 4`}})
}

func TestOtherWritersParquet(t *testing.T) {
	file := func(name string) string { return string(dataBytes(t, "more/parquet/"+name+".parquet")) }
	skip := formats.Options{SkipInvalid: true, NoAttrs: true}
	runCases(t, []readCase{
		{name: "float16", data: file("float16"), options: skip, want: "points; 1; -2; 0; -1; -0; 2"},
		{name: "multipoint", data: file("multipoint"), options: skip, want: "geo; 10 30; 40 10; 30 40; 20 20; 10 30", note: "skipped 2"},
		{name: "one null on an empty page", data: file("empty-page"), refusal: `row 1: column "value" has no value`},
	})
	// They spiral evenly over the globe.
	got := must(read("in", file("geography-points"), formats.Options{}))
	if lo, hi := bounds(got.records); got.schema.Kind != engine.Geo || len(got.records) != 500 || lo[0] > -85 || hi[0] < 85 || lo[1] > -175 || hi[1] < 175 {
		t.Errorf("%d records of %v from %v to %v", len(got.records), got.schema, lo, hi)
	}
}
