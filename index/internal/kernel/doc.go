// Package kernel chooses an ε-kernel, and proves it. From round vectors about the origin, called the
// candidates, it takes a few members whose hull holds them all once it is scaled by 1+ε. In every
// direction, the members then reach within that factor of the farthest candidate. This is the kernel
// of Theorem 1.1 of the paper, and for halfspaces it is the outer approximation of Lemma 2.9.
//
// # Certificates
//
// The gauge of p is the least t for which t times the members' hull holds p. It is the optimum of a
// linear program: the least Σλᵢ with Σλᵢqᵢ = p and λ ≥ 0, over the members q. Any weights λ ≥ 0 are a
// certificate of an upper bound, as what they miss of p can be made of the axes, at a cost of at most
// MaxAxisGauge for each unit. So a linear program that goes astray can make a kernel larger, but never
// wrong. A [Simplex] is a basis of that program, and a [Cover] drives it over a set of members.
//
// # The method
//
// [Refine] is greedy. For a candidate whose gauge is too great, it takes the one that is farthest
// beyond the facet over that candidate, and tries again. It first sketches the kernel from samples,
// with a falling tolerance, so that the widest gaps close first. It then certifies every candidate.
//
// A sketch that has grown large goes on by the construction of section 4. A coarse DAG over the
// members sorts the candidates into the shadows of its ellipsoids (section 2.2). Each shadow is
// sketched on its own, in the same way, and the results are joined.
//
// # Departures from the paper
//
//   - Small kernels, and all above four dimensions, are made without shadows, which is faster there.
//   - A shadow gets no frame of its own, the DAG's depth follows from a budget of nodes and not from ε,
//     and the union is thinned.
//   - The kernel is right by its certificates, and not by Lemma 4.1. The paper's bounds on its size
//     and on the time to build it are not proved for this code.
//
// [Farthest], [Sift] and [Cover.Cap] are not in the paper. They use the same certificates to choose a
// kernel of a given size, to find the exact vertices, and to repair a kernel after a deletion.
package kernel
