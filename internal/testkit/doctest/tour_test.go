package doctest

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// tours are the pages that a reader follows from top to bottom, with no files but the demo's.
var tours = []string{filepath.Join(checkout, "README.md"), filepath.Join(checkout, "docs", "guide.md")}

func (e excerpt) onTour() bool { return slices.Contains(tours, e.page) }

// followTour runs a page's commands in one shell, and then its snippets in the folder where that
// ended. Each line that the page shows as text must have been printed.
func followTour(t *testing.T, page, snippets string) {
	excerpts, folder, script := readPage(page), t.TempDir(), ""
	for _, e := range excerpts {
		if e.language == "sh" && !callsGo.MatchString(e.text) {
			script += e.text
		}
	}
	printed := runShell(t, folder, script)
	for _, e := range excerpts {
		switch e.language {
		case "go":
			printed += run(t, filepath.Join(folder, "tour"), snippets, e.String())
		case "text":
			for line := range strings.Lines(e.text) {
				if !strings.Contains(printed, line) {
					t.Errorf("%v: nothing printed %q", e, line)
				}
			}
		}
	}
	if t.Failed() {
		t.Log(printed)
	}
}
