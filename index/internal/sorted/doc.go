// Package sorted makes the exact leaves, which replace the DAG in five to eight dimensions. Given a ray,
// a leaf finds every vector that can have the greatest product with it, and spends no tolerance.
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
// The idea is the paper's: cones of rays in levels (section 3), and a structure of its own in a leaf
// whose list is long (section 5). The cones are not. The paper's are the shadows of the body's Macbeath
// ellipsoids, as those of package dag are, and they narrow where the body curves. These are circular, as
// the shadows would be if the body were the round frame's unit ball, and k-means places them among sample
// rays. A nested cone has one parent, so the two levels make a tree. None of the paper's bounds on size
// or time is proved for them. A circular cone has a bound in closed form, and one product both finds it
// and tests it.
package sorted
