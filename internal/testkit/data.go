package testkit

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// DataFile returns the path of a real data file, such as "scans/pond.ply". The files are not
// ours to ship: they lie in $GEODB_DATA, or else in shared/data beside the checkout.
//
// The test is skipped only where neither that variable nor the folder shared exists. Wherever
// the files are expected, their absence fails the test.
func DataFile(tb testing.TB, name string) string {
	tb.Helper()
	folder := os.Getenv("GEODB_DATA")
	if folder == "" {
		_, here, _, _ := runtime.Caller(0)
		shared := filepath.Join(filepath.Dir(here), "..", "..", "..", "shared")
		if _, err := os.Stat(shared); err != nil {
			tb.Skipf("no real data files in %s; set GEODB_DATA to their folder", shared)
		}
		folder = filepath.Join(shared, "data")
	}
	if _, err := os.Stat(folder); err != nil {
		tb.Fatalf("the real data files are missing: %v", err)
	}
	return filepath.Join(folder, filepath.FromSlash(name))
}
