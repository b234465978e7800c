package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

// layers runs from the top down, as docs/internals/architecture.md does. A folder stands for
// all under it that has no line of its own. It may import itself and lower layers,
// but not the others in its layer.
var layers = [][]string{
	{"bench"},
	{"examples", "internal/testkit"},
	{"cmd", "beam"},
	{"plot", "shards"},
	{"formats", "internal/manifest"},
	{"engine"},
	{"query"},
	{"builder"},
	{"index/width", "index/ann/farfield", "internal/columns", "internal/backdoor"},
	{"index/apm"},
	{"index/ann"},
	{"index/internal", "internal/records"},
	{"storage", "internal/geom"},
	{"internal"},
}

// layerOf returns the folder that stands for a package, or none, and its depth.
func layerOf(name string) (folder string, depth int) {
	for i, layer := range layers {
		for _, f := range layer {
			if strings.HasPrefix(name+"/", f+"/") && len(f) > len(folder) {
				folder, depth = f, i
			}
		}
	}
	return folder, depth
}

func mayImport(from, to string) bool {
	importer, above := layerOf(from)
	imported, below := layerOf(to)
	return importer != "" && imported != "" && (importer == imported || above < below)
}

func TestLayerRule(t *testing.T) {
	for line, want := range map[string]bool{
		"engine query": true, "query engine": false, "formats/internal/ply formats/internal/text": true,
		"storage internal/geom/exact": false, "internal/block index/ann": false, "index/ann internal/block": true,
		"engine internal/testkit": false, "engineer internal/block": false,
	} {
		if from, to, _ := strings.Cut(line, " "); mayImport(from, to) != want {
			t.Errorf("%s may import %s: %v", from, to, !want)
		}
	}
}

// It reads the files itself, so as to see every module and every build tag. Tests
// may import anything.
func TestImportsPointDown(t *testing.T) {
	root, imports := filepath.Join("..", "..", ".."), 0
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == "testdata" || name != "." && name[0] == '.') {
			return fs.SkipDir
		}
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, name), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if to, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/geodb-go/geodb/"); ours {
				if imports++; !mayImport(path.Dir(name), to) {
					t.Errorf("%s imports %s, which is not in a layer below it", name, to)
				}
			}
		}
		return nil
	})
	if err != nil || imports == 0 {
		t.Fatalf("after %d imports: %v", imports, err)
	}
}
