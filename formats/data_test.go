package formats_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/testkit"
)

// expectation comes from a separate parser, and for polytopes an exact solver.
type expectation struct {
	Count  int
	Bounds [][2]*float64 // nil for no end
	Geo    bool
}

var dataOptions = map[string]formats.Options{
	"geo/airports.csv":             {Geo: true, Columns: []string{"7", "8"}},
	"tables/penguins.csv":          {SkipInvalid: true, Columns: []string{"bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"}},
	"more/tables/geonames-100.txt": {Geo: true, Columns: []string{"5", "6"}},
	"tables/weather.csv":           {Columns: []string{"precipitation", "temp_max", "temp_min", "wind"}},
}

// equalities counts the rows that become two halfspaces.
var equalities = map[string]int{"polytopes/linearity3.ine": 1, "polytopes/linearity4.ine": 2, "polytopes/bug45.ine": 2}

func expectations(t *testing.T) map[string]expectation {
	t.Helper()
	all := map[string]expectation{}
	for _, folder := range []string{"", "more/"} {
		var some map[string]expectation
		if err := json.Unmarshal(dataBytes(t, folder+"expected.json"), &some); err != nil {
			t.Fatal(err)
		}
		for name, want := range some {
			all[folder+name] = want
		}
	}
	return all
}

func (e expectation) check(t *testing.T, count int, lo, hi []float64, tolerance float64) {
	t.Helper()
	if count != e.Count || len(lo) != len(e.Bounds) {
		t.Fatalf("%d records in %d dimensions, want %d in %d", count, len(lo), e.Count, len(e.Bounds))
	}
	for axis, ends := range e.Bounds {
		want := [2]float64{math.Inf(-1), math.Inf(1)}
		for i, end := range ends {
			if end != nil {
				want[i] = *end
			}
		}
		if !near(lo[axis], want[0], tolerance) || !near(hi[axis], want[1], tolerance) {
			t.Errorf("axis %d spans %v to %v, want %v", axis, lo[axis], hi[axis], want)
		}
	}
}

func bounds(records []engine.Record) (lo, hi []float64) {
	lo, hi = slices.Clone(records[0].Coords), slices.Clone(records[0].Coords)
	for _, record := range records {
		for axis, x := range record.Coords {
			lo[axis], hi[axis] = min(lo[axis], x), max(hi[axis], x)
		}
	}
	return lo, hi
}

func TestRealPointFiles(t *testing.T) {
	for name, want := range expectations(t) {
		if strings.HasSuffix(name, ".ine") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			path, options := testkit.DataFile(t, name), dataOptions[name]
			got := must(drain(formats.Open(path, options)))
			lo, hi := bounds(got.records)
			tolerance := 0.0
			if strings.HasSuffix(name, "wkt.csv") {
				tolerance = 1e-15 // It has 15 digits of its source, whose bounds these are.
			}
			if got.report.Format == "las" || got.report.Format == "laz" {
				tolerance = 1e-15 // The expected bounds are products in floating point, and not the nearest decimals.
			}
			want.check(t, len(got.records), lo, hi, tolerance)
			if (got.schema.Kind == engine.Geo) != (want.Geo || strings.HasPrefix(name, "geo/")) {
				t.Errorf("read as %v", got.schema.Kind)
			}
			if want.Count > 20000 || got.report.Format == "shp" {
				return
			}
			// Only an .xyz or .pts file needs its name, to tell colours from coordinates.
			if options.Stdin = strings.NewReader(gzipped(string(must(os.ReadFile(path))))); got.report.Format == "xyz" || got.report.Format == "pts" {
				options.Format = got.report.Format
			}
			if piped := must(drain(formats.Open("-", options))); !slices.EqualFunc(piped.records, got.records, sameRecord) {
				t.Error("gzipped on standard input, it reads differently")
			}
			checkRoundTrip(t, "jsonl", got.schema, got.records)
		})
	}
}

func TestRealPolytopes(t *testing.T) {
	db := tempDB(t)
	for name, want := range expectations(t) {
		if !strings.HasSuffix(name, ".ine") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			must(formats.Load(t.Context(), db, name, formats.Options{}, testkit.DataFile(t, name)))
			info := must(must(db.Collection(name)).Info(t.Context()))
			want.check(t, info.Count-equalities[name], info.Min, info.Max, 1e-9)
		})
	}
}

// float32 would move these points by decimetres.
func TestSurveyCoordinatesSurviveTheDatabase(t *testing.T) {
	db := tempDB(t)
	for _, name := range []string{"scans/autzen-utm.pcd", "scans/agisoft.xyz"} {
		source := testkit.DataFile(t, name)
		want := must(drain(formats.Open(source, formats.Options{})))
		report := must(formats.Load(t.Context(), db, name, formats.Options{}, source))
		for _, ending := range []string{"csv", "jsonl", "ply", "npy"} {
			path := filepath.Join(t.TempDir(), "out."+ending)
			must(formats.WriteFile(path, "", report.Schema, must(db.Collection(name)).Records()))
			got := must(drain(formats.Open(path, formats.Options{})))
			if !slices.EqualFunc(got.records, want.records, func(a, b engine.Record) bool {
				return sameRecord(a, b) || ending == "npy" && slices.Equal(a.Coords, b.Coords)
			}) {
				t.Errorf("%s changes on its way out as %s", name, ending)
			}
		}
	}
}
