package spill

import (
	"os"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
)

// Blocks returns a writer whose blocks lie in a temporary file, behind a cache of the
// budget's size. The file goes when nothing refers to the writer or to its reader.
func Blocks(b Budget) (*block.Writer, error) {
	file, err := b.Scratch()
	if err != nil {
		return nil, err
	}
	store := &blockFile{file: file, ends: []int64{0}}
	return &block.Writer{Reader: &block.Reader{Source: store, Cache: block.NewCache(b.Bytes)}, Sink: store}, nil
}

// blockFile holds blocks end to end. The one with serial number i stops at ends[i].
type blockFile struct {
	file *os.File
	mu   sync.Mutex
	ends []int64
}

func (f *blockFile) Write(kind block.Kind, data []byte) (block.ID, error) {
	f.mu.Lock()
	serial := len(f.ends)
	start := f.ends[serial-1]
	f.ends = append(f.ends, start+int64(len(data)))
	f.mu.Unlock()
	_, err := f.file.WriteAt(data, start)
	return block.NewID(kind, uint64(serial)), err
}

func (*blockFile) Free(block.ID) {}

func (f *blockFile) Read(id block.ID, use func([]byte) error) error {
	f.mu.Lock()
	ends := f.ends
	f.mu.Unlock()
	serial := id.Serial()
	if serial == 0 || serial >= uint64(len(ends)) {
		return block.Corruptf("block %d is missing from a temporary file", id)
	}
	data := make([]byte, ends[serial]-ends[serial-1])
	if _, err := f.file.ReadAt(data, ends[serial-1]); err != nil {
		return err
	}
	return use(data)
}
