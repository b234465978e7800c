// Package apm answers polytope membership, exactly or approximately, and the questions
// that follow from it. It holds the convex index, on which package width and the
// far-field indexes of package ann are built too.
//
// An application needs only [New], which indexes a slice in memory with no database, and the
// [Polytope] that it returns, with [Membership], [Exit] and [ErrOutside]. Those names are promised.
// All the other exports serve geodb's own packages. They need values of internal types, so an
// application cannot use them, and they may change in any release.
//
// # The method
//
// The method is that of Arya, da Fonseca and Mount, "Near-Optimal ε-Kernel Construction
// and Related Problems". This package implements its sections 3 and 5, and so Theorem 1.5.
//
// Take an origin inside a polytope, and scale each halfspace to read a·y ≤ 1. A point y is
// inside just if the greatest a·y is at most 1. So the index answers a single question: of
// many vectors about an origin, which has the greatest product with a direction z? With
// points for the vectors, the same question gives an extreme point, and with lifted points a
// nearest neighbour. These are the reductions of section 6. An embedding (embedding.go) makes the vectors.
//
// The index has four parts, each made by a package under index/internal:
//
//  1. The frame is a linear map under which the vectors are about as wide in every direction.
//     It stands for the paper's canonical form (section 2), and turns an absolute error into
//     a relative one.
//  2. The kernel is a few of the vectors, its members, whose hull scaled by 1+ε holds all the
//     others (section 4). Only members appear in the DAG, so the size of the DAG does not
//     depend on the number of records.
//  3. The DAG has levels of Macbeath ellipsoids, each level nearer to the boundary than the
//     last (Lemmas 3.1 to 3.3). A query descends through ellipsoids that its ray meets. The
//     paper's leaf holds one halfspace (Lemmas 3.4 and 3.5). A leaf here lists the members
//     that can win on any ray through its ellipsoid, and a long list gets a nested DAG of
//     its own, as in section 5 (Lemma 5.2).
//  4. The exact lists are not in the paper. Where the hull has few vertices, each cell on the
//     surface of a cube lists the vertices that can win in its directions. These lists spend
//     no tolerance, so where they exist they answer first, and the DAG is not entered.
//
// From five dimensions up there are no exact lists. The index has sorted rows in their place, made by
// package sorted: a cheap root, and after a full build the exact leaves, which replace the DAG
// (sorted.go). Their cones are circular, and are not those of Macbeath ellipsoids.
//
// The paper proves that its ellipsoids cover the boundary. Ours are larger and are placed by
// sampling, so that far fewer are needed. No answer rests on that sampling: each leaf's list
// is proved for its whole cone, and a ray that meets no leaf scans the kernel.
//
// # The path of a query
//
// Every query tries the same steps, and reports the one that settled it as a route:
//
//  1. The exact lists answer, if there are any (listed.go). The route is Cells.
//     Or else the sorted rows do (sortedsearch.go). The route is DAG or Nested in an exact
//     leaf, and Kernel in a root.
//  2. Otherwise [Index.Max] finds a leaf, and scans it for a good member (lookup.go).
//     [Index.Upper] turns that member's product into a proved bound on the true maximum.
//     The query is settled if the two are within its tolerance. The route is DAG, or Nested
//     in a leaf's own graph. It is Kernel or Gap where the whole kernel is scanned instead.
//  3. Otherwise an exact search of all the rows answers. That search needs no index, so a
//     missing index costs time and never correctness. The route is Tree.
//
// A few points, such as outliers and recent additions, may be set aside: they are in none of the four
// parts, and steps 1 and 2 compare them with the point that they found (aside.go and outliers.go).
//
// Membership in a hull and the width of a polytope are linear programs, which ask steps 1
// and 2 for their columns (gauge.go, corner.go and hullexit.go).
//
// An [Index] is immutable. [Build] makes one, [Index.Apply] makes the next version after a
// change, and [Index.Check] proves a stored one again.
package apm
