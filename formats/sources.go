package formats

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/geodb-go/geodb/formats/internal/table"
)

// meter counts the bytes read, and repeats a read error, which a look ahead
// would otherwise use up.
type meter struct {
	source io.Reader
	err    error
	// file is source, if that has a size. Any goroutine may read it.
	file   io.ReaderAt
	size   int64
	done   atomic.Int64
	report func(done int64)
}

func (m *meter) ReadAt(p []byte, offset int64) (int, error) {
	n, err := m.file.ReadAt(p, offset)
	m.done.Add(int64(n))
	return n, err
}

// tell reports the count, in which some bytes may be twice.
func (m *meter) tell() {
	if done := m.done.Load(); m.file == nil {
		m.report(done)
	} else {
		m.report(min(done, m.size))
	}
}

func (m *meter) Read(p []byte) (n int, err error) {
	if m.err == nil {
		n, m.err = m.source.Read(p)
		m.done.Add(int64(n))
		m.tell()
	}
	return n, m.err
}

// gzipErrors keeps a cut archive from looking like the end of its content.
type gzipErrors struct{ source io.Reader }

func (g *gzipErrors) Read(p []byte) (int, error) {
	n, err := g.source.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damagedGzip(err)
	}
	return n, err
}

func damagedGzip(err error) error {
	if table.Ended(err) {
		return errors.New("the gzip data is cut short")
	}
	return fmt.Errorf("unpacking gzip: %w", err)
}

// interruptible gives up on a read when its context ends, since a pipe or a
// terminal may stay silent for good. That read then ends in its own time.
type interruptible struct {
	ctx    context.Context
	source io.Reader
	buffer [64 << 10]byte
}

func (r *interruptible) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	var n int
	done, room := make(chan error, 1), r.buffer[:min(len(p), len(r.buffer))]
	go func() {
		var err error
		n, err = r.source.Read(room)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, room[:n]), err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}

// beside returns what opens the other parts of the shapefile at path, whose
// endings may be in capitals.
func beside(path string) func(ending string) (io.ReadCloser, error) {
	if _, gzipped := splitEnding(path); gzipped {
		path = path[:len(path)-len(".gz")]
	}
	stem := strings.TrimSuffix(path, filepath.Ext(path)) + "."
	return func(ending string) (io.ReadCloser, error) {
		file, err := os.Open(stem + ending)
		if errors.Is(err, fs.ErrNotExist) {
			file, err = os.Open(stem + strings.ToUpper(ending))
		}
		return file, err
	}
}
