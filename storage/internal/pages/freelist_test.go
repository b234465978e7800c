package pages

import (
	"os"
	"path/filepath"
	"testing"

	bolt "go.etcd.io/bbolt"
)

func TestTheFreelistHasThePagesThatBoltCallsFree(t *testing.T) {
	f := writeFile(t)
	check := func(form string) {
		list := must(ReadFreelist(f.reader(), f.header()))
		for page := range f.pages {
			if list.Has(page) != f.freePages[page] {
				t.Errorf("%s form: page %d is listed: %v", form, page, list.Has(page))
			}
		}
		if count := must(CountFree(f.reader(), f.header())); count != len(f.freePages) {
			t.Errorf("%s form: %d pages are free, want %d", form, count, len(f.freePages))
		}
	}
	check("short")

	// bbolt itself uses this form only from 256 MiB of free pages on.
	page := f.page(f.header().Freelist)
	copy(page[nodeHeaderBytes+pageNumberBytes:], page[nodeHeaderBytes:])
	native.PutUint16(page[nodeCountAt:], longCount)
	native.PutUint64(page[nodeHeaderBytes:], uint64(len(f.freePages)))
	check("long")
}

func TestAFreelistOfSeveralPagesIsReadAndSealed(t *testing.T) {
	const freed = 2 * Size / pageNumberBytes
	path := filepath.Join(t.TempDir(), "test.bolt")
	db := must(bolt.Open(path, 0o600, &bolt.Options{PageSize: Size, NoSync: true, NoGrowSync: true}))
	name := []byte("large")
	ok(t, db.Update(func(tx *bolt.Tx) error {
		return must(tx.CreateBucket(name)).Put(name, make([]byte, freed*Size))
	}))
	ok(t, db.Update(func(tx *bolt.Tx) error { return tx.DeleteBucket(name) }))
	stats := db.Stats()
	ok(t, db.Close())

	f := &testFile{path: path, bytes: must(os.ReadFile(path))}
	f.seal(t)
	list := must(ReadFreelist(f.reader(), f.header()))
	if want := stats.FreePageN + stats.PendingPageN; list.len() != want || want < freed || !list.Sealed() {
		t.Errorf("the list has %d pages, want %d; it is sealed: %v", list.len(), want, list.Sealed())
	}
}

// seal seals the list in the file, and reads the file again.
func (f *testFile) seal(t *testing.T) {
	t.Helper()
	handle := must(os.OpenFile(f.path, os.O_RDWR, 0))
	ok(t, SealFreelist(handle, f.header()))
	ok(t, handle.Close())
	f.bytes = must(os.ReadFile(f.path))
}

func TestASealHoldsForOneListOfOneCommit(t *testing.T) {
	f := writeFile(t)
	isSealed := func(header Header) bool { return must(ReadFreelist(f.reader(), header)).Sealed() }
	if isSealed(f.header()) {
		t.Error("the list is sealed as bbolt left it")
	}
	f.seal(t)
	if !isSealed(f.header()) {
		t.Error("the list is not sealed")
	}

	later := f.header()
	later.Commit++
	if isSealed(later) {
		t.Error("the seal holds for a later commit")
	}
	native.PutUint16(f.page(later.Freelist)[nodeCountAt:], uint16(len(f.freePages)-1))
	if isSealed(f.header()) {
		t.Error("the seal holds for a shorter list")
	}

	db := must(bolt.Open(f.path, 0o600, nil))
	defer db.Close()
	ok(t, db.View(func(tx *bolt.Tx) error { return <-tx.Check() }))
}

func TestAnImpossibleFreelistIsRefused(t *testing.T) {
	sound := writeFile(t)
	const first, second = nodeHeaderBytes, nodeHeaderBytes + pageNumberBytes
	for _, test := range []struct {
		damage func(page []byte)
		words  string
	}{
		{func(page []byte) { native.PutUint16(page[nodeFlagsAt:], leafFlag) }, "broken header"},
		{func(page []byte) { native.PutUint16(page[nodeCountAt:], 5000) }, "broken header"},
		{func(page []byte) { native.PutUint64(page[first:], 1) }, "cannot be free"},
		{func(page []byte) { native.PutUint64(page[second:], sound.pages) }, "cannot be free"},
		{func(page []byte) { copy(page[first:second], page[second:]) }, "cannot be free"},
	} {
		f := sound.clone()
		test.damage(f.page(f.header().Freelist))
		_, err := ReadFreelist(f.reader(), f.header())
		wantCorrupt(t, err, test.words)
	}
}
