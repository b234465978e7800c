package storage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
	"github.com/geodb-go/geodb/storage/internal/checksum"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

var flips = flag.Int("flips", 4, "bits to flip in each page of the damage test")

// usedFile returns a small file with branch pages, free pages and garbage.
func usedFile(t testing.TB) ([]byte, contents) {
	path, rng, want := tempPath(t), rand.New(rand.NewPCG(2, 2)), contents{}
	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 24)
	want.change(t, s, rng, "b", 0, 3)
	want.change(t, s, rng, "a", 4, 3)
	want.change(t, s, rng, "a", 2, 2)
	header := must(readHeader(s.file.Load().handle))
	ok(t, s.Close())
	return must(os.ReadFile(path))[:header.Pages*pages.Size], want
}

func okOrCorrupt(t testing.TB, what string, err error) {
	t.Helper()
	// errChanged would mean that damage got through to bbolt.
	if err != nil && (!errors.Is(err, block.ErrCorrupt) || errors.Is(err, errChanged)) {
		t.Fatalf("%s: %v", what, err)
	}
}

func TestDamageGivesRightAnswersOrErrCorrupt(t *testing.T) {
	t.Parallel()
	file, want := usedFile(t)
	path, noticed := tempPath(t), 0
	for name, damaged := range faults.Damages(file, rand.New(rand.NewPCG(3, 3)), *flips) {
		ok(t, os.WriteFile(path, damaged, 0o600))
		if exerciseDamaged(t, name, path, want) {
			noticed++
		}
	}
	if least := len(file) / pages.Size; noticed < least {
		t.Errorf("only %d kinds of damage were noticed, want at least %d", noticed, least)
	}
}

// exerciseDamaged reads, checks, changes and compacts a file, and reports whether it was found damaged.
func exerciseDamaged(t *testing.T, name, path string, want contents) bool {
	s, err := Open(path, newCache(), Options{Hooks: hooks.Hooks{Intercept: faults.NoSyncs}})
	if okOrCorrupt(t, name, err); err != nil {
		return true
	}
	defer s.Close()
	readErr, checkErr := want.read(t, s, s.Current()), s.Check(t.Context())
	okOrCorrupt(t, name, readErr)
	okOrCorrupt(t, name, checkErr)
	if readErr != nil && checkErr == nil {
		t.Fatalf("%s: the check missed %v", name, readErr)
	}
	want = churn(t, name, s, want)
	err = want.read(t, s, s.Current())
	if okOrCorrupt(t, name, err); err != nil && readErr == nil {
		t.Fatalf("%s: writing spread the damage: %v", name, err)
	}
	if checkErr != nil {
		err = s.Compact(t.Context())
		if okOrCorrupt(t, name, err); err == nil {
			ok(t, want.read(t, s, s.Current()))
			ok(t, s.Check(t.Context()))
		}
	}
	return checkErr != nil
}

// churn makes enough changes to collect garbage, as far as damage allows.
func churn(t *testing.T, name string, s *Store, want contents) contents {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 4 {
		tx, err := s.Begin(t.Context())
		if okOrCorrupt(t, name, err); err != nil {
			break
		}
		next := want.clone()
		next.free(tx, rng, "a", 14)
		if err = next.write(tx, rng, "a", 12, 300); err == nil {
			_, err = tx.Commit()
		}
		ok(t, tx.Rollback())
		if okOrCorrupt(t, name, err); err == nil {
			want = next
		}
	}
	return want
}

// FuzzFile changes eight bytes anywhere in a sound file.
func FuzzFile(f *testing.F) {
	file, want := usedFile(f)
	for at := range uint32(4) {
		f.Add(at*5*pages.Size+2*pages.Size+8, uint64(1)<<(16*at))
	}
	f.Fuzz(func(t *testing.T, at uint32, mask uint64) {
		damaged, path := bytes.Clone(file), tempPath(t)
		word := damaged[at%uint32(len(file)-8):]
		binary.LittleEndian.PutUint64(word, binary.LittleEndian.Uint64(word)^mask)
		ok(t, os.WriteFile(path, damaged, 0o600))
		exerciseDamaged(t, "fuzzed", path, want)
	})
}

// firstChildAt is where a branch page has its first link.
const firstChildAt = 24

// editFile returns a writable copy of a sound file, changed by edit.
func editFile(t *testing.T, edit func(file []byte, header pages.Header)) (string, contents) {
	file, want := usedFile(t)
	edit(file, must(pages.ReadHeader(bytes.NewReader(file), int64(len(file)))))
	path := tempPath(t)
	ok(t, os.WriteFile(path, file, 0o600))
	return path, want
}

func wantError(t *testing.T, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want %q with %q", err, kind, words)
	}
}

func TestCyclicBranchesAreFoundAndTheirCollectionCanBeDropped(t *testing.T) {
	t.Parallel()
	path, want := editFile(t, func(file []byte, header pages.Header) {
		for id := uint64(2); id < header.Pages; id++ {
			const flagsAt, branch = 8, 1
			page := file[id*pages.Size:]
			if binary.NativeEndian.Uint64(page) == id && binary.NativeEndian.Uint16(page[flagsAt:]) == branch {
				binary.NativeEndian.PutUint64(page[firstChildAt:], id)
			}
		}
	})
	s := openAt(t, path)
	wantError(t, want.read(t, s, s.Current()), block.ErrCorrupt, "cycle")
	wantError(t, s.Check(t.Context()), block.ErrCorrupt, `records of collection "a"`)
	wantError(t, s.Backup(t.Context(), tempPath(t)), block.ErrCorrupt, `collection "a"`)

	tx := must(s.Begin(t.Context()))
	ok(t, tx.Drop("a"))
	delete(want, "a")
	must(tx.Commit())
	want.change(t, s, rand.New(rand.NewPCG(1, 1)), "b", 1, 5)
	ok(t, s.Check(t.Context()))
	ok(t, s.Compact(t.Context()))
	want.verify(t, s, s.Current())
}

func firstLeafOfATree(file []byte, header pages.Header) (page uint64) {
	snapshot := header.Snapshot(bytes.NewReader(file))
	entry, _ := must(readCatalogue(snapshot, header.Commit)).version.Entry("a")
	name := entry.segment(block.Records).Name()
	top := file[header.Root*pages.Size:]
	branch := binary.NativeEndian.Uint64(top[bytes.Index(top, name)+len(name):])
	return binary.NativeEndian.Uint64(file[branch*pages.Size+firstChildAt:])
}

func TestALivePageListedAsFreeStopsWritesUntilCompaction(t *testing.T) {
	t.Parallel()
	path, want := editFile(t, func(file []byte, header pages.Header) {
		list := file[header.Freelist*pages.Size:]
		binary.NativeEndian.PutUint16(list[10:], 1)
		// The first page of a tree is one that only a full audit would come to.
		binary.NativeEndian.PutUint64(list[16:], firstLeafOfATree(file, header))
	})
	s := openAt(t, path)
	_, err := s.Begin(t.Context())
	wantError(t, err, block.ErrCorrupt, "listed as free")
	ok(t, s.Compact(t.Context()))
	want.change(t, s, rand.New(rand.NewPCG(1, 1)), "a", 1, 5)
	want.verify(t, s, s.Current())
}

func TestAFileWithABrokenFreelistCanBeBackedUp(t *testing.T) {
	t.Parallel()
	path, want := editFile(t, func(file []byte, header pages.Header) {
		clear(file[header.Freelist*pages.Size:][:pages.Size])
	})
	_, err := Open(path, newCache(), Options{})
	wantError(t, err, block.ErrCorrupt, "free pages")
	s, to := must(Open(path, newCache(), Options{ReadOnly: true})), tempPath(t)
	defer s.Close()
	ok(t, s.Backup(t.Context(), to))
	backup := openAt(t, to)
	want.verify(t, backup, backup.Current())
}

func TestTheLastCommitIsNeverLostSilently(t *testing.T) {
	t.Parallel()
	file, _ := usedFile(t)
	last := int(must(pages.ReadHeader(bytes.NewReader(file), int64(len(file)))).Commit % 2)
	for bit := 16 * 8; bit < 80*8; bit++ {
		damaged := bytes.Clone(file)
		damaged[last*pages.Size+bit/8] ^= 1 << (bit % 8)
		_, err := pages.ReadHeader(bytes.NewReader(damaged), int64(len(file)))
		wantError(t, err, block.ErrCorrupt, "last commit")
	}
}

func TestAFileWithTheSameHeaderTwiceOpens(t *testing.T) {
	t.Parallel()
	for page := range 2 {
		path, _ := editFile(t, func(file []byte, _ pages.Header) {
			copy(file[page*pages.Size:][:pages.Size], file[(1-page)*pages.Size:])
		})
		s := openAt(t, path)
		ok(t, s.Check(t.Context()))
		contents{}.change(t, s, rand.New(rand.NewPCG(1, 1)), "new", 0, 5)
		ok(t, s.Check(t.Context()))
	}
}

func TestAChangedCatalogueIsNoticed(t *testing.T) {
	t.Parallel()
	entry := must(Entry{CollectionID: 99, header: new(entryHeader)}.encode())
	for name, test := range map[string]struct {
		edit  func(*bolt.Bucket) error
		kind  error
		words string
	}{
		"lost entry":   {func(b *bolt.Bucket) error { return b.Delete(entryKey("b")) }, block.ErrCorrupt, "missing, stale or extra"},
		"extra entry":  {func(b *bolt.Bucket) error { return checksum.Put(b, entryKey("c"), entry) }, block.ErrCorrupt, "missing, stale or extra"},
		"stale entry":  {func(b *bolt.Bucket) error { return checksum.Put(b, entryKey("b"), entry) }, block.ErrCorrupt, "missing, stale or extra"},
		"moved entry":  {func(b *bolt.Bucket) error { return b.Put(entryKey("c"), b.Get(entryKey("b"))) }, block.ErrCorrupt, "checksum"},
		"no format":    {func(b *bolt.Bucket) error { return b.Delete([]byte(formatKey)) }, block.ErrCorrupt, "format version"},
		"newer format": {func(b *bolt.Bucket) error { return checksum.Put(b, []byte(formatKey), []byte{4}) }, dberr.ErrNewerFormat, "format 4"},
	} {
		t.Run(name, func(t *testing.T) {
			path := tempPath(t)
			s, want, rng := openAt(t, path), contents{}, rand.New(rand.NewPCG(1, 1))
			want.change(t, s, rng, "a", 0, 1)
			want.change(t, s, rng, "b", 0, 1)
			ok(t, s.update(func(tx *bolt.Tx, _ pages.Snapshot) error {
				return test.edit(tx.Bucket([]byte(catalogueBucket)))
			}))
			ok(t, s.Close())
			_, err := Open(path, newCache(), Options{})
			wantError(t, err, test.kind, test.words)
		})
	}
}

func TestAFileCutWhileOpenGivesErrors(t *testing.T) {
	t.Parallel()
	for _, size := range []int64{0, 3 * pages.Size} {
		path, want := editFile(t, func([]byte, pages.Header) {})
		s := openAt(t, path)
		want.change(t, s, rand.New(rand.NewPCG(1, 1)), "a", 1, 1)
		if os.Truncate(path, size) != nil {
			t.Skip("this system does not let a mapped file be cut")
		}
		for range 2 {
			wantError(t, want.read(t, s, s.Current()), block.ErrCorrupt, "")
			wantError(t, s.Check(t.Context()), block.ErrCorrupt, "")
			_, err := must(s.Begin(t.Context())).Commit()
			wantError(t, err, block.ErrCorrupt, "")
		}
	}
}

func FuzzCatalogueEntry(f *testing.F) {
	f.Add(must(Entry{CollectionID: 7, header: &entryHeader{stored: []byte("header")}, from: [segment.KindCount]uint64{7, 300, 5: 9}}.encode()))
	f.Add([]byte{1, 1, 1, 1, 1, 1, 0xff, 0xff, 0xff, 0xff, 0x7f})
	f.Fuzz(func(t *testing.T, data []byte) {
		entry, err := decodeEntry("", data)
		if okOrCorrupt(t, "entry", err); err == nil {
			again := must(decodeEntry("", must(entry.encode())))
			if again.CollectionID != entry.CollectionID || again.from != entry.from || !bytes.Equal(again.header.stored, entry.header.stored) {
				t.Fatalf("%v came back as %v", entry, again)
			}
		}
	})
}
