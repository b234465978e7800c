// Package engine is an embedded database for geometry in few dimensions. One
// file holds collections of points, places on the globe, halfspaces or bodies.
// Their indexes stay current as records change, and nothing is rebuilt on [Open].
//
//	db, err := engine.Open("site.geodb", nil)
//	…
//	pond, err := db.Collection("pond")
//	…
//	hits, err := pond.Nearest(nil, []float64{0, 1, -1}, engine.NearestOptions{K: 5})
//
// # Tolerances
//
// A query's eps runs from 0 to 0.5. Zero means exact, to float64 rounding.
// Otherwise each query states what it promises, and the promise is proved, not
// sampled. At or above the collection's [Schema.Eps], a small convex index
// answers the convex queries alone.
//
// # Versions
//
// A [Collection] from a [DB] is live: each call sees the latest commit, and each
// write is a transaction. One from a [Snapshot] never changes. One from a [Tx]
// reads its own writes. Readers and the one writer never wait for each other.
// All but a Tx and its collections are safe for use by many goroutines.
//
// # Slices
//
// No call changes or keeps a slice that it is given, except that one named dst
// is written to. Whatever a call returns or yields is the caller's, except the one
// hit that [Collection.Scan] reuses. Pass a result back as dst, cut to length zero,
// and a search for records allocates nothing once its blocks are cached; this
// overwrites the earlier result's Coords and Attrs.
//
// # Errors
//
// Errors say what was refused and why, and [errors.Is] finds the Err values in
// them. A write that fails or is cancelled leaves the file as it was.
package engine
