package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
)

// gridFile returns a database whose collection "grid" has more places than a pipe,
// the least budget or one search holds.
func gridFile(t *testing.T) string {
	const side = 150
	path, rows := filepath.Join(t.TempDir(), "grid.geodb"), bytes.NewBufferString("lat,lon\n")
	for i := range side * side {
		fmt.Fprintf(rows, "%g,%g\n", float64(i/side-side/2)/8, float64(i%side-side/2)/8)
	}
	runWith(t, rows, io.Discard, "load", path, "grid", "-", "--geo", "--format", "csv", "--memory", "1MiB")
	return path
}

func runWith(t *testing.T, stdin io.Reader, stdout io.Writer, args ...string) {
	var stderr bytes.Buffer
	if status := Run(t.Context(), args, stdin, stdout, &stderr); status != 0 {
		t.Errorf("%v: status %d: %s", args, status, &stderr)
	}
}

// loadFromNamedPipe does what a shell does for load DB NAME <(geodb export DB grid).
func loadFromNamedPipe(t *testing.T, path string) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	go func() {
		runWith(t, nil, writer, "export", path, "grid")
		writer.Close()
	}()
	var report bytes.Buffer
	runWith(t, nil, &report, "load", path, "again", fmt.Sprint("/dev/fd/", reader.Fd()), "--json")
	if !strings.Contains(report.String(), `"loaded":22500`) {
		t.Errorf("load from a named pipe gave %s", &report)
	}
}

func wantFailure(t *testing.T, words string, args ...string) {
	var stderr bytes.Buffer
	if status := Run(t.Context(), args, nil, io.Discard, &stderr); status != 1 || !strings.Contains(stderr.String(), words) {
		t.Errorf("%v: status %d: %s", args, status, &stderr)
	}
}

func TestLongAnswersStream(t *testing.T) {
	path := gridFile(t)
	var streamed, held bytes.Buffer
	runWith(t, nil, &streamed, "range", path, "grid", "--at", "0,0", "--within", "1.1e6", "--json")
	runWith(t, strings.NewReader("lat,lon\n0,0\n"), &held, "range", path, "grid", "--from", "-", "--within", "1.1e6", "--json")
	if want := strings.ReplaceAll(held.String(), `"query":0,`, ""); streamed.String() != want || strings.Count(want, "\n") <= 1<<14 {
		t.Errorf("a streamed ball has %d bytes and a held one %d, or they differ", streamed.Len(), len(want))
	}
	wantFailure(t, "needs about 5 MiB, and the budget is 1 MiB; raise --memory", "mst", path, "grid", "--memory", "1MiB")

	reader, writer := io.Pipe()
	go func() {
		runWith(t, nil, writer, "range", path, "grid", "--min", "-90,-180", "--max", "90,180", "--json", "--memory", "1MiB")
		writer.Close()
	}()
	var report bytes.Buffer
	if runWith(t, reader, &report, "load", path, "copy", "-", "--json"); !strings.Contains(report.String(), `"loaded":22500`) {
		t.Errorf("range | load gave %s", &report)
	}

	if runtime.GOOS == "linux" {
		loadFromNamedPipe(t, path)
	}

	db, err := engine.Open(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	succeed(t, "", "list", path, "--wait", "0")
	wantFailure(t, "wait for it with --wait", "compact", path, "--wait", "0")
}
