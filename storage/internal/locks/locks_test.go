//go:build linux || darwin || windows

package locks

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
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

// newFile returns a file that is open only for reading.
func newFile(t *testing.T, path string) *os.File {
	ok(t, os.WriteFile(path, nil, 0o600))
	file := must(os.Open(path))
	t.Cleanup(func() { ok(t, file.Close()) })
	return file
}

func TestATableSeesJustTheMarksOfOthers(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	file := newFile(t, path)
	checkMarks(t, func() *Table { return must(Open(path, file)) })
}

// checkMarks sets and clears marks at random in two Tables, and has a third list them.
func checkMarks(t *testing.T, open func() *Table) {
	rng := rand.New(rand.NewPCG(1, 1))
	asker := open()
	defer asker.Close()
	setters := []*Table{open(), open()}
	set := make([][]uint64, len(setters))
	numbers := []uint64{0, 1, 2, 3, 1000, 1 << 32, Limit - 1}

	for range 40 {
		who := rng.IntN(len(setters))
		number := numbers[rng.IntN(len(numbers))]
		if rng.IntN(2) == 0 {
			ok(t, setters[who].Set(Pins, number))
			set[who] = append(set[who], number)
		} else {
			ok(t, setters[who].Clear(Pins, number))
			if i := slices.Index(set[who], number); i >= 0 {
				set[who] = slices.Delete(set[who], i, i+1)
			}
		}

		want := slices.Compact(slices.Sorted(slices.Values(slices.Concat(set...))))
		if got := must(asker.Append(nil, Pins, 0, Limit)); !slices.Equal(got, want) {
			t.Fatalf("the marks are %v, want %v", got, want)
		}
		if must(asker.HasAny(Claims, 0, Limit)) || must(asker.HasAny(Announcements, 0, Limit)) {
			t.Fatal("a mark shows in another area")
		}
	}

	for _, setter := range setters {
		ok(t, setter.Close())
	}
	if must(asker.HasAny(Pins, 0, Limit)) {
		t.Error("a mark outlives its Table")
	}
}

func TestReadersAreCountedAndSeeAnnouncements(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	file := newFile(t, path)
	writer := must(Open(path, file))
	defer writer.Close()
	ok(t, writer.Set(Announcements, 7))

	for count := 1; count <= 3; count++ {
		reader := must(OpenFollower(path, file))
		defer reader.Close()
		if !must(reader.Has(Announcements, 7)) || must(reader.Has(Announcements, 8)) {
			t.Error("the announcement is not seen as it was made")
		}
		if got := must(writer.Append(nil, Followers, 0, Limit)); len(got) != count {
			t.Errorf("%d readers are seen as %v", count, got)
		}
	}
}
