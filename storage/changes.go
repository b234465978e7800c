package storage

import (
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// changes is what one transaction or a group of them has done, beside making a version.
type changes struct {
	// names are those of the entries that differ from the version before, perhaps repeated.
	names []string
	// newSegments are those that the version before lacks.
	newSegments []segment.ID

	// blocks are the written blocks that are not in the file yet, in order.
	blocks []segment.Block
	// bufferedBytes is their stored size. In a group it counts the logs too.
	bufferedBytes int
	// writtenIDs also has the blocks that have left the buffer, so that a rollback can evict them.
	writtenIDs []block.ID
	// spilled says that some blocks have gone to the file.
	spilled bool

	logs  []logPiece
	freed []segment.Block // without values
}

// logPiece is data for a collection's log. It is stored as one block, under the id of its first part.
type logPiece struct {
	segment segment.ID
	id      block.ID
	data    []byte
}

func (c *changes) addName(name string) {
	last := len(c.names) - 1
	if last < 0 || c.names[last] != name {
		c.names = append(c.names, name)
	}
}

// sortedNames returns the names of the changed entries, each once.
func (c *changes) sortedNames() []string {
	names := slices.Clone(c.names)
	slices.Sort(names)
	return slices.Compact(names)
}

// maxJoinedBytes is the length at which a log's block takes no further piece. A longer block would need a run
// of free pages that a file in use seldom has.
const maxJoinedBytes = 64 << 10

// addLog joins a piece to the last one of its segment, so that a commit stores few blocks for each log.
func (c *changes) addLog(piece logPiece) {
	// Looking only at the latest pieces bounds the work, and a miss costs no more than a further block.
	const lookBack = 16
	oldest := max(len(c.logs)-lookBack, 0)
	for i := len(c.logs) - 1; i >= oldest; i-- {
		if c.logs[i].segment != piece.segment {
			continue
		}
		if len(c.logs[i].data) >= maxJoinedBytes {
			break
		}
		// Append's own growth, by a quarter, would copy a full block five times over.
		joined := c.logs[i].data
		if cap(joined)-len(joined) < len(piece.data) {
			joined = slices.Grow(joined, len(joined)+len(piece.data))
		}
		joined = append(joined, piece.data...)
		c.logs[i].data = joined
		return
	}
	c.logs = append(c.logs, piece)
}

// merge adds later changes to c.
func (c *changes) merge(later *changes) {
	for _, name := range later.names {
		c.addName(name)
	}
	for _, piece := range later.logs {
		c.addLog(piece)
		c.bufferedBytes += len(piece.data)
	}
	c.newSegments = append(c.newSegments, later.newSegments...)
	c.blocks = append(c.blocks, later.blocks...)
	c.bufferedBytes += later.bufferedBytes
	c.writtenIDs = append(c.writtenIDs, later.writtenIDs...)
	c.spilled = c.spilled || later.spilled
	c.freed = append(c.freed, later.freed...)
}

// cancelOut finds the blocks that are both written and freed, and whose serial number is above lastSeen.
// Those need never be stored. It returns them, and both lists without them. A block that was freed twice is
// listed once. The arguments are left as they are.
func cancelOut(written, freed []segment.Block, lastSeen uint64) (kept, stillFreed, cancelled []segment.Block) {
	isFreed := map[block.ID]bool{}
	for _, b := range freed {
		isFreed[b.ID] = true
	}
	for _, b := range written {
		if isFreed[b.ID] && b.ID.Serial() > lastSeen {
			cancelled = append(cancelled, b)
			delete(isFreed, b.ID)
		} else {
			kept = append(kept, b)
		}
	}
	for _, b := range freed {
		if isFreed[b.ID] {
			stillFreed = append(stillFreed, b)
			delete(isFreed, b.ID)
		}
	}
	return kept, stillFreed, cancelled
}

// storedBytes returns the space that blocks take in leaves.
func storedBytes(blocks []segment.Block) int {
	total := 0
	for _, b := range blocks {
		total += b.StoredBytes()
	}
	return total
}
