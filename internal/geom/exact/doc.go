// Package exact decides geometric questions without rounding. It has three layers.
//
// Integers. Every float64 is an integer times a power of two, so a row becomes a Vector of big
// integers without loss. A point is homogeneous: its last entry is the denominator of the others,
// which is positive, or zero for a direction. A constraint a1…an,b means a·x ≤ b. No operation
// divides unless the division leaves no remainder.
//
// Filters. Big integers are slow, so a sign is first computed in float64 with a bound on its
// error, and integers decide only if the value is within that bound of zero. There is a filter
// for each kind of operand:
//
//   - Orientation takes three float64 points in the plane.
//   - Rounded takes two integer vectors.
//   - Form takes an integer vector and a whole box of float64 rows, so that a Search can skip it.
//   - Plane takes an integer vector and a float64 row that is likely to lie almost on the plane,
//     for which it needs twice the precision.
//
// Solvers. Maximize solves a linear program, and Project a least-distance program. Neither sees
// all its constraints: each asks an Oracle for one that the current point violates, so only a few
// rows ever become integers. Cone lists all the edges of a cone.
package exact
