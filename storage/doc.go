// Package storage keeps collections of immutable, checksummed blocks in one bbolt file, with a catalogue
// that changes atomically. It knows no geometry.
//
// The catalogue has an [Entry] for each collection: a header that belongs to the caller, and the segments
// that hold the collection's blocks. A segment is a bbolt bucket with the blocks of one kind. One counter
// gives out serial numbers to blocks, segments and collections, so a number tells when something was made.
//
// A transaction ([Tx]) writes new blocks, frees old ones, and makes the next [Version] of the catalogue. A
// reader pins a version, which keeps its blocks in the file. Readers hold no bbolt transaction, so a
// version can stay pinned for any time without holding up the writer. A follower is a reader that has
// opened the file beside the writer, mostly in another process.
//
// A collection may also have a log, to which a transaction appends pieces. Package builder keeps its
// pending list of small changes there. The pieces of one bbolt commit are joined into blocks.
//
// Three kinds of block can be in the file without being part of the last version:
//
//   - Garbage is the blocks that transactions have freed one by one. A sweep deletes some of it.
//   - A retired segment is one that the catalogue no longer names. All its blocks were freed at once.
//   - An orphan block was stored by a transaction that never committed.
//
// bbolt trusts its file, and this package does not. So bbolt only writes, and only where an audit has found
// the pages sound. All reading of blocks goes through storage/internal/pages, which checks every link.
//
// Four files start with an explanation. commit.go tells how a commit runs, and lists the locks. hold.go tells
// how pages are read while commits go on, readers.go how followers and the writer work together, and
// shrink.go how a full disk gets space back. The stored bytes are in docs/internals/file-format.md.
//
// The exports serve package engine, which applications use, and may change in any release.
package storage
