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
// Many queries take a tolerance, eps, from 0 to 0.5. Zero means exact, to float64
// rounding. Otherwise each query states what it promises, and the promise is proved,
// not sampled. Queries about a hull or a polytope are fastest at or above the
// collection's [Schema.Eps], where a small convex index answers them alone.
//
// # Versions
//
// A [Collection] from a [DB] is live: each call sees the latest commit, and each
// write is a transaction. A Collection from a [Snapshot] never changes. A Collection
// from a [Tx] reads that transaction's own writes. Readers and the one writer never
// wait for each other. Everything is safe for use by many goroutines, except a Tx
// and its collections.
//
// Other processes can read the file while one writes it. They open it with [Options.Follow],
// and move on to the latest commit with [DB.Refresh].
//
// # Where to start
//
//   - To write, see [Collection.Add], [Collection.Patch], [Collection.Delete] and [DB.Update].
//   - To follow changes, see [Collection.Watch]. To delete old records, see [Collection.SetExpiry].
//   - To pick records by attribute or by region, see [Collection.Select].
//   - For what is near, see [Collection.Nearest], [Collection.Locate] and [Collection.Join].
//   - For the shape of a hull or a polytope, see [Collection.Width], [Collection.Contains] and
//     [Collection.Separation].
//   - To look after a file, see [DB.Backup], [DB.Check] and [DB.Stats].
//
// # Slices
//
// No call keeps a slice that it is given, and the only one that it changes is the
// one named dst. Whatever a call returns or yields belongs to the caller, except the
// hit that [Collection.Scan] reuses. To search without allocating, pass an earlier
// result back as dst, cut to length zero. This overwrites that result's Coords and
// Attrs. A search still allocates for blocks that are not in the cache yet.
//
// # Errors
//
// Errors say what was refused and why, and [errors.Is] finds the Err values in
// them. A write that fails or is cancelled leaves the file as it was. A panic in
// your own callback goes on to your caller, and leaves the database usable.
package engine

// For maintainers: this package checks arguments, and decides which version of a collection
// a call works on. Package query answers questions on a version, package builder makes the
// next version, and package storage keeps the file. Start with these comments:
//
//   - read.go tells how a query runs, and Collection.Width in convex.go is the shortest example.
//   - commit.go tells how a write becomes a commit, and lists the locks and their order.
//   - watch.go tells how a commit reaches the loops that watch a collection.
//   - background.go tells how an index that a small write dropped is built again.
