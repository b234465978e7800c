// Package columns applies tests of attributes to the stored columns of a collection, and to its
// pending changes. It reads only the attributes that it is asked about, and never a whole record.
//
// A [Matcher] has three ways to find the records that pass:
//
//   - A scan goes through the groups of records in the order of ids. The summary of a chunk often
//     settles a test for all its rows, and otherwise the chunk's packed codes are compared. Counts,
//     lists by id, tallies and warnings all scan.
//   - A search of the tree meets rows in the order of space. Each leaf keeps a 32-bit code for every
//     row, which is derived from the chunks on first use. A code settles nearly every test, and
//     the few rows that are left are looked up by id.
//   - Where very few records pass, a search would meet most of the tree. Once that has cost as much as a
//     scan, a scan collects those records into a small tree, called a shortcut. It serves the same
//     tests, and those with tighter bounds, until the collection changes. Unlike an index it is never kept
//     up to date, and holds at most one record in 64.
//
// There are two sorts of code. That of a chunk is a packed value, and means something only within its
// chunk. That of a leaf means the same everywhere: see codes.go and package leafcodes.
//
// The files are:
//
//	matcher.go     the tests, with their negations pushed down; one record by id
//	scan.go        the walk of groups and pending changes
//	chunks.go      one test on one chunk
//	codes.go       the codes of the tree's leaves
//	shortcut.go    the small trees, and when to build one
//	tally.go       the texts of an attribute, with their counts
//	describe.go    the names, kinds and bounds of all the attributes
//	warnings*.go   the ways in which a test may not do what was meant
package columns
