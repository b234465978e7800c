// Package dag builds the hierarchy of Macbeath ellipsoids of section 3 of the paper. Given a ray r,
// it leads to a short list of vectors, one of which has nearly the greatest product with r.
//
// # The method
//
// The vectors are round and surround the origin. They define the body {y : a·y ≤ 1 for each vector
// a}, and the vector with the greatest product is that of the facet through which the ray leaves the
// body. The Macbeath region at a point x (section 2.1) is the body intersected with its own mirror
// image in x. Near the boundary such a region is wide where the boundary is flat and narrow where it
// curves, so few of them cover the boundary, and each lies under few facets that matter.
//
// Each node is an ellipsoid within a Macbeath region, and is kept as the [Cone] of rays that meet it.
// The centres of one level lie at one depth below the boundary (Lemma 3.1). A node's children lie
// four times nearer the boundary and cover its cone, and neighbouring parents share children. A ray
// descends through nodes whose cones hold it, until it reaches a leaf (Lemma 3.3). A leaf lists the
// vectors that can win in its cone, within a tolerance. A leaf whose list is still long gets a nested
// graph of its own, as in section 5.
//
// # Departures from the paper
//
//   - The paper's ellipsoids are a small fraction of their regions, and provably cover the boundary.
//     These are nearly the largest that fit, and sampling places and links them. So there are far
//     fewer, but a ray may fall in a gap, and the caller must then scan all the vectors. The paper's
//     bounds on the count of nodes and children (Lemmas 2.6, 3.2 and 3.3) are not proved for them.
//   - The paper's leaves all lie at one depth, and each holds one halfspace (Lemma 3.4). Here a node
//     is a leaf as soon as its list is short, and the list is proved for every ray of the cone. So
//     sampling decides only how fast an answer is, and never whether it is right.
//   - A nested graph has no frame and no kernel of its own.
//   - Up to four dimensions, a [Table] of directions skips the descent.
//
// # Files
//
// cone.go has the geometry of a cone, and macbeath.go fits an ellipsoid. build.go grows a graph level
// by level, with list.go to make a leaf, and split.go and sample.go to find a node's children. gaps.go
// and nested.go are the last two steps of a build. shadows.go makes the coarse graph that package
// kernel divides its work by. table.go finds a ray's cell, and hints.go fills the cells.
package dag
