package pages

import (
	"io"
	"testing"
)

// countingReader counts the reads of a file.
type countingReader struct {
	io.ReaderAt
	reads int
}

func (c *countingReader) ReadAt(dst []byte, at int64) (int, error) {
	c.reads++
	return c.ReaderAt.ReadAt(dst, at)
}

func TestAFinderFindsEachValueInAboutOneRead(t *testing.T) {
	f := writeFile(t)
	for name, pairs := range f.buckets {
		file := &countingReader{ReaderAt: f.reader()}
		finder := NewFinder(f.header().Snapshot(file))
		findAll := func() {
			for _, want := range pairs {
				var bucket Bucket
				ok(t, finder.Floor(finder.Top(), []byte(name), func(item Item) (err error) {
					bucket, err = item.Bucket()
					return err
				}))
				var got []pair
				ok(t, finder.Floor(bucket, []byte(want.key+"x"), appendTo(&got)))
				if len(got) != 1 || got[0] != want {
					t.Fatalf("%s: key %q gave %.20q", name, want.key, got)
				}
			}
		}

		findAll()
		file.reads = 0
		findAll()
		if file.reads > len(pairs)*3/2 {
			t.Errorf("%s: %d values took %d reads", name, len(pairs), file.reads)
		}
	}
}
