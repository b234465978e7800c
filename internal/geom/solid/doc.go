// Package solid measures between convex bodies under affine maps: hulls of points, and
// intersections of halfspaces, which may be flat or unbounded. Arguments are finite.
//
// Two bodies A and B are studied through their Minkowski difference, the convex set of all b − a.
// They meet if it holds the origin, and their signed distance is that of the origin from it. The
// set is never built. Its farthest point along a direction, called its support point, is the
// difference of two support points of the bodies, and the searches need nothing else.
//
// Each question is first tried in float64, by a [pair]:
//
//  1. The Gilbert–Johnson–Keerthi algorithm (GJK) moves a simplex of differences toward the
//     origin. It bounds the distance of bodies that are apart (gjk.go).
//  2. If that proves no gap, the expanding polytope algorithm (EPA) grows a surface of differences
//     around the origin. It bounds the depth of an overlap (epa.go).
//
// Every bound allows for rounding, so it is true however the search went. Near contact, the bounds
// leave too few digits, and a [precisePair] goes on in double-double arithmetic (precise.go). If they
// still do not prove the sign, or are too far apart, an [exactPair] answers in integers. That one fallback
// serves bodies that touch exactly, unbounded bodies, and bodies that an outlier makes huge.
//
// A radius adds a ball to a body, which lowers every signed distance by just that radius. So the
// searches ignore the radii, and their results allow for them.
//
// A single point is measured by [Body.Nearest] and [Body.Depth]. A ray is followed by [Posed.Enter], in floating
// point first (rayfloat.go) and then in integers (ray.go).
package solid
