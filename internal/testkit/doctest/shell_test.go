package doctest

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

var toolchain = flag.Bool("toolchain", false, "also run the commands that build, test, fuzz and benchmark, in short forms")

// leftToCI are the only commands that no test here runs, each with its reason.
var leftToCI = map[string]string{
	"go test ./...": "it runs this test",
	"bash .ci/run":  "it runs this test",
}

// shortForms add flags, which override any earlier ones, to the commands that take
// long or would change the checkout.
var shortForms = []struct{ pattern, flags string }{
	{`^go test .*-fuzz `, "-fuzztime 20x"},
	{`^go test .*-bench `, "-benchtime 1x"},
	{`^go test .*-thorough`, "-thorough=false"},
	{`^go test .*-flips `, "-flips 1"},
	{`go run \./growth`, "-tiny"},
	{` -record$`, "-record=false"},
	{`^go test -tags purego`, "-list ."},       // .ci/run has them as a step
	{`go run (\.( |$)|-C bench \. )`, "-list"}, // .ci/run runs every row with -tiny
}

var (
	comment     = regexp.MustCompile(`\s+#.*`)
	callsGo     = regexp.MustCompile(`(?m)(^|&& )(go|bash) `)
	matchedNone = regexp.MustCompile(`no fuzz tests to fuzz|matched no packages`)
)

func shortened(t *testing.T, text string) (script string) {
	for line := range strings.SplitSeq(comment.ReplaceAllString(text, ""), "\n") {
		if reason, ok := leftToCI[line]; ok {
			t.Logf("%s is left out: %s", line, reason)
			continue
		}
		for _, form := range shortForms {
			if got(regexp.MatchString(form.pattern, line)) {
				line += " " + form.flags
			}
		}
		if line != "" {
			script += line + " || exit\n"
		}
	}
	return script
}

func runShell(t *testing.T, folder, text string) (output string) {
	if _, err := exec.LookPath("bash"); err != nil || runtime.GOOS == "windows" {
		t.Skip("the commands are for a Unix shell")
	}
	if output = run(t, folder, "bash", "-xP", "-o", "pipefail", "-c", shortened(t, text)); matchedNone.MatchString(output) {
		t.Error(output)
	}
	return output
}

func TestShellBlocks(t *testing.T) {
	for _, e := range excerptsIn(t, "sh") {
		if !callsGo.MatchString(e.text) && !e.onTour() {
			t.Run(e.String(), func(t *testing.T) { runShell(t, folderFor(t, e.text), e.text) })
		}
	}
}

// Prose names commands without their arguments, so each is only asked for help,
// which fails for an unknown command or flag.
func TestCommandsNamedInProse(t *testing.T) {
	for _, e := range inProse(t, "`geodb ([^`]+)`") {
		t.Run(e.String(), func(t *testing.T) { run(t, t.TempDir(), "geodb", append(strings.Fields(e.text), "--help")...) })
	}
}

func TestToolchainCommands(t *testing.T) {
	if !*toolchain {
		t.Skip("needs -toolchain, as in .ci/run")
	}
	t.Setenv("GOBIN", t.TempDir())
	for _, e := range append(excerptsIn(t, "sh"), inProse(t, "`((?:cd \\w+ && )?go (?:test|run|install|build) [^`]+)`")...) {
		if callsGo.MatchString(e.text) {
			t.Run(e.String(), func(t *testing.T) { runToolchain(t, e.text) })
		}
	}
}

func runToolchain(t *testing.T, text string) {
	switch {
	case strings.Contains(text, "go mod "): // in the reader's own module, beside the clone
		folder := t.TempDir()
		must(os.Symlink(checkout, filepath.Join(folder, "..", "geodb")))
		writeSnippets(t, folder)
		runShell(t, folder, "go mod init example.com/app\n"+text+"\ngo mod tidy\ngo build")
	case strings.Contains(text, "geodb-beam"): // among the reader's own files
		folder := folderFor(t, text)
		must(os.Symlink(filepath.Join(checkout, "beam"), filepath.Join(folder, "beam")))
		runShell(t, folder, text)
	default:
		runShell(t, checkout, text)
	}
}
