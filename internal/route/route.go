// Package route names the structure that settled a convex query. It lets every layer,
// from the exact lists up to the engine, report that in the same terms.
package route

// Route is one of the ways to an answer. The ways are ordered from the slowest to the
// fastest, and the zero value is the exact search that every query can fall back on.
type Route uint8

const (
	// Tree is an exact search of all the rows.
	Tree Route = iota
	// Gap is a scan of the kernel, made because the direction fell between the DAG's cones.
	Gap
	// Kernel is a scan of a kernel that has no DAG, or any other use of the kernel as a whole.
	Kernel
	// Nested is a leaf of the graph that a long leaf of the DAG has for itself.
	Nested
	// DAG is a leaf of the DAG of ellipsoids.
	DAG
	// Cells is one of the exact lists, which hang on the cells of a cube.
	Cells
)

// Slower returns the route of an answer that needed both a and b.
func Slower(a, b Route) Route { return min(a, b) }

// Direct reports whether the convex index gave the answer with no further search.
func (r Route) Direct() bool { return r > Gap }
