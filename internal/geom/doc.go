// Package geom holds what all the indexes share: rows of numbers with ids (Rows), the searches
// that any store of rows offers (Searcher), arithmetic on short vectors, and the search for
// outliers.
//
// # Rounding
//
// The error bounds here and in the packages below count roundings. One rounding is a relative
// error of at most Roundoff. A sum of n products is off by at most n roundings of its magnitude,
// which is the sum of the products' absolute values. That count ignores terms in Roundoff², and
// the rounding of the bound itself, so each bound adds a rounding or two to pay for those. A
// product that underflows has an absolute error instead, which a tiny constant term covers.
//
// A product is written float64(a*b) wherever it feeds a sum whose result must be the same on
// every processor. Without the conversion, Go may fuse the two operations and round only once.
//
// A predicate, such as CompareAlong, first works in float64 and accepts the result if it exceeds
// its error bound. Only a near tie goes on to slower and more precise arithmetic.
package geom
