package pages

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ok(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantCorrupt(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, block.ErrCorrupt) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want damage with %q", err, words)
	}
}

type pair struct{ key, value string }

// testFile is a file that bbolt wrote, with what was put in it and what bbolt says of it.
type testFile struct {
	path  string
	bytes []byte

	buckets   map[string][]pair // each in order
	commit    uint64
	pages     uint64
	freePages map[uint64]bool
	stats     map[string]bolt.BucketStats
}

// writeFile has bbolt write a bucket of each shape. Deleting some keys afterwards leaves free pages. Each
// bucket's sequence number is the length of its name.
func writeFile(t *testing.T) *testFile {
	t.Helper()
	f := &testFile{path: filepath.Join(t.TempDir(), "test.bolt"), buckets: map[string][]pair{}}
	db := must(bolt.Open(f.path, 0o600, &bolt.Options{PageSize: Size, NoSync: true, NoGrowSync: true}))
	rng := rand.New(rand.NewPCG(1, 1))
	shapes := []struct {
		name                           string
		count, keyBytes, maxValueBytes int
	}{
		{name: "empty"},
		{name: "inline", count: 3, keyBytes: 6, maxValueBytes: 20},
		{name: "deep", count: 150, keyBytes: 300, maxValueBytes: 100},
		{name: "overflowing", count: 9, keyBytes: 6, maxValueBytes: 3 * Size},
	}
	for _, shape := range shapes {
		pairs := make([]pair, shape.count)
		for i := range pairs {
			pairs[i].key = fmt.Sprintf("%0*d", shape.keyBytes, 2*i+2)
			pairs[i].value = randomText(rng, rng.IntN(shape.maxValueBytes))
		}
		f.buckets[shape.name] = pairs
		ok(t, db.Update(func(tx *bolt.Tx) error {
			bucket := must(tx.CreateBucket([]byte(shape.name)))
			for _, p := range pairs {
				ok(t, bucket.Put([]byte(p.key), []byte(p.value)))
			}
			return bucket.SetSequence(uint64(len(shape.name)))
		}))
	}

	const deleted = 20
	ok(t, db.Update(func(tx *bolt.Tx) error {
		for _, p := range f.buckets["deep"][:deleted] {
			ok(t, tx.Bucket([]byte("deep")).Delete([]byte(p.key)))
		}
		return nil
	}))
	f.buckets["deep"] = f.buckets["deep"][deleted:]

	ok(t, db.View(f.askBolt))
	ok(t, db.Close())
	f.bytes = must(os.ReadFile(f.path))[:f.pages*Size]
	if f.stats["deep"].Depth < 3 || f.stats["overflowing"].LeafOverflowN == 0 || len(f.freePages) < 2 {
		t.Fatalf("the file lacks a shape: %+v, with free pages %v", f.stats, f.freePages)
	}
	return f
}

func randomText(rng *rand.Rand, length int) string {
	text := make([]byte, length)
	for i := range text {
		text[i] = byte('a' + rng.IntN(26))
	}
	return string(text)
}

func (f *testFile) askBolt(tx *bolt.Tx) error {
	f.commit = uint64(tx.ID())
	f.pages = uint64(tx.Size() / Size)
	f.freePages = map[uint64]bool{}
	for page := range f.pages {
		if must(tx.Page(int(page))).Type == "free" {
			f.freePages[page] = true
		}
	}
	f.stats = map[string]bolt.BucketStats{}
	for name := range f.buckets {
		f.stats[name] = tx.Bucket([]byte(name)).Stats()
	}
	return nil
}

// clone returns a copy whose bytes can be damaged.
func (f *testFile) clone() *testFile {
	copied := *f
	copied.bytes = bytes.Clone(f.bytes)
	return &copied
}

func (f *testFile) page(number uint64) []byte   { return f.bytes[number*Size:][:Size] }
func (f *testFile) reader() *bytes.Reader       { return bytes.NewReader(f.bytes) }
func (f *testFile) readHeader() (Header, error) { return ReadHeader(f.reader(), int64(len(f.bytes))) }
func (f *testFile) header() Header              { return must(f.readHeader()) }
func (f *testFile) snapshot() Snapshot          { return f.header().Snapshot(f.reader()) }
func (f *testFile) bucket(name string) Bucket   { return must(f.snapshot().FindBucket([]byte(name))) }

// firstChild returns the page that the first link of a branch leads to.
func (f *testFile) firstChild(branch uint64) uint64 {
	return native.Uint64(f.page(branch)[nodeHeaderBytes+branchChildAt:])
}

// firstLeaf returns the page of a bucket's first leaf.
func (f *testFile) firstLeaf(name string) uint64 {
	page := f.bucket(name).root
	for range f.stats[name].Depth - 1 {
		page = f.firstChild(page)
	}
	return page
}

// appendTo returns a visitor that appends each item to pairs.
func appendTo(pairs *[]pair) func(Item) error {
	return func(item Item) error {
		value, err := item.Value(nil)
		if err != nil {
			return err
		}
		*pairs = append(*pairs, pair{key: string(item.Key), value: string(value)})
		return nil
	}
}

func ignoreItem(Item) error { return nil }
