// Package pages reads a bbolt file without trusting it.
//
// bbolt follows page numbers and lengths unchecked, so one damaged byte can make it fault, recurse until
// the stack overflows or allocate gigabytes. This package checks each number before it follows it, and
// reads the file by system calls, which cannot fault. It reports damage as block.ErrCorrupt.
//
// A bbolt file is a series of pages:
//
//   - Pages 0 and 1 are headers, which bbolt calls meta pages. Commits write them in turn, so the one with
//     the higher commit number describes the file, and the other is the spare. See [ReadHeader].
//   - A header links to the top bucket, whose entries are the other buckets. Each bucket is a B+tree of
//     branch and leaf nodes. A node takes one page, and overflows into the following pages if it must. A
//     small bucket has no page: its one leaf lies inline, in its parent's value. See [Snapshot].
//   - A header also links to the list of free pages. See [Freelist].
//
// A [Finder] looks up keys with few reads. An [Audit] shows that no page has two uses, which is what makes it
// safe to let bbolt write.
package pages
