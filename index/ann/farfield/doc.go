// Package farfield answers approximate nearest-neighbour queries from far off a surface, where
// very many boxes of the point tree are about equally near and its search is slow.
//
// Its exports serve packages builder and query, and may change in any release.
//
// # The method
//
// Lift each point p to (p, ‖p‖²). Since ‖p − q‖² = ‖q‖² − (2q, −1)·(p, ‖p‖²), the neighbour of q
// is the lifted point that is extreme along (2q, −1). An index of package apm over the lifted points
// finds a nearly extreme one in one lookup, and proves a lower bound on the distance to all of them.
// The gap between the two is a small share of the lifted points' width along that direction. The width
// grows in proportion to the query's distance, but the gap that ε allows grows with its square.
// So the lookup settles a query that is far away compared with the size of the set.
//
// A [Field] has one such index for all the points. Where the memory allows, it also cuts space into
// four cells with an index each, and those again, up to three times. A query that a cell cannot settle
// goes on to the cells within it. A query that no cell settles is finished by the point tree,
// with the best point so far as its bound. So the field decides only how fast an answer is.
//
// The cells follow planes of their own and not the point tree's pages, so that
// a partial rebuild of the tree costs no index.
//
// # The paper
//
// This is section 6 of Arya, da Fonseca and Mount, "Near-Optimal ε-Kernel Construction and Related
// Problems". One cell stands for the structure for well-separated queries of Lemmas 6.1 and 6.2. The
// field stands for that of Lemma 6.3 and Theorem 1.7, with [Options].Space in the part of their m.
// It departs from them in three ways, and the theorem's bounds on time and space are not proved for it:
//
//   - The paper takes a binary search over membership queries. Here one lookup returns the point.
//   - The paper's cells are those of an approximate Voronoi diagram, which cover every query. Here they
//     are at most 85 cells of a coarse kd partition, and the point tree takes the queries near the points.
//   - The paper assumes that a query is well separated. Here each answer is checked against its lower bound.
//
// A field serves only queries for one neighbour, with a tolerance above zero.
package farfield
