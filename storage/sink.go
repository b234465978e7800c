package storage

import (
	"fmt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Writer returns a writer of one collection's blocks. Its Reader outlives the transaction.
//
// What is written as block.Pending is added to the collection's log: a commit joins its pieces into one
// block, and only Store.ReadLogAfter reads them.
func (tx *Tx) Writer(collectionID uint64) *block.Writer {
	return &block.Writer{Reader: tx.store.Reader(collectionID), Sink: sink{tx: tx, collectionID: collectionID}}
}

// sink takes the blocks that a transaction writes to one collection, and those that it frees.
type sink struct {
	tx           *Tx
	collectionID uint64
}

// Write implements block.Sink.
func (s sink) Write(kind block.Kind, data []byte) (block.ID, error) {
	tx := s.tx
	tx.mu.Lock()
	defer tx.mu.Unlock()
	seg, err := tx.segmentToWrite(s.collectionID, kind)
	if err != nil {
		return 0, err
	}
	if err := tx.ctx.Err(); err != nil {
		return 0, err
	}

	id := block.NewID(kind, tx.store.serial.Add(1))
	tx.bytesWritten += int64(len(data))
	if kind == block.Pending {
		tx.changes.addLog(logPiece{segment: seg, id: id, data: data})
		return id, nil
	}
	return id, tx.buffer(segment.NewBlock(seg, id, data))
}

// segmentToWrite returns the segment for a collection's new blocks of one kind, and starts it if there is
// none. It refuses a damaged segment. The caller holds tx.mu.
func (tx *Tx) segmentToWrite(collectionID uint64, kind block.Kind) (segment.ID, error) {
	entry, ok := tx.next.entries.Get(collectionID)
	switch {
	case tx.done:
		return segment.ID{}, dberr.ErrTxDone
	case !ok:
		return segment.ID{}, dberr.ErrNotFound
	case !segment.ValidKind(kind):
		return segment.ID{}, fmt.Errorf("no block is of kind %d", kind)
	}

	seg := entry.segment(kind)
	if seg.From == 0 {
		seg.From = tx.store.serial.Add(1)
		entry.setSegmentFrom(kind, seg.From)
		tx.replaceEntry(entry)
		tx.changes.newSegments = append(tx.changes.newSegments, seg)
	}
	if damage := tx.store.damagedSegments()[seg]; damage != nil {
		return segment.ID{}, damage
	}
	return seg, nil
}

// Free implements block.Sink.
func (s sink) Free(id block.ID) {
	tx := s.tx
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.done || !segment.ValidKind(id.Kind()) {
		return
	}
	seg := tx.next.segmentOf(s.collectionID, id.Kind())
	isOnRetiredSegment := seg.From == 0 || id.Serial() < seg.From
	if isOnRetiredSegment {
		return // the block goes with its segment
	}
	tx.changes.freed = append(tx.changes.freed, segment.Block{Segment: seg, ID: id})
}
