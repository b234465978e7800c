// Package ann finds nearest neighbours among points of 1 to 16 dimensions, exactly
// or within a tolerance. For points in memory, make an [Index] with [New].
//
// Applications use only [New], [Index] and [Neighbor]. The other exports serve package engine,
// work on geodb's internal types, and may change in any release. The rest of this
// overview is for those who change the package.
//
// # The point tree
//
// A [Tree] is a height-balanced tree of tight boxes, much like a bulk-loaded R-tree. It holds
// rows, each of which is an id and 1 to 16 numbers. A node is called a page, and has up to 16
// lanes. A lane of an inner page describes a child page, and a lane of a leaf describes a bucket
// of up to 32 rows. Boxes and rows lie column by column, so that one call into package simd
// measures all the lanes of a page, or all the rows of a bucket. A set of lanes or of rows is a
// bit mask, and the loop
//
//	for ; mask != 0; mask &= mask - 1 { lane := lowestLane(mask); ... }
//
// visits its members. Stored pages are immutable: a change writes new pages along the paths
// that it touches, and returns a new Tree that shares all the others.
//
// Every search is a branch and bound. It measures the boxes of a page, opens the most promising
// first, and skips those that cannot improve on the answer so far. A tolerance ε only lets it
// skip more: the boxes that cannot improve the answer by the factor 1+ε.
//
// # The paper
//
// geodb follows Arya, da Fonseca and Mount, "Near-Optimal ε-Kernel Construction and Related
// Problems". This package gives the answers that four of its theorems promise, within the same
// factor 1+ε. It does not use their algorithms, so their running times are not proved for it.
// The point tree is not in the paper, and is not its DAG of Macbeath ellipsoids.
//
//   - Theorem 1.7, nearest neighbours. The paper reduces them to polytope membership (section 6,
//     Lemmas 6.1 to 6.3). Package farfield does that for queries far from the points. Near the
//     points [Tree.Nearest] is faster, and it also finishes what farfield cannot prove.
//   - Theorem 1.2, the diameter. The paper asks width queries of a kernel, in many directions.
//     [Tree.Diameter] walks pairs of subtrees, of a kernel or of all the points.
//   - Theorem 1.3, the bichromatic closest pair. The paper lays a grid over the red points, and
//     asks well-separated neighbour queries (Lemma 6.2) for each blue one. [ClosestPair] walks
//     both trees together. Only when boxes prune too little does it ask one neighbour query for
//     each point, and it bounds the lifted points by two planes (see shell), not by a kernel.
//   - Theorem 1.4, the spanning and bottleneck trees. The paper solves many closest pairs.
//     [Tree.SpanningTree] runs Borůvka's algorithm, and turns to closest pairs only for
//     components whose searches are slow.
//
// docs/internals/paper.md gives the reasons, and point-tree.md the limits.
//
// # Where to read
//
//	structure        tree.go, page.go, codec.go, format2.go, check.go
//	building         build.go, table.go, cutter.go, rank.go
//	beyond memory    external.go, distribute.go, rowfile.go
//	changes          apply.go, route.go, rebuild.go, parents.go
//	pending changes  patch.go, editedleaf.go, fold.go
//	neighbours       nearest.go, metric.go, shortlist.go, prefetch.go, neighbors.go
//	many queries     order.go, batch.go, packet.go
//	regions          sieve.go, walk.go, ball.go, scan.go
//	extreme rows     extreme.go, extreme_exact.go
//	closest pair     pair.go, pair_shells.go, shell.go, fitsphere.go
//	diameter         diameter.go, radii.go
//	spanning tree    spanning.go, forest.go, edgesearch.go, stall.go, edgesort.go
//	joins            shares.go, reach.go
//	clusters         clusters.go
package ann
