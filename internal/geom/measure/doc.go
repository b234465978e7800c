// Package measure finds the least width, the enclosing ball, a tight oriented box and enclosing
// halfspaces of a point set, and makes meshes of hulls in three dimensions.
//
// Each measure works on a few extreme points. It solves the problem for those, asks the whole set
// for the point that fits the solution worst, and adds that point. The few points give a bound on one
// side of the optimum and the whole set on the other, so the search stops as soon as the two are within
// the tolerance. Only searches for extreme points touch the whole set, and a tree makes those cheap.
//
//   - [LeastWidth] runs the expanding polytope algorithm on the set's chords (width.go).
//   - [EnclosingBall] runs a dual active-set method (ball.go).
//   - [EnclosingBox] uses rotating calipers in the plane, and a local search with no proof of its
//     quality in more dimensions (box.go).
//   - [Outer] cuts the corners off a box, keeping the polar dual of the result (outer.go).
//
// The first and the last share one growing surface of simplices (surface.go), which
// [ExpandingPolytope] also offers to other packages.
package measure
