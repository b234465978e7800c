package main

import (
	"slices"
	"strings"
	"testing"
)

// An application's "go mod tidy" downloads what the packages that it links import, and what
// their tests import.
func TestTheEngineAndItsTestsNeedFewModules(t *testing.T) {
	const root, self = "../../..", "github.com/geodb-go/geodb"
	allowed := []string{
		self,
		"github.com/vmihailenco/msgpack/v5",
		"github.com/vmihailenco/tagparser/v2",
		"go.etcd.io/bbolt",
		"golang.org/x/sys",
		"gonum.org/v1/gonum",
	}

	linked, err := goList(root, "-deps", "./engine")
	if err != nil {
		t.Fatal(err)
	}
	ours := slices.DeleteFunc(linked, func(path string) bool { return !strings.HasPrefix(path, self) })
	arguments := []string{"-deps", "-test", "-tags", "fixture", "-f", "{{with .Module}}{{.Path}}{{end}}"}
	modules, err := goList(root, append(arguments, ours...)...)
	if err != nil || len(modules) == 0 {
		t.Fatalf("%d modules: %v", len(modules), err)
	}
	for _, module := range sortedSet(modules) {
		if !slices.Contains(allowed, module) {
			t.Errorf("a program that imports only engine would download %s", module)
		}
	}
}
