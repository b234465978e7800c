// Package leafcodes lets a search of the point tree test attributes without looking records up by id.
//
// A cached leaf may keep a column of codes beside its rows: a number for each, which the caller derives
// from one attribute. The codes of a bucket are derived when a search first opens it. They are stored
// nowhere, and leave memory with their leaf. They are not the codes of package chunk, which mean something
// only within one chunk.
//
// All the versions that share a leaf share its codes. So when a record's attribute changes, its row
// must be removed and added again, even if it has not moved. That gives it a new leaf, or a patched one
// that has forgotten the codes of that bucket.
//
// Where few rows pass, even reaching each leaf costs too much. A parent of leaves therefore keeps a
// digest of their codes, which rules out most of the leaves and buckets that hold no wanted code.
//
// The files are:
//
//	sieve.go     what a search wants, and the lanes that may have it
//	page.go      the columns of a leaf
//	digest.go    the digests of a parent
package leafcodes
