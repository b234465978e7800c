package storage

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
	"github.com/geodb-go/geodb/storage/internal/checksum"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func tempPath(t testing.TB) string { return filepath.Join(t.TempDir(), "test.geodb") }

func openAt(t testing.TB, path string) *Store {
	t.Helper()
	return openHooked(t, path, hooks.Hooks{})
}

func openHooked(t testing.TB, path string, testHooks hooks.Hooks) *Store {
	t.Helper()
	s, err := Open(path, newCache(), Options{Hooks: testHooks})
	ok(t, err)
	t.Cleanup(func() { ok(t, s.Close()) })
	return s
}

// openUnsynced opens a store whose commits do not wait for the disk.
func openUnsynced(t testing.TB, path string) *Store {
	t.Helper()
	return openHooked(t, path, hooks.Hooks{Intercept: faults.NoSyncs})
}

// fileSize leaves out the unused end that bbolt gives a file on Windows, which can be half of it.
func fileSize(path string) int64 {
	if !isWindows {
		return must(os.Stat(path)).Size()
	}
	handle := must(os.Open(path))
	defer handle.Close()
	return int64(must(readHeader(handle)).Pages) * pages.Size
}

func noise(rng *rand.Rand, n int) []byte {
	data := make([]byte, n, n+checksum.Size)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	return data
}

type text string

func (t text) Header() ([]byte, error) { return []byte(t), nil }

// contents is what a version should hold: by collection, the bytes of each block.
type contents map[string]map[block.ID][]byte

func (c contents) clone() contents {
	copied := contents{}
	for name, blocks := range c {
		copied[name] = maps.Clone(blocks)
	}
	return copied
}

// write adds blocks of up to maxBytes to a collection, which it creates if needed.
func (c contents) write(tx *Tx, rng *rand.Rand, name string, blocks, maxBytes int) error {
	if c[name] == nil {
		c[name] = map[block.ID][]byte{}
		if _, err := tx.Create(name); err != nil {
			return err
		}
	}
	entry, _ := tx.Entry(name)
	for range blocks {
		data := noise(rng, rng.IntN(maxBytes))
		id, err := tx.Writer(entry.CollectionID).Sink.Write(block.Kind(1+rng.IntN(3)), slices.Clone(data))
		if err != nil {
			return err
		}
		c[name][id] = data
	}
	return tx.SetContents(name, text("header of "+name))
}

func (c contents) free(tx *Tx, rng *rand.Rand, name string, blocks int) {
	entry, _ := tx.Entry(name)
	ids := slices.Sorted(maps.Keys(c[name]))
	for _, i := range rng.Perm(len(ids))[:min(blocks, len(ids))] {
		tx.Writer(entry.CollectionID).Sink.Free(ids[i])
		delete(c[name], ids[i])
	}
}

// change commits one transaction that frees some blocks and writes others.
func (c contents) change(t testing.TB, s *Store, rng *rand.Rand, name string, freed, written int) {
	t.Helper()
	tx, err := s.Begin(t.Context())
	ok(t, err)
	c.free(tx, rng, name, freed)
	ok(t, c.write(tx, rng, name, written, 6000))
	_, err = tx.Commit()
	ok(t, err)
}

// read fails the test on a wrong answer, and returns the last error of a read.
func (c contents) read(t testing.TB, s *Store, version *Version) (failure error) {
	t.Helper()
	if names := slices.Sorted(maps.Keys(c)); !slices.Equal(version.Names(), names) {
		t.Fatalf("collections are %q, want %q", version.Names(), names)
	}
	for name, blocks := range c {
		entry, _ := version.Entry(name)
		if header := must(entry.Header()); string(header) != "header of "+name {
			t.Fatalf("header of %s is %q", name, header)
		}
		for id, want := range blocks {
			err := s.ReaderOf(version, entry.CollectionID).Source.Read(id, func(got []byte) error {
				if !bytes.Equal(got, want) {
					t.Errorf("block %d of %s has the wrong bytes", id, name)
				}
				return nil
			})
			if err != nil {
				failure = err
			}
		}
	}
	return failure
}

// verify requires that version holds these blocks and no others.
func (c contents) verify(t testing.TB, s *Store, version *Version) {
	t.Helper()
	ok(t, c.read(t, s, version))
	for name, blocks := range c {
		entry, _ := version.Entry(name)
		got, err := s.BlockIDs(t.Context(), version, entry.CollectionID)
		ok(t, err)
		if want := slices.Sorted(maps.Keys(blocks)); !slices.Equal(got, want) {
			t.Fatalf("%s lists blocks %v, want %v", name, got, want)
		}
	}
}

func newCache() *block.Cache { return block.NewCache(1 << 20) }
