// Package frame fattens a set of vectors: it finds their span, and a linear map under which they
// are round and about one unit long. The kernel, the DAG and the exact lists all work in this round
// frame, so that a needle or a sheet costs them no more than a ball.
//
// This is the first step of the paper's constructions in sections 4 and 5, which put a body in the
// canonical form of section 2. The paper cites that step as standard, with an exact map and a body
// of full dimension. The code departs from it in three ways.
//
//   - [Fit] sees only a few dozen extreme vectors, which an [Oracle] finds. It makes the ellipsoid
//     that encloses those the unit ball. Nothing here proves the result fat: package kernel measures
//     that afterwards.
//   - The set may be flat. A direction in which it is no thicker than the rounding of its
//     coordinates is dropped, so the round frame has Rank dimensions, which may be fewer than Dim.
//   - The map rounds. [Frame.ErrorBound] bounds what rounding and the dropped directions add to a dot
//     product, and every certificate allows for that bound.
//
// A [Spec] is the stored form of a frame, and [New] makes a [Frame] of it.
package frame
