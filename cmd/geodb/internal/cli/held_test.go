package cli

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
)

// pageMeter notes the longest write, which is the most output that a command has held at once.
type pageMeter struct {
	bytes.Buffer
	longest int
}

func (m *pageMeter) Write(text []byte) (int, error) {
	m.longest = max(m.longest, len(text))
	return m.Buffer.Write(text)
}

func TestLargeRecordsArePrintedInPagesThatFitTheBudget(t *testing.T) {
	const count, recordBytes = 100, 60_000
	rows := bytes.NewBufferString("x,y,text\n")
	for i := range count {
		fmt.Fprintf(rows, "%d,0,%s\n", i, strings.Repeat(string(rune('a'+i%26)), recordBytes))
	}
	path := filepath.Join(t.TempDir(), "large.geodb")
	runWith(t, rows, io.Discard, "load", path, "c", "-", "--format", "csv")
	runWith(t, strings.NewReader("x,y,text\n-500,0,a\n"), io.Discard, "load", path, "c", "-", "--format", "csv")

	// The first balls are empty, so a step of many queries is surprised by the later ones.
	balls := "x,y\n" + strings.Repeat("0,9\n", 100) + strings.Repeat("1,0\n", count)
	points := "x,y\n" + strings.Repeat("1,0\n", count)
	smallThenLarge := "x,y\n" + strings.Repeat("-500,0\n", 100) + strings.Repeat("1,0\n", count)
	for _, query := range []struct{ stdin, args string }{
		{"", "range"},
		{"", "get" + strings.Repeat(" 7", count)},
		{"", "nearest --of c"},
		{points, "nearest --from -"},
		{smallThenLarge, "nearest --from -"},
		{balls, "range --from - --within 0.5"},
	} {
		words := strings.Fields(query.args)
		args := append([]string{words[0], path, "c", "--json"}, words[1:]...)
		var roomy, tight pageMeter
		runWith(t, strings.NewReader(query.stdin), &roomy, args...)
		runWith(t, strings.NewReader(query.stdin), &tight, append(args, "--memory", "1MiB")...)

		if tight.Len() < count*recordBytes || !bytes.Equal(tight.Bytes(), roomy.Bytes()) {
			t.Errorf("%.20s: %d bytes in a small budget and %d in a large one, or they differ",
				query.args, tight.Len(), roomy.Len())
		}
		if tight.longest > 3*leastHeldBytes {
			t.Errorf("%.20s: %d bytes were held at once", query.args, tight.longest)
		}
	}
}
