package builder

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
)

// This file writes and reads the stored form of the pending list, whose layout docs/internals/file-format.md
// gives. The list is a log: a transaction appends items, and a commit joins them into blocks.

// Log hands use the stored blocks of a version's pending list, in order.
type Log func(use func(id block.ID, data []byte) error) error

// The kinds of item. Their numbers are part of the file format.
const (
	itemOfChanges = 1
	itemOfBlocks  = 2
)

// changesItem returns the item that has the pending changes of a table, from a position on.
func changesItem(table *records.Table, from int) []byte {
	// The item has space for one change with attributes, or for any number of moves.
	const usualRecordBytes, usualMoveBytes = 144, 48
	item := make(block.Encoder, 1, usualRecordBytes+usualMoveBytes*(table.PendingLen()-from))
	item[0] = itemOfChanges
	table.EncodePending(&item, from)
	return withLength(item)
}

func blocksItem(blocks foldBlocks) []byte {
	item := block.Encoder{itemOfBlocks}
	for _, ids := range [][]block.ID{blocks.written, blocks.freed} {
		item.Count(len(ids))
		for _, id := range ids {
			item.Uvarint(uint64(id))
		}
	}
	return withLength(item)
}

// withLength inserts the length of an item's content after its kind.
func withLength(item []byte) []byte {
	var buf [binary.MaxVarintLen64]byte
	length := binary.AppendUvarint(buf[:0], uint64(len(item)-1))
	return slices.Insert(item, 1, length...)
}

// appendItem adds an item to the stored list of v.
func (j *Job) appendItem(v *Version, item []byte) error {
	v.pending.bytes += int64(len(item))
	id, err := j.Writer.Sink.Write(block.Pending, item)
	if v.pending.Start == 0 {
		v.pending.Start = id
	}
	return err
}

// decodeItems returns the changes in one block of a list, end to end, and adds the blocks that it names to blocks.
func decodeItems(data []byte, blocks *foldBlocks) (changes []byte, err error) {
	changes = make([]byte, 0, len(data))
	in := block.NewDecoder(data)
	for in.Len() > 0 {
		kind := in.Uvarint()
		content := in.Bytes(in.Count(1))
		switch kind {
		case itemOfChanges:
			changes = append(changes, content...)
		case itemOfBlocks:
			if err := blocks.decode(content); err != nil {
				return nil, err
			}
		default:
			in.Fail("the pending list has an item of an unknown kind")
		}
	}
	return changes, in.Finish()
}

func (b *foldBlocks) decode(content []byte) error {
	in := block.NewDecoder(content)
	for _, ids := range []*[]block.ID{&b.written, &b.freed} {
		for range in.Count(1) {
			*ids = append(*ids, block.ID(in.Uvarint()))
		}
	}
	return in.Finish()
}

// Follow completes a version that Open returned with its pending changes. It reads the list and the inner
// pages of the tree, but only some leaves and no records.
//
// previous may be nil. If it is an earlier version with the same list, Follow goes on from it, and reads only
// the list's later blocks. That serves a process that reads while another writes. Only one goroutine at a time
// may follow the versions of one collection.
func (v *Version) Follow(previous *Version, r *block.Reader, logAfter func(block.ID) Log) error {
	if !v.continues(previous) {
		return v.resume(r, logAfter(0))
	}
	header := v.pending.pendingHeader
	v.Records = previous.Records
	v.Tree = previous.Tree
	v.pending = previous.pending
	v.pending.pendingHeader = header

	// Another version may have followed previous already, and appended to the same arrays.
	blocks := &v.pending.foldBlocks
	blocks.written = slices.Clip(blocks.written)
	blocks.freed = slices.Clip(blocks.freed)
	return v.resume(r, logAfter(v.pending.lastRead))
}

// resume gives the records and the tree of v the changes in the blocks of log.
func (v *Version) resume(r *block.Reader, log Log) error {
	if v.pending.stored == nil {
		return nil
	}
	known := v.Records.PendingLen()
	if err := v.readList(log); err != nil {
		return err
	}

	tree, err := v.patchTree(context.Background(), r, v.Tree, v.Records, known)
	if errors.Is(err, block.ErrCorrupt) {
		v.Damage = fmt.Errorf("tree: %w", err)
		return nil
	}
	v.Tree = tree
	return err
}

// continues reports whether the list of v starts with all of the list that was read for another version.
// The stored records and tree stay the same for as long as a list does.
func (v *Version) continues(previous *Version) bool {
	if previous == nil || previous.Damage != nil || previous.pending.lastRead == 0 {
		return false
	}
	sameList := v.pending.Start != 0 && v.pending.Start == previous.pending.Start
	return sameList && v.pending.Changes >= previous.pending.Changes
}

// readList adds the changes in the blocks of log to the records of v, which must then have the whole list.
func (v *Version) readList(log Log) error {
	if v.pending.Start == 0 {
		return v.readFormat2List(log)
	}
	table := v.Records
	err := log(func(id block.ID, data []byte) error {
		v.pending.lastRead = id
		v.pending.bytes += int64(len(data))
		changes, err := decodeItems(data, &v.pending.foldBlocks)
		if err != nil {
			return err
		}
		table, err = table.Replay(changes)
		return err
	})
	if err != nil {
		return err
	}
	v.Records = table
	return v.checkCount(table.PendingLen())
}

func (v *Version) checkCount(changes int) error {
	if changes != v.pending.Changes {
		return block.Corruptf("%d pending changes are stored, not %d", changes, v.pending.Changes)
	}
	return nil
}

// patchTree returns a tree of v with the pending changes of a table, from a position on.
func (v *Version) patchTree(
	ctx context.Context, r *block.Reader, tree *ann.Tree, table *records.Table, from int,
) (*ann.Tree, error) {
	w := block.Transient(r)
	for before, after := range table.PendingRows(from) {
		var err error
		tree, err = tree.Patch(ctx, w, v.rows(before), v.rows(after))
		if err != nil {
			return nil, err
		}
	}
	return tree, nil
}

// Replay adds the pending list of a version that Open returned to changes, as far as it can
// be read. It returns how many of the list's changes it could not read.
func (v *Version) Replay(log Log, changes *records.Changes) (missing int, err error) {
	changes.UseIDs(v.pending.IDs)
	replay := changes.ReplayFormat2
	if v.pending.Start != 0 {
		replay = func(data []byte) (int, error) {
			encoded, err := decodeItems(data, new(foldBlocks))
			if err != nil {
				return 0, err
			}
			return changes.Replay(encoded)
		}
	}

	read := 0
	err = log(func(_ block.ID, data []byte) error {
		count, err := replay(data)
		read += count
		return err
	})
	if err == nil {
		err = v.checkCount(read)
	}
	return v.pending.Changes - read, err
}
