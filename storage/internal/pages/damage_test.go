package pages

import (
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

func TestAWalkNamesEachKindOfDamage(t *testing.T) {
	sound := writeFile(t)
	root := sound.bucket("deep").root
	leaf := sound.firstLeaf("deep")
	const first, second = nodeHeaderBytes, nodeHeaderBytes + elementBytes
	firstKeyAt := first + int(native.Uint32(sound.page(leaf)[first+leafKeyOffsetAt:]))
	secondChild := native.Uint64(sound.page(root)[second+branchChildAt:])

	for _, test := range []struct {
		page  uint64
		at    int
		bytes []byte
		words string
	}{
		{root, first + branchChildAt, native.AppendUint64(nil, sound.pages), "outside the file"},
		{root, first + branchChildAt, native.AppendUint64(nil, 1), "outside the file"},
		{root, first + branchChildAt, native.AppendUint64(nil, secondChild), "keys that its parent lists"},
		{root, first + branchChildAt, native.AppendUint64(nil, root), "keys that its parent lists"},
		{leaf, 0, native.AppendUint64(nil, leaf+1), "broken header"},
		{leaf, nodeOverflowAt, native.AppendUint32(nil, 1<<31), "broken header"},
		{leaf, nodeFlagsAt, native.AppendUint16(nil, freelistFlag), "not part of a tree"},
		{leaf, nodeCountAt, native.AppendUint16(nil, 0), "not part of a tree"},
		{leaf, nodeCountAt, native.AppendUint16(nil, 1), "out of place"},
		{leaf, first + leafKeyBytesAt, native.AppendUint32(nil, 0), "broken entry"},
		{leaf, first + leafValueBytesAt, native.AppendUint32(nil, Size), "runs past its end"},
		{leaf, firstKeyAt, []byte("z"), "out of order"},
	} {
		f := sound.clone()
		copy(f.page(test.page)[test.at:], test.bytes)
		wantCorrupt(t, f.snapshot().Walk(f.bucket("deep"), nil, ignoreItem), test.words)
	}
}

func TestALookupEndsInACycle(t *testing.T) {
	f := writeFile(t)
	bucket := f.bucket("deep")
	native.PutUint64(f.page(bucket.root)[nodeHeaderBytes+branchChildAt:], bucket.root)
	wantCorrupt(t, f.snapshot().Floor(bucket, []byte(f.buckets["deep"][0].key), ignoreItem), "cycle")
}

func TestWalkSoundLosesOnlyTheDamagedLeaf(t *testing.T) {
	f := writeFile(t)
	leaf := f.page(f.firstLeaf("deep"))
	lost := native.Uint16(leaf[nodeCountAt:])
	clear(leaf)

	var got []pair
	var damage []error
	noteDamage := func(err error) { damage = append(damage, err) }
	ok(t, f.snapshot().WalkSound(f.bucket("deep"), noteDamage, appendTo(&got)))
	if want := f.buckets["deep"][lost:]; !slices.Equal(got, want) || len(damage) != 1 {
		t.Errorf("got %d items, want %d; the damage is %v", len(got), len(want), damage)
	}
}

func TestSearchLeavesFindsWhatNoLinkLeadsTo(t *testing.T) {
	f := writeFile(t)
	clear(f.page(f.bucket("deep").root))

	var found []pair
	snapshot := f.snapshot()
	ok(t, snapshot.SearchLeaves(int64(len(f.bytes)), func(_ uint64, leaf Bucket, item Item) error {
		if item.IsBucket() {
			return nil
		}
		return snapshot.Floor(leaf, item.Key, appendTo(&found))
	}))
	for name, pairs := range f.buckets {
		for i, p := range pairs {
			if !slices.Contains(found, p) {
				t.Errorf("item %d of %s was not found", i, name)
			}
		}
	}
}

// Damage that an audit passes may have changed keys and values, but must be safe for bbolt to read.
func TestAnyDamageIsReportedOrIsSafeForBolt(t *testing.T) {
	f := writeFile(t)
	noticed := 0
	for name, damaged := range faults.Damages(f.bytes, rand.New(rand.NewPCG(1, 1)), 4) {
		f.bytes = damaged
		err := f.auditAll()
		switch {
		case errors.Is(err, block.ErrCorrupt):
			noticed++
		case err != nil:
			t.Fatalf("%s: %v", name, err)
		default:
			f.requireBoltAgrees(t, name)
		}
	}
	if noticed < int(f.pages) {
		t.Errorf("only %d kinds of damage to %d pages were noticed", noticed, f.pages)
	}
}

// requireBoltAgrees requires that bbolt reads in each bucket the keys that a walk does.
func (f *testFile) requireBoltAgrees(t *testing.T, damage string) {
	t.Helper()
	ok(t, os.WriteFile(f.path, f.bytes, 0o600))
	db := must(bolt.Open(f.path, 0o600, &bolt.Options{ReadOnly: true}))
	defer db.Close()
	tx := must(db.Begin(false))
	defer func() { ok(t, tx.Rollback()) }()

	ok(t, tx.ForEach(func(name []byte, bucket *bolt.Bucket) error {
		var got, want []string
		ok(t, f.snapshot().Walk(f.bucket(string(name)), nil, func(item Item) error {
			got = append(got, string(item.Key))
			return nil
		}))
		ok(t, bucket.ForEach(func(key, _ []byte) error {
			want = append(want, string(key))
			return nil
		}))
		if !slices.Equal(got, want) {
			t.Errorf("%s: bucket %q has %d keys, and bbolt reads %d", damage, name, len(got), len(want))
		}
		return nil
	}))
}
