package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/testkit"
)

// succeed runs a command line in this process and returns its standard output.
func succeed(t *testing.T, input string, args ...string) string {
	t.Helper()
	var out, remarks strings.Builder
	if status := Run(t.Context(), args, strings.NewReader(input), &out, &remarks); status != exitDone {
		t.Fatalf("%v: status %d: %s", args, status, &remarks)
	}
	return out.String()
}

func loaded(t *testing.T, input string, flags ...string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "test.geodb")
	succeed(t, input, append([]string{"load", path, "c", "-"}, flags...)...)
	return path
}

func rows(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func wantNoFiles(t *testing.T, folder string) {
	t.Helper()
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestManyEqualCoordinates(t *testing.T) {
	db := loaded(t, rows(1000, "2,%d\n")+strings.Repeat("7,7\n", 100_000))
	if got := succeed(t, "", "nearest", db, "c", "--at", "0,10.25"); !strings.Contains(got, "2.015564437  2,10") {
		t.Error(got)
	}
}

func TestBatchesKeepTheirOrderAcrossPages(t *testing.T) {
	const n = pageQueries + 100
	db, queries := loaded(t, "0,0\n-1,0\n"), rows(n, "%d,0\n")
	want := rows(n, `{"query":%d,"hits":[{"id":0,"distance":%[1]d,"point":[0,0],"attrs":{}}]}`+"\n")
	for _, threads := range []string{"1", "4"} {
		if succeed(t, queries, "nearest", db, "c", "--from", "-", "--json", "--threads", threads) != want {
			t.Errorf("wrong lines on %s threads", threads)
		}
	}
	var out, remarks strings.Builder
	input := strings.NewReader(rows(n, "%d,1\n") + "0,0\n" + queries)
	status := Run(t.Context(), []string{"extreme", db, "c", "--from", "-", "--json"}, input, &out, &remarks)
	if status != exitFailed || strings.Count(out.String(), "\n") != n || !strings.Contains(remarks.String(), fmt.Sprint("query ", n+1)) {
		t.Errorf("status %d: %s", status, &remarks)
	}
}

func TestUsersTextCannotBreakTheOutput(t *testing.T) {
	const note = "a\x1b[2J\n\tb\u202e\u009b\"\\"
	db := loaded(t, `{"name":"東京","x":1,"y":2,"note":"a\u001b[2J\n\tb\u202e\u009b\"\\"}
{"name":"ab\u0007","x":3,"y":4,"note":"plain"}`, "--key", "name")
	want := `ID  KEY   POINT  ATTRS
 0  東京  1,2    note="a\x1b[2J\n\tb\u202e\u009b\"\\"
 1  ab\a  3,4    note=plain
`
	if got := succeed(t, "", "get", db, "c", "0", "1"); got != want {
		t.Errorf("got\n%s", got)
	}
	var record struct{ Attrs map[string]string }
	line := strings.TrimSpace(succeed(t, "", "get", db, "c", "0", "--json"))
	if err := json.Unmarshal([]byte(line), &record); err != nil || record.Attrs["note"] != note || printable(line) != line {
		t.Errorf("got %q, %v", line, err)
	}
	var screen strings.Builder
	guard := terminalGuard{out: &screen}
	fmt.Fprint(&guard, "a\tb\x1b\xc2")
	if fmt.Fprint(&guard, "\x9b\n"); screen.String() != "a\tb\\x1b\\u009b\n" {
		t.Errorf("a terminal got %q", &screen)
	}
}

func TestJSONNumbersRoundTrip(t *testing.T) {
	random := testkit.Rand(1)
	for range 10_000 {
		x := math.Ldexp(random.NormFloat64(), random.IntN(240)-120)
		var back float64
		if err := json.Unmarshal(appendJSONNumber(nil, x), &back); err != nil || back != x {
			t.Fatalf("%v came back as %v, %v", x, back, err)
		}
	}
}

func TestProgressBarDrawsAndWipes(t *testing.T) {
	var screen strings.Builder
	if newProgressBar(&screen) != nil {
		t.Error("a bar without a terminal")
	}
	bar := &progressBar{out: &screen, delay: time.Hour}
	bar.show("reading \x1b", 1, 2)
	bar.draw()
	bar.clear()
	if got := screen.String(); !strings.Contains(got, `reading \x1b [============            ] 50.0%`) || !strings.HasSuffix(got, "  \r") {
		t.Errorf("got %q", got)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, c := range newRootCommand(&app{}).Commands() {
		if !strings.Contains(c.Example, "geodb "+c.Name()) {
			t.Fatalf("%s has no example", c.Name())
		}
		for line := range strings.SplitSeq(c.Example, "\n") {
			line, _, _ = strings.Cut(line, "|")
			fresh, args, err := newRootCommand(&app{}).Find(strings.Fields(line)[1:])
			if err == nil {
				err = cmp.Or(fresh.ParseFlags(args), fresh.ValidateArgs(fresh.Flags().Args()))
			}
			if err != nil {
				t.Errorf("%s: %q: %v", c.Name(), line, err)
			}
		}
	}
}

func TestDemoLeavesNothing(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	t.Chdir(folder)
	if got := succeed(t, "", "demo"); !strings.Contains(got, "\ndemo.geodb: ok") {
		t.Error(got)
	}
	wantNoFiles(t, folder)
}

func TestDemoSparesAFolderThatExists(t *testing.T) {
	folder := t.TempDir()
	remarks, err := exec.Command("geodb", "demo", "--keep", folder).CombinedOutput()
	if err == nil || !strings.Contains(string(remarks), "already exists: use the files in it") {
		t.Errorf("%v: %s", err, remarks)
	}
	wantNoFiles(t, folder)
}

func TestCtrlCCancelsALoadThatWaitsForInput(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("no signals")
	}
	folder := t.TempDir()
	var remarks strings.Builder
	load := exec.Command("geodb", "load", filepath.Join(folder, "new.geodb"), "c", "-")
	load.Stderr = &remarks
	input, err := load.StdinPipe()
	if err = cmp.Or(err, load.Start()); err != nil {
		t.Fatal(err)
	}
	// More than a pipe holds, so the load has begun when this returns.
	_, err = io.WriteString(input, rows(50_000, "%d,0\n"))
	if err = cmp.Or(err, load.Process.Signal(os.Interrupt)); err != nil {
		t.Error(err)
	}
	if err := load.Wait(); load.ProcessState.ExitCode() != exitFailed || remarks.String() != "geodb: interrupted\n" {
		t.Errorf("%v: %s", err, &remarks)
	}
	wantNoFiles(t, folder)
}

func TestAClosedPipeIsQuiet(t *testing.T) {
	db, folder := loaded(t, "1,2\n"), t.TempDir()
	reader, writer, err := os.Pipe()
	if err = cmp.Or(err, reader.Close()); err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	for _, args := range [][]string{{"export", db, "c"}, {"nearest", db, "c", "--at", "0,0"}, {"demo"}} {
		var remarks strings.Builder
		command := exec.Command("geodb", args...)
		command.Stdout, command.Stderr, command.Env = writer, &remarks, append(os.Environ(), "TMPDIR="+folder)
		if err := command.Run(); err != nil || remarks.Len() > 0 {
			t.Errorf("%v: %v: %s", args, err, &remarks)
		}
	}
	wantNoFiles(t, folder)
}

func TestCheckNamesDamageAndALockIsReported(t *testing.T) {
	path := loaded(t, "x,y,note\n1,2,landmark\n")
	fails := func(command, cause string) {
		t.Helper()
		var remarks strings.Builder
		status := Run(t.Context(), []string{command, path, "--wait", "0s"}, nil, io.Discard, &remarks)
		if status != exitFailed || !strings.Contains(remarks.String(), cause) {
			t.Errorf("status %d: %s", status, &remarks)
		}
	}
	db, err := engine.Open(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	fails("compact", engine.ErrLocked.Error())
	content, err := os.ReadFile(path)
	if err = cmp.Or(err, db.Close(), os.WriteFile(path, bytes.ReplaceAll(content, []byte("landmark"), []byte("landmine")), 0o600)); err != nil {
		t.Fatal(err)
	}
	fails("check", "checksum")
}

func TestARepairKeepsTheSpace(t *testing.T) {
	path := loaded(t, rows(600, "%d,1\n"))
	succeed(t, "", "build", path, "c", "--space", "2")
	succeed(t, "", "compact", path)
	sound, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	const pageBytes = 4096
	repairs := 0
	for start := 0; start < len(sound); start += pageBytes {
		damaged := bytes.Clone(sound)
		clear(damaged[start : start+pageBytes])
		if err := os.WriteFile(path, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		var remarks strings.Builder
		if Run(t.Context(), []string{"info", path, "c"}, nil, io.Discard, &remarks); !strings.Contains(remarks.String(), "tree pages") {
			continue
		}
		repairs++
		if info := succeed(t, "", "build", path, "c", "--json"); !strings.Contains(info, `"space":2,`) {
			t.Errorf("after damage at byte %d: %s", start, info)
		}
	}
	if repairs == 0 {
		t.Error("no damage reached the tree")
	}
}

func TestTheFormatsThatCompleteAreThoseThereAre(t *testing.T) {
	_, reading := formats.NewReader(strings.NewReader("1"), "", formats.Options{Format: "none"})
	_, writing := formats.Write(io.Discard, "none", engine.Schema{}, nil)
	for err, names := range map[error][]string{reading: readFormats, writing: writtenFormats} {
		if !strings.HasSuffix(err.Error(), "one of "+strings.Join(names, ", ")) {
			t.Errorf("%v complete, but: %v", names, err)
		}
	}
}
