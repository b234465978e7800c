package garbage

import (
	"cmp"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/checksum"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Bucket is the name of the bucket that holds the stored list.
const Bucket = "geodb.garbage"

// List is a list of freed blocks, in batches.
type List []batch

// NewList lists the blocks that the version of the given number has freed. It sorts freed.
func NewList(freedBy uint64, freed []segment.Block) List {
	slices.SortFunc(freed, func(a, b segment.Block) int { return cmp.Compare(a.ID, b.ID) })

	var list List
	lastBatch := map[segment.ID]int{} // an index into list
	for _, b := range freed {
		i, ok := lastBatch[b.Segment]
		if !ok || len(list[i].blocks) == maxBatchBlocks {
			i = len(list)
			lastBatch[b.Segment] = i
			list = append(list, batch{freedBy: freedBy, segment: b.Segment})
		}
		list[i].blocks = append(list[i].blocks, b.ID)
	}
	return list
}

// Read returns the stored list. With an error, it returns the part that precedes the damage.
func Read(snapshot pages.Snapshot) (List, error) {
	bucket, err := snapshot.FindBucket([]byte(Bucket))
	if err != nil {
		return nil, err
	}
	var list List
	err = snapshot.Walk(bucket, nil, func(item pages.Item) error {
		data, err := checksum.Read(Bucket, item)
		if err != nil {
			return err
		}
		b, err := decodeBatch(item.Key, data)
		if err != nil {
			return err
		}
		list = append(list, b)
		return nil
	})
	return list, err
}

// Put adds l to the stored list.
func (l List) Put(tx *bolt.Tx) error {
	if len(l) == 0 {
		return nil
	}
	bucket := tx.Bucket([]byte(Bucket))
	for _, b := range l {
		if err := checksum.Put(bucket, b.key(), b.encode()); err != nil {
			return err
		}
	}
	return nil
}

// Split divides the blocks that had been freed as of the last of the versions into those that none of the
// versions sees, and those that one of them does. It ignores blocks that were freed later.
func (l List) Split(versions []Version) (dead map[block.ID]bool, stillSeen List) {
	latest := versions[len(versions)-1]
	dead = map[block.ID]bool{}
	for _, b := range l {
		if b.freedBy > latest.Number {
			continue
		}
		seen, _ := b.seenBy(versions)
		for _, id := range b.blocks[seen:] {
			dead[id] = true
		}
		if seen > 0 {
			b.blocks = b.blocks[:seen]
			stillSeen = append(stillSeen, b)
		}
	}
	return dead, stillSeen
}
