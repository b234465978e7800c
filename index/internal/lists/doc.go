// Package lists keeps the exact lists: for each cone of directions, the rows that can have the
// greatest product there. Those rows are vertices of the hull, and no tolerance is spent. For
// halfspaces, the vertices are those that no others imply, and a point inside the polytope gives the
// directions: a point violates a halfspace of its cone's list if it violates any.
//
// # The method
//
// The cones are the cells of a grid on a cube about the origin of the round frame, as package cube
// numbers them. Each cell is one stored block, of a few hundred rows. It is called a leaf, as it
// does the job of a leaf of the DAG, though no hierarchy lies above it.
//
// One row beats another in a cone if its product is greater on every ray of the cone, by a margin
// that outweighs all rounding. The lists keep one invariant:
//
//	In each leaf, every vertex is listed, or is beaten by a row that is listed.
//
// So the true winner along any ray of a cone is on its list. A list may also hold rows that cannot
// win, which costs only time.
//
// On first use, a leaf is subdivided in memory into parts that nearly all list at most eight rows. A
// query maps its direction to a leaf and a part with no search, and ranks that part's rows in one
// vector scan. Rows that are too close to call are compared exactly.
//
// Some lists have a catch-all leaf, which has no cone and lists every vertex. It is the only leaf if
// the vertices are few, or if the frame is too poor for cones. It follows the others if the set is
// flat only to rounding, and then serves the directions near the normal.
//
// # The paper
//
// The exact lists are not in the paper. They answer the questions of its Theorems 1.5 and 1.6,
// membership and width, in place of the DAG of Lemma 3.3. As there, a ray from the origin picks a
// leaf. But the cones are cells and not ellipsoids, and their lists are exact, so their size grows
// with the hull and has no bound in terms of a tolerance. They are built only up to four dimensions
// and within a budget of vertices. Otherwise the DAG answers.
//
// # Files
//
// cone.go says when one row beats another, and lister.go works out the lists of a grid. build.go and
// vertices.go make the lists, and leaf.go stores them. lookup.go and subdivide.go find a direction's
// list, which list.go ranks for points, and side.go and coarse.go for halfspaces. add.go and remove.go
// say what a change offers the leaves, which change.go, join.go and editor.go then apply. check.go
// proves the invariant again.
package lists
