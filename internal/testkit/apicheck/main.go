// Command apicheck compares what geodb exports with the copy recorded in api/: the Go
// API of each public package, and the command's subcommands, flags and JSON fields.
// Run it at the root of the checkout. With -record it adds what is new; it never removes.
// With -list it prints the exports of the packages under the engine, and which of
// them an outside program can reach.
package main

import (
	"errors"
	"flag"
	"fmt"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// modules are those that applications may import.
var modules = []string{".", "beam"}

func main() {
	record := flag.Bool("record", false, "add what is new to the recorded copy")
	list := flag.Bool("list", false, "print the exports of the packages under the engine")
	flag.Parse()
	if err := run(*record, *list); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(record, list bool) error {
	surfaces := map[string][]string{}
	for _, module := range modules {
		if err := addModule(surfaces, module, list); err != nil || list {
			return err
		}
	}
	for name, option := range map[string]string{"geodb-command": "-json=false", "geodb-json": "-json"} {
		command := exec.Command("go", "run", "./cmd/geodb/internal/surface", option)
		command.Stderr = os.Stderr
		text, err := command.Output()
		if err != nil {
			return fmt.Errorf("listing the command's features: %w", err)
		}
		surfaces[name] = splitLines(text)
	}
	return compareAll("api", surfaces, record)
}

// addModule sets the surface of each public package. Only those under the engine
// may export what a program cannot reach.
func addModule(surfaces map[string][]string, module string, list bool) error {
	packages, err := publicPackages(module)
	if err != nil {
		return err
	}
	imported, err := goList(".", "-f", `{{join .Deps "\n"}}`, "./engine")
	if err != nil {
		return err
	}
	lower := slices.DeleteFunc(slices.Clone(packages), func(p *types.Package) bool { return !slices.Contains(imported, p.Path()) })
	reached := reachable(lower)
	for _, p := range packages {
		var only map[types.Object]bool
		if slices.Contains(lower, p) {
			only = reached
		}
		callable, inward, err := packageFeatures(p, only)
		if err != nil {
			return err
		}
		if surfaces[p.Name()] = callable; list && only != nil {
			printEach(p.Name()+", callable:", callable)
			printEach(p.Name()+", for its neighbours:", inward)
		}
	}
	return nil
}

func printEach(label string, features []string) {
	for _, feature := range features {
		fmt.Println(label, feature)
	}
}

func splitLines(text []byte) []string {
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
}

// compareAll holds each surface to its file in folder, and each file to a surface.
func compareAll(folder string, surfaces map[string][]string, record bool) error {
	names := slices.Collect(maps.Keys(surfaces))
	files, err := os.ReadDir(folder)
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".txt"))
	}
	for _, name := range sortedSet(names) {
		err = errors.Join(err, compare(filepath.Join(folder, name+".txt"), surfaces[name], record))
	}
	return err
}

func compare(path string, features []string, record bool) error {
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	recorded := splitLines(text)
	var faults []error
	for _, feature := range recorded {
		if !slices.Contains(features, feature) {
			faults = append(faults, fmt.Errorf("%s: promised, but gone or changed: %s", path, feature))
		}
	}
	if record && faults == nil {
		return os.WriteFile(path, []byte(strings.Join(sortedSet(features), "\n")+"\n"), 0o644)
	}
	for _, feature := range features {
		if !slices.Contains(recorded, feature) {
			faults = append(faults, fmt.Errorf("%s: new (-record promises it for good): %s", path, feature))
		}
	}
	return errors.Join(faults...)
}

func sortedSet(texts []string) []string { return slices.Compact(slices.Sorted(slices.Values(texts))) }
