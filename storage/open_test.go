package storage

import (
	"bytes"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
)

func foreignBolt(t *testing.T, options *bolt.Options) []byte {
	path := tempPath(t)
	db := must(bolt.Open(path, 0o600, options))
	ok(t, db.Update(func(tx *bolt.Tx) error {
		_, err := tx.CreateBucket([]byte("theirs"))
		return err
	}))
	ok(t, db.Close())
	return must(os.ReadFile(path))
}

func TestForeignFilesAreRefusedAndLeftAlone(t *testing.T) {
	t.Parallel()
	for name, data := range map[string][]byte{
		"empty":                    {},
		"short text":               []byte("x,y\n1,2\n"),
		"long text":                bytes.Repeat([]byte("x,y\n1,2\n"), 9000),
		"bbolt":                    foreignBolt(t, nil),
		"bbolt without a freelist": foreignBolt(t, &bolt.Options{NoFreelistSync: true}),
		"bbolt with large pages":   foreignBolt(t, &bolt.Options{PageSize: 16384}),
	} {
		for _, readOnly := range []bool{false, true} {
			path := tempPath(t)
			ok(t, os.WriteFile(path, data, 0o600))
			_, err := Open(path, newCache(), Options{ReadOnly: readOnly})
			wantError(t, err, dberr.ErrNotDatabase, path)
			if !bytes.Equal(must(os.ReadFile(path)), data) {
				t.Errorf("%s was changed", name)
			}
		}
	}
	_, err := Open(t.TempDir(), newCache(), Options{})
	wantError(t, err, dberr.ErrNotDatabase, "regular file")
}

func wantOnlyFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	var names []string
	for _, entry := range must(os.ReadDir(dir)) {
		names = append(names, entry.Name())
	}
	if !slices.Equal(names, want) {
		t.Fatalf("the directory holds %q, want %q", names, want)
	}
}

func TestReadOnlyOpensShareAndChangeNothing(t *testing.T) {
	t.Parallel()
	path := tempPath(t)
	_, err := Open(path, newCache(), Options{ReadOnly: true})
	wantError(t, err, fs.ErrNotExist, path)
	wantOnlyFiles(t, filepath.Dir(path))

	file, want := usedFile(t)
	ok(t, os.WriteFile(path, file, 0o600))
	first, second := must(Open(path, newCache(), Options{ReadOnly: true})), must(Open(path, newCache(), Options{ReadOnly: true}))
	want.verify(t, second, second.Current())
	ok(t, first.Check(t.Context()))
	_, err = first.Begin(t.Context())
	wantError(t, err, dberr.ErrReadOnly, "")
	wantError(t, first.Compact(t.Context()), dberr.ErrReadOnly, "")
	_, err = Open(path, newCache(), Options{})
	wantError(t, err, dberr.ErrLocked, path)
	ok(t, first.Close())
	ok(t, second.Close())
	if !bytes.Equal(must(os.ReadFile(path)), file) {
		t.Error("the file was changed")
	}
	wantOnlyFiles(t, filepath.Dir(path), filepath.Base(path))
}

func TestRacingCreatorsShareOneFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 250))
	var group sync.WaitGroup
	for _, name := range []string{"a", "b", "c"} {
		group.Go(func() {
			s := must(Open(path, newCache(), Options{LockTimeout: time.Minute}))
			defer s.Close()
			tx := must(s.Begin(t.Context()))
			must(tx.Create(name))
			must(tx.Commit())
		})
	}
	group.Wait()
	if names := openAt(t, path).Current().Names(); len(names) != 3 {
		t.Errorf("collections are %q", names)
	}
	wantOnlyFiles(t, filepath.Dir(path), filepath.Base(path))
}

func TestCompactionKeepsLinksPermissionsAndTheLock(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and permission bits")
	}
	path, link := tempPath(t), tempPath(t)
	ok(t, os.Symlink(must(filepath.Rel(filepath.Dir(link), path)), link))
	s, want, rng := openAt(t, link), contents{}, rand.New(rand.NewPCG(1, 1))
	ok(t, os.Chmod(path, 0o660))
	want.change(t, s, rng, "a", 0, 200)
	want.change(t, s, rng, "a", 190, 0)
	waiter := make(chan *Store)
	go func() { waiter <- must(Open(path, newCache(), Options{LockTimeout: time.Minute})) }()
	time.Sleep(10 * time.Millisecond) // lets it open the old file, though the test holds either way

	before := fileSize(path)
	ok(t, s.Compact(t.Context()))
	if after := fileSize(path); after > before/4 {
		t.Errorf("compaction went from %d to %d bytes", before, after)
	}
	if mode := must(os.Stat(path)).Mode(); mode != 0o660 || must(os.Lstat(link)).Mode()&fs.ModeSymlink == 0 {
		t.Errorf("the mode is %v, or the link is gone", mode)
	}
	_, err := Open(path, newCache(), Options{ReadOnly: true})
	wantError(t, err, dberr.ErrLocked, "")
	wantOnlyFiles(t, filepath.Dir(path), filepath.Base(path))

	want.change(t, s, rng, "a", 1, 1)
	ok(t, s.Close())
	late := <-waiter
	defer late.Close()
	want.verify(t, late, late.Current())
}

func TestReplacingAClosedFileWorksHereToo(t *testing.T) {
	t.Parallel()
	s, want, rng := openAt(t, tempPath(t)), contents{}, rand.New(rand.NewPCG(1, 1))
	want.change(t, s, rng, "a", 0, 20)
	d := must(s.copyVersions(t.Context(), compactionPath(s.path), s.neededVersions()))
	ok(t, s.prepareReplacement(d))
	ok(t, s.closeAndReplaceFile(d))
	want.change(t, s, rng, "a", 5, 5)
	want.verify(t, s, s.Current())
}

func TestBackupNeverOverwrites(t *testing.T) {
	t.Parallel()
	path, other := tempPath(t), tempPath(t)
	s := openAt(t, path)
	ok(t, os.WriteFile(other, []byte("precious"), 0o600))
	wantError(t, s.Backup(t.Context(), path), fs.ErrExist, path)
	wantError(t, s.Backup(t.Context(), other), fs.ErrExist, other)
	if got := must(os.ReadFile(other)); string(got) != "precious" {
		t.Errorf("the file now holds %.20q", got)
	}
}

func TestEverythingFailsCleanlyAfterClose(t *testing.T) {
	t.Parallel()
	s, want, rng := openAt(t, tempPath(t)), contents{}, rand.New(rand.NewPCG(1, 1))
	want.change(t, s, rng, "a", 0, 3)
	tx := must(s.Begin(t.Context()))
	waiter := make(chan error)
	go func() {
		_, err := s.Begin(t.Context())
		waiter <- err
	}()
	ok(t, s.Close())
	wantError(t, <-waiter, dberr.ErrClosed, "")
	_, err := tx.Commit()
	wantError(t, err, dberr.ErrClosed, "")
	_, err = tx.Writer(1).Sink.Write(block.Records, nil)
	wantError(t, err, dberr.ErrTxDone, "")
	wantError(t, want.read(t, s, s.Current()), dberr.ErrClosed, "")
	wantError(t, s.Check(t.Context()), dberr.ErrClosed, "")
	wantError(t, s.Compact(t.Context()), dberr.ErrClosed, "")
	wantError(t, s.Backup(t.Context(), tempPath(t)), dberr.ErrClosed, "")
}
