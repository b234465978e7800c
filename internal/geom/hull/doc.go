// Package hull answers questions about the convex hull of points, and builds hulls exactly.
// All arguments must be finite.
//
// # Queries
//
// Contains, Closest and Ray search the points and never copy them. They rest on two solvers. A
// walk is Wolfe's nearest-point method in float64. A separator poses the same question in
// integers, as a search for a plane that has every point behind it.
//
// A query makes at most one attempt in float64, and accepts the result only if a check that
// allows for rounding proves it. Otherwise integers decide, starting from the points that the
// attempt found. Ray has no such attempt, because its callers have already tried the convex index.
//
// A point that misses the hull only by rounding counts as inside. The comment in margin.go says
// exactly what that means.
//
// # Building
//
// New builds the surface of a hull from simplices, by the quickhull method. Describe lists the
// true facets and vertices of a hull, or of an intersection of halfspaces. Polygon and Triangles
// serve two and three dimensions.
package hull
