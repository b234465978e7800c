// Package polytope answers questions about an intersection of halfspaces, given as rows a1…ad,b
// that each mean a·x ≤ b. The polytope may be empty, flat or unbounded. Rows are searched, never
// copied. All arguments must be finite.
//
// Membership (Violated) and rays (Ray) work in float64, and allow each row the rounding of its
// own sum. Optima, widths and nearest points are found in integers by a Solver, and are rounded
// once at the end.
//
// Rows that a person typed in decimals can contradict each other by rounding alone. A Solver then
// moves them just enough to leave a point, as Solver.relax explains.
package polytope
