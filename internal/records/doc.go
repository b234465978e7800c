// Package records stores the records of a collection, in two copy-on-write B-trees. One leads from
// ids to records, and the other from text keys to ids.
//
// A record's text is its key, its attributes and the mark of a shape, encoded together (text.go). A record
// that has none of those is called bare.
//
// # Groups
//
// A leaf of the tree by id is a [Group] of up to 4,096 records, stored as columns. The group's own
// page has the ids and a summary of each column. The coordinates, the keys and each attribute lie in
// blocks of their own (see package chunk), so a filter reads only the attributes that it names, and
// versions share the blocks that a change leaves alone. The shapes of bodies lie in small pages.
//
// Most callers want whole records, as an [Entry]. A group is cut into parts of up to 32 records, and
// the first reader of a part spells its records out into a [Batch], which stays in the cache. So a warm
// read costs no unpacking and no allocation, and a cold one costs a small share of the group.
//
// # Changes
//
// [Changes] gathers puts and deletes as rows. Their [Plan] either rewrites the stored pages (rewrite.go
// for the trees, regroup.go for the groups), or is held in memory over them as pending changes. A load
// that is too large for memory sets its portions aside as sorted runs, and merges them at its end (shelve.go).
//
// The leaves of the tree by key stay packed in the cache, and are searched as they are stored (keys.go).
//
// The leaves of formats 1 and 2 hold rows. They are read as they are, and become groups when a
// change touches them (format2.go).
//
// # Where to read
//
//	tables and trees   table.go, scan.go, stored.go, btree.go, page.go, keys.go
//	rows               batch.go, entry.go, text.go, layout.go, copied.go
//	groups             group.go, group_codec.go, piece.go, group_shapes.go
//	reading groups     spell.go, lookup.go, prefetch.go, subset.go
//	writing groups     regroup.go, group_builder*.go
//	changes            changes.go, bulk.go, plan.go, rewrite.go, runs.go, shelve.go
//	pending changes    pending*.go, replay.go, fold.go
//	damage             check.go, salvage.go, salvage_group.go
package records
