package segment

import (
	"slices"

	bolt "go.etcd.io/bbolt"
)

// Create makes those of the segments that do not exist yet.
func Create(tx *bolt.Tx, segments []ID) error {
	// bbolt is slow to take many keys out of order.
	for _, s := range slices.SortedFunc(slices.Values(segments), Compare) {
		if _, err := openForAppending(tx, s); err != nil {
			return err
		}
	}
	return nil
}

// Put appends blocks to their segments, which it creates where needed.
func Put(tx *bolt.Tx, blocks []Block) error {
	buckets := map[ID]*bolt.Bucket{}
	for _, b := range blocks {
		bucket, ok := buckets[b.Segment]
		if !ok {
			var err error
			bucket, err = openForAppending(tx, b.Segment)
			if err != nil {
				return err
			}
			buckets[b.Segment] = bucket
		}

		if err := bucket.Put(BlockKey(b.ID), b.Value); err != nil {
			return err
		}
		if err := bucket.SetSequence(bucket.Sequence() + fingerprint(b.ID)); err != nil {
			return err
		}
	}
	return nil
}

func openForAppending(tx *bolt.Tx, s ID) (*bolt.Bucket, error) {
	bucket, err := tx.CreateBucketIfNotExists(s.Name())
	if err != nil {
		return nil, err
	}
	bucket.FillPercent = 1 // keys only ever grow, so a leaf needs no space for later ones
	return bucket, nil
}
