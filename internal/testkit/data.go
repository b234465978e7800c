package testkit

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// DataFile returns the path of a real data file, such as "scans/pond.ply". The
// files are not ours to ship: they lie in $GEODB_DATA, or else in shared/data
// beside the checkout. Without them the test is skipped, but fails in CI.
func DataFile(tb testing.TB, name string) string {
	tb.Helper()
	folder := os.Getenv("GEODB_DATA")
	if folder == "" {
		_, here, _, _ := runtime.Caller(0)
		folder = filepath.Join(filepath.Dir(here), "..", "..", "..", "shared", "data")
	}
	if _, err := os.Stat(folder); err != nil {
		if os.Getenv("CI") != "" {
			tb.Fatalf("CI needs the real data files: %v", err)
		}
		tb.Skipf("no real data files at %s; set GEODB_DATA to their folder", folder)
	}
	return filepath.Join(folder, filepath.FromSlash(name))
}
