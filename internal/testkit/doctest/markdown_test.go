// Package doctest runs every command and snippet in the Markdown pages, and
// follows their links.
package doctest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// checkout is the root of the repository.
var checkout = got(filepath.Abs(filepath.Join("..", "..", "..")))

// TestMain builds geodb and puts it on the PATH.
func TestMain(m *testing.M) {
	bin := got(os.MkdirTemp("", "geodb-doctest"))
	defer os.RemoveAll(bin)
	build := exec.Command("go", "build", "-C", checkout, "-o", bin, "./cmd/geodb")
	build.Stderr = os.Stderr
	must(build.Run())
	must(os.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH")))
	m.Run()
}

func got[T any](value T, err error) T {
	must(err)
	return value
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// An excerpt is a fenced block, or else a line of prose, whose language is "prose".
type excerpt struct {
	page           string
	line           int
	language, text string
}

func (e excerpt) String() string { return fmt.Sprintf("%s:%d", filepath.Base(e.page), e.line) }

func pages() (all []string) {
	for _, folder := range []string{".", "docs", "docs/internals"} {
		all = append(all, got(filepath.Glob(filepath.Join(checkout, folder, "*.md")))...)
	}
	return all
}

func readPage(page string) (excerpts []excerpt) {
	fenced := false
	for i, line := range strings.Split(strings.ReplaceAll(string(got(os.ReadFile(page))), "\r", ""), "\n") {
		language, isFence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case isFence:
			if fenced = !fenced; fenced {
				excerpts = append(excerpts, excerpt{page, i + 1, language, ""})
			}
		case fenced:
			excerpts[len(excerpts)-1].text += line + "\n"
		default:
			excerpts = append(excerpts, excerpt{page, i + 1, "prose", line})
		}
	}
	return excerpts
}

func excerptsIn(t *testing.T, language string) (found []excerpt) {
	for _, page := range pages() {
		found = append(found, slices.DeleteFunc(readPage(page), func(e excerpt) bool { return e.language != language })...)
	}
	if len(found) == 0 {
		t.Fatalf("the pages have no %s", language)
	}
	return found
}

// inProse returns the first group of each match outside the fenced blocks.
func inProse(t *testing.T, pattern string) (found []excerpt) {
	wanted := regexp.MustCompile(pattern)
	for _, e := range excerptsIn(t, "prose") {
		for _, match := range wanted.FindAllStringSubmatch(e.text, -1) {
			found = append(found, excerpt{e.page, e.line, e.language, match[1]})
		}
	}
	return found
}

func TestEveryBlockNamesItsLanguage(t *testing.T) {
	for _, page := range pages() {
		for _, e := range readPage(page) {
			if !slices.Contains([]string{"prose", "sh", "go", "text", "json"}, e.language) {
				t.Errorf("%v: mark the block as sh or go, which are run, or as text or json", e)
			}
		}
	}
}

func TestLinksResolve(t *testing.T) {
	for _, link := range inProse(t, `\]\(([^):]+)\)`) {
		file, anchor, _ := strings.Cut(link.text, "#")
		target := link.page
		if file != "" {
			target = filepath.Join(filepath.Dir(link.page), file)
		}
		if _, err := os.Stat(target); err != nil {
			t.Errorf("%v: %v", link, err)
		} else if anchor != "" && !slices.Contains(anchors(target), anchor) {
			t.Errorf("%v: no heading for %s", link, link.text)
		}
	}
}

var notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)

func anchors(page string) (names []string) {
	for _, e := range readPage(page) {
		if e.language == "prose" && strings.HasPrefix(e.text, "#") {
			heading := strings.TrimSpace(notInAnchor.ReplaceAllString(e.text, ""))
			names = append(names, strings.ReplaceAll(strings.ToLower(heading), " ", "-"))
		}
	}
	return names
}
