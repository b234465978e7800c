// Package route names the structure that settled a convex query. It lets every layer,
// from the exact lists up to the engine, report that in the same terms.
package route

// Route is one of the ways to an answer. The zero value is Tree.
//
// Its two fields are those that end each of the engine's answers, FromDAG and Route, so that an
// index can write a public answer in place (engine/answers.go).
type Route struct {
	direct    bool
	structure Structure
}

// Structure is what was searched. The structures are ordered from the slowest to the fastest.
type Structure uint8

const (
	tree Structure = iota
	kernel
	nested
	dag
	cells
)

// These are all the routes. They are variables only because Go has no constant structs.
var (
	// Tree is the exact search of all the rows, which every query can fall back on.
	Tree = Route{structure: tree}
	// Gap is a scan of the kernel, made because the direction fell between the DAG's cones.
	Gap = Route{structure: kernel}
	// Kernel is a scan of a kernel that has no DAG, or any other use of the kernel as a whole. A scan of
	// a sorted root counts as one too.
	Kernel = Route{direct: true, structure: kernel}
	// Nested is a leaf of the graph that a long leaf of the DAG has for itself.
	Nested = Route{direct: true, structure: nested}
	// DAG is a leaf of the DAG, of the kernel or exact.
	DAG = Route{direct: true, structure: dag}
	// Cells is one of the exact lists, which hang on the cells of a cube.
	Cells = Route{direct: true, structure: cells}
)

// Slower returns the route of an answer that needed both a and b.
func Slower(a, b Route) Route {
	return Route{direct: a.direct && b.direct, structure: min(a.structure, b.structure)}
}

// Direct reports whether the convex index gave the answer with no further search.
func (r Route) Direct() bool { return r.direct }

// Structure returns what was searched.
func (r Route) Structure() Structure { return r.structure }
