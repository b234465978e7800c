// Package sorted makes the exact leaves of the DAG, for five to eight dimensions. Given a ray, a leaf
// finds every vector that can have the greatest product with it, and spends no tolerance.
//
// # The method
//
// A leaf has a [Cone] of rays. The bound of a vector is the most that it can score on a unit ray of
// that cone, and the leaf's [List] has its vectors in falling order of their bounds. A query scans
// the list in float32, a block at a time, and stops when the next bound is below the best score so
// far. It then hands its caller the vectors that are too close to the best for float32 to tell.
//
// The root is a list too. Its cone is everything, so a vector's bound is its length, and it takes
// only a sort to make.
//
// A [Level] is a set of cones that between them hold nearly all rays. A [Leaf] whose scans would be
// long has a nested level of its own, which is made from the leaf's list alone.
//
// A leaf keeps one invariant, which [Leaf.Proves] tests:
//
//	Each vector is listed, or has a bound of at most the leaf's floor, or is beaten by one of the
//	leaf's leaders on every ray of the cone, by the Clearance.
//
// So a best score that is above the floor is the true one. The cones, the floors and the leaders
// all come from sample rays, and decide only how fast an answer is. A ray that is in no cone, or
// whose best score is below the floor, goes to the list one level up.
//
// # The paper
//
// The levels are those of section 3, and a nested level is the substructure of section 5. The
// paper's cones are the shadows of the body's Macbeath ellipsoids, as those of package dag are.
// These cones are circular, as the shadows would be if the body were the round frame's unit ball.
// A circular cone has a bound in closed form, and one product both finds it and tests it. The
// cones follow the rays that are likely, and not the body's curvature.
package sorted
