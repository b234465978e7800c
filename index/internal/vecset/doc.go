// Package vecset holds vectors in memory, laid out for vector scans, and has the little linear
// algebra that the convex index needs in its inner loops.
//
// A [Packed] is a list that is always scanned whole. A [Set] sorts its vectors into groups of
// neighbours, and skips each group whose bounding ball or disc cannot hold an answer. A [Matrix] has a fixed
// size, so that it can live on the stack, and [Enclose] fits an ellipsoid about some vectors.
//
// The package implements no lemma of the paper. Where the paper's constructions search all the
// halfspaces or points (Lemma 3.1, section 4), the code searches a Set. Where they call for an exact
// John ellipsoid (section 3), the code takes the approximate one of Enclose.
package vecset
