package geobeam

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/manifest"
	"github.com/geodb-go/geodb/shards"
)

func TestDirectRunnerMatchesOneMachine(t *testing.T) { testSurveys(t, "direct") }

// runOn runs the pipeline on tiles with the given contents.
func runOn(t *testing.T, options Options, tiles ...string) error {
	dir := t.TempDir()
	for i, content := range tiles {
		ok(t, os.WriteFile(filepath.Join(dir, string(rune('a'+i))), []byte(content), 0o600))
	}
	return execute(t.Context(), "direct", options, filepath.Join(dir, "*"))
}

func TestBadInputLeavesNoManifest(t *testing.T) {
	for want, tiles := range map[string][]string{
		"no tile matches":             nil,
		"line 3":                      {"x,y\n1,2\n", "x,y\n1,2\n3,NaN\n"},
		"differ in kind or dimension": {"x,y\n1,2\n", "lat,lon\n1,2\n"},
		"dimension":                   {"x,y\n1,2\n", "x,y,z\n1,2,3\n"},
		"no records":                  {"x,y\n"},
		"halfspaces":                  {"H-representation\nbegin\n1 2 real\n1 -1\nend\n"},
	} {
		out := t.TempDir()
		if err := runOn(t, Options{Output: out}, tiles...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := os.Stat(filepath.Join(out, manifest.File)); err == nil {
			t.Errorf("%s: there is a manifest", want)
		}
	}
}

func TestOwnIDsSkippedRowsAndASecondRun(t *testing.T) {
	options := Options{Output: filepath.Join(t.TempDir(), "new"), SkipInvalid: true}
	var exported strings.Builder
	got(formats.Write(&exported, "csv", engine.Schema{Dim: 2}, func(yield func(engine.Record, error) bool) {
		yield(engine.Record{ID: 7, Key: "k", Coords: []float64{1, 2}}, nil)
	}))
	own := exported.String()
	ok(t, runOn(t, options, own, own, "x,y\n", "x,y\n3,NaN\n5,5\n"))
	if err := runOn(t, options, own); err == nil || !strings.Contains(err.Error(), "exists") {
		t.Errorf("a second survey in the same directory: %v", err)
	}
	if last := readManifest(options.Output).Tiles[3]; last.Count != 1 || last.Skipped != 1 {
		t.Errorf("the last tile is %+v", last)
	}
	survey := got(shards.Open(filepath.Join(options.Output, manifest.File), nil))
	defer survey.Close()
	hits := got(survey.Nearest(nil, []float64{0, 0}, engine.NearestOptions{K: 9}))
	if len(hits) != 3 || hits[1].ID != 1<<32 || hits[1].Attrs.Get("source_id") != "7" || hits[1].Attrs.Get("source_key") != "k" || hits[2].ID != 3<<32 {
		t.Errorf("the records are %v", hits)
	}
}

// warnings is a logger that keeps Beam's warnings.
type warnings struct{ strings.Builder }

func (w *warnings) Log(_ context.Context, severity log.Severity, _ int, message string) {
	if severity == log.SevWarn {
		w.WriteString(message + "\n")
	}
}

func TestWarningsAndSystems(t *testing.T) {
	var logged warnings
	log.SetLogger(&logged)
	defer log.SetLogger(&log.Standard{})

	options := Options{Output: t.TempDir(), SkipInvalid: true}
	ok(t, runOn(t, options, "x,y\n1,2\n3,NaN\n", "wkt\n\"SRID=32632;POINT(1 2)\"\n", "wkt\n\"SRID=3857;POINT(1 2)\"\n"))
	for _, want := range []string{"a: skipped 1 invalid", `c: its coordinate system "EPSG:3857" differs from the survey's "EPSG:32632"`} {
		if !strings.Contains(logged.String(), want) {
			t.Errorf("the log lacks %s:\n%s", want, logged.String())
		}
	}
	db := got(engine.Open(filepath.Join(options.Output, "shard-00000.geodb"), &engine.Options{ReadOnly: true}))
	defer db.Close()
	if system := got(db.Collection(manifest.Collection)).CRS(); system != "EPSG:32632" {
		t.Errorf("the shard is in %q", system)
	}
}
