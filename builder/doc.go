// Package builder makes the versions of a collection. Its exports serve package engine, which
// applications use, and may change in any release.
//
// A [Version] is one state of a collection, and never changes. It has the records, which are
// the truth, and the indexes that are derived from them:
//
//   - the tree, which holds a row for every record (index/ann);
//   - the convex index, over the tree's points or halfspaces (index/apm);
//   - the far-field indexes, if space is spent on them (index/ann/farfield).
//
// All of these lie in blocks. A version's header names the blocks at their roots, and is all
// that [Open] needs.
//
// A committed version stays valid for good. Within one transaction, though, the next version may
// take over the pages that the last one holds in memory, unless [Job.KeepVersions] forbids that.
//
// # Making the next version
//
// A [Job] works on one collection within one transaction. [Job.Apply] takes a version and a set
// of changes, and returns the next version. It writes new blocks only for what the changes
// dirty, frees the blocks that those replace, and shares all the others. Its steps are:
//
//  1. The records and the tree take the changes. A small change is only added to the pending
//     list, and held in memory (pending.go and log.go). It may also take a step of the fold that
//     writes that list to new pages (fold.go). A larger change folds the list at once, and is then
//     written to the stored pages (pages.go).
//  2. That step yields the rows that left the tree and those that joined it. A record whose
//     coordinates are the same is in neither, so a change of attributes costs step 3 nothing.
//  3. The convex index, and then the far-field indexes, are repaired from those rows. An index
//     that cannot be repaired is built in full (convex.go and farfield.go).
//  4. Any build that is deferred learns of the changes.
//
// Changes that are too large for the memory budget take another way (rebuild.go). They are
// written to the records alone, in batches by [Job.StoreUnindexed] if need be, and every index is then
// built anew from the records. [Job.Rebuild] does the same on request, which also repairs a
// damaged index, and so does a write whose fold meets damage in the tree.
//
// # Deferred builds
//
// The full build of step 3 can take seconds, which a small write must not wait for. So it is
// deferred if all of these hold:
//
//   - the job allows it, by [Job.MayDefer];
//   - the collection has at least 16,384 rows;
//   - the change removes at most a thirty-second of the collection's rows, and adds at most as many;
//   - the tolerance stays the same.
//
// The next version then simply lacks the index, and its header says so. Queries go to the tree,
// which is exact but slower. Package engine runs a [BackgroundBuild] to build the index in the background,
// and [Job.Install] stores it. deferred.go tells how that build catches up with later writes.
// The first write that may not defer builds the index itself.
package builder
