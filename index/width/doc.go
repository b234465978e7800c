// Package width answers questions about the convex hull of points: widths, extreme
// points, membership and ε-kernels.
//
// An application needs only [New], which indexes a slice in memory with no database, and the
// [Hull] that it returns, with [Extent]. Those names are promised. All the other exports serve
// geodb's own packages. They need values of internal types, so an application cannot use them, and
// they may change in any release.
//
// # The method
//
// This package implements Theorems 1.1 and 1.6 of Arya, da Fonseca and Mount, "Near-Optimal
// ε-Kernel Construction and Related Problems", by reducing them to package apm.
//
// Take an origin among the points, and let each point p stand for the halfspace p·y ≤ 1.
// These halfspaces bound the polar body of the hull. A ray along v leaves that body through
// the halfspace of the point that is farthest along v. So the index that answers membership
// in the polar body also finds extreme points, and a width is the distance between two of
// them. This is the duality of section 6. The paper finds the end of the ray by a binary
// search over membership queries. Here one lookup is enough, since a leaf of the DAG gives
// the farthest point itself.
//
// An ε-kernel (section 4, Lemma 4.1) is a subset whose width is at least 1−ε of the whole
// set's in every direction. [Kernel] asks apm for a subset whose hull, scaled by 1/(1−ε)
// about an inner point, holds every point. Scaling multiplies every width alike, so that
// subset is a kernel.
//
// # The path of a width query
//
// [Width] takes the first of these steps that can prove its answer:
//
//  1. The exact lists name the few vertices that can be farthest, for the direction and for
//     its opposite. One vector scan ranks each list, and the answer is exact. This is
//     setFromLists, or widthWithAside while points are set aside, and the route is Cells.
//     From five dimensions up, widthBySortedRows does the same through the exact leaves or the root.
//  2. [apm.Index.Max] gives a nearly farthest member of the kernel at each end, with a bound that
//     no point passes. The answer stands if the width between the two is within the tolerance of
//     that bound. The route is DAG or Nested for a leaf, and Kernel or Gap for a scan of all members.
//  3. widthByTree searches the tree for the exact extremes, and the route is Tree. The points from
//     step 2, if there are any, let it skip nearly every box (index/ann/extreme_exact.go).
//
// Membership in a hull is a linear program over the same lookups (hull.go). The k farthest
// points come from the sorted root or the tree (top.go).
package width
