package doctest

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

// snippetsMain runs the snippet that its argument names. It declares what the
// snippets use without declaring it.
const snippetsMain = `package main

import (
	"context"
	"log"
	"os"

	"github.com/geodb-go/geodb/engine"
)

var (
	ctx     = context.Background()
	points  *engine.Collection
	hits    []engine.Hit
	at      = []float64{1, 2, 3}
	options engine.NearestOptions
	err     error

	snippets = map[string]func() error{}
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	check(os.RemoveAll("given.geodb"))
	db, err := engine.Open("given.geodb", nil)
	check(err)
	points, err = db.Create(ctx, "points", engine.Schema{Dim: 3})
	check(err)
	check(points.Put(ctx, engine.Record{Coords: at}))
	check(snippets[os.Args[1]]())
}
`

const module = "github.com/geodb-go/geodb"

var snippetImports = []string{"context", "errors", "fmt", "log", "os", module + "/engine", module + "/index/ann", module + "/formats", module + "/plot", module + "/shards"}

// snippetFile makes a function of a snippet. It checks the error after each
// statement, also where the snippet gives it to _, and uses each variable.
func snippetFile(t *testing.T, e excerpt) string {
	source := "package main; func _() {\n" + strings.ReplaceAll(e.text, ", _ := ", ", err := ") + "}"
	file, err := parser.ParseFile(token.NewFileSet(), e.String(), source, 0)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	out.WriteString("package main\n")
	for _, imported := range snippetImports {
		if strings.Contains(e.text, path.Base(imported)+".") {
			fmt.Fprintf(&out, "import %q\n", imported)
		}
	}
	fmt.Fprintf(&out, "func init() { snippets[%q] = func() error {\n", e)
	for _, statement := range file.Decls[0].(*ast.FuncDecl).Body.List {
		fmt.Fprintf(&out, "//line %v\n%s\ncheck(err)\n", e, source[statement.Pos()-file.FileStart:statement.End()-file.FileStart])
		if assignment, ok := statement.(*ast.AssignStmt); ok {
			for _, left := range assignment.Lhs {
				if name, ok := left.(*ast.Ident); ok && name.Name != "_" {
					fmt.Fprintf(&out, "_ = %s\n", name)
				}
			}
		}
	}
	return out.String() + "return nil }}\n"
}

// writeSnippets writes one program of all the snippets, and returns its files.
func writeSnippets(t *testing.T, folder string) (files []string) {
	sources := map[string]string{"main.go": snippetsMain}
	for i, e := range excerptsIn(t, "go") {
		sources[fmt.Sprintf("snippet%d.go", i)] = snippetFile(t, e)
	}
	for name, source := range sources {
		files = append(files, filepath.Join(folder, name))
		must(os.WriteFile(filepath.Join(folder, name), []byte(source), 0o600))
	}
	return files
}

func run(t *testing.T, folder, program string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir = folder
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return string(output)
}

func TestGoSnippets(t *testing.T) {
	folder := t.TempDir()
	program := filepath.Join(folder, "snippets.exe")
	run(t, checkout, "go", append([]string{"build", "-ldflags=-s", "-o", program}, writeSnippets(t, folder)...)...)
	for _, e := range excerptsIn(t, "go") {
		if !e.onTour() {
			t.Run(e.String(), func(t *testing.T) { run(t, folderFor(t, e.text), program, e.String()) })
		}
	}
	for _, page := range tours {
		t.Run(filepath.Base(page), func(t *testing.T) { followTour(t, page, program) })
	}
}
