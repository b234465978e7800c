package pages

import (
	"errors"
	"slices"
	"testing"
)

// probes returns keys at, just after and beyond those of some pairs.
func probes(pairs []pair) []string {
	keys := []string{"", "\xff"}
	for _, p := range pairs {
		keys = append(keys, p.key, p.key+"!")
	}
	return keys
}

func TestFindBucket(t *testing.T) {
	f := writeFile(t)
	for name := range f.buckets {
		bucket := f.bucket(name)
		isInline := f.stats[name].InlineBucketN == 1
		if bucket.Sequence != uint64(len(name)) || bucket.isInline() != isInline {
			t.Errorf("%s has sequence %d, and is inline: %v", name, bucket.Sequence, bucket.isInline())
		}
	}
	for _, name := range []string{"a", "deeper", "z"} {
		if _, err := f.snapshot().FindBucket([]byte(name)); !errors.Is(err, ErrNoBucket) {
			t.Errorf("%s gave %v, want ErrNoBucket", name, err)
		}
	}
}

func TestFloorAndWalkAgreeWithASortedList(t *testing.T) {
	f := writeFile(t)
	snapshot := f.snapshot()
	for name, pairs := range f.buckets {
		bucket := f.bucket(name)
		for _, key := range probes(pairs) {
			var wantFloor, wantWalk []pair
			for _, p := range pairs {
				if p.key <= key {
					wantFloor = []pair{p}
				}
				if p.key >= key {
					wantWalk = append(wantWalk, p)
				}
			}

			var floor, walk []pair
			ok(t, snapshot.Floor(bucket, []byte(key), appendTo(&floor)))
			ok(t, snapshot.Walk(bucket, []byte(key), appendTo(&walk)))
			if !slices.Equal(floor, wantFloor) || !slices.Equal(walk, wantWalk) {
				t.Fatalf("%s, at %q: the floor or the walk is wrong", name, key)
			}
		}
	}
}

func TestErrStopEndsAWalk(t *testing.T) {
	f := writeFile(t)
	visits := 0
	ok(t, f.snapshot().Walk(f.bucket("deep"), nil, func(Item) error {
		visits++
		return ErrStop
	}))
	if visits != 1 {
		t.Errorf("the walk made %d visits", visits)
	}
}

func TestLeavesPartitionABucket(t *testing.T) {
	f := writeFile(t)
	want := f.buckets["deep"]
	var got []pair
	for range f.stats["deep"].LeafPageN {
		next := []byte(want[len(got)].key)
		ok(t, f.snapshot().Floor(f.bucket("deep"), next, func(item Item) error {
			return item.WalkLeaf(appendTo(&got))
		}))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the leaves have %d items, want %d", len(got), len(want))
	}
}

func TestExtentsAreThePagesThatBoltCounts(t *testing.T) {
	f := writeFile(t)
	for name, stats := range f.stats {
		var got int64
		for _, extent := range must(f.snapshot().WalkExtents(f.bucket(name), nil, ignoreItem)) {
			got += extent.Bytes()
		}
		if want := int64(stats.BranchAlloc + stats.LeafAlloc); got != want {
			t.Errorf("%s takes %d bytes, want %d", name, got, want)
		}
	}
}

func TestValuesAndBucketsAreNotConfused(t *testing.T) {
	f := writeFile(t)
	snapshot := f.snapshot()
	wantCorrupt(t, snapshot.Walk(snapshot.Top(), nil, appendTo(new([]pair))), "a bucket in place of a value")
	err := snapshot.Walk(f.bucket("inline"), nil, func(item Item) error {
		_, err := item.Bucket()
		return err
	})
	wantCorrupt(t, err, "a value in place of a bucket")
}
