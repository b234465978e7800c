package spill

import (
	"os"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
)

// Blocks returns a writer whose blocks lie in a temporary file, behind a cache of the budget's
// size. The garbage collector closes the file once nothing refers to the writer or to its reader.
func Blocks(b Budget) (*block.Writer, error) {
	file, err := b.Scratch()
	if err != nil {
		return nil, err
	}
	store := &blockFile{file: file, ends: []int64{0}}
	reader := &block.Reader{Source: store, Cache: block.NewCache(b.Bytes)}
	return &block.Writer{Reader: reader, Sink: store}, nil
}

// blockFile is a block.Source and a block.Sink that holds blocks end to end.
type blockFile struct {
	file *os.File

	// mu guards ends, which only grows. The block with serial number i lies from ends[i-1] to ends[i].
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

// Free does nothing, as the whole file is short-lived.
func (*blockFile) Free(block.ID) {}

func (f *blockFile) Read(id block.ID, use func([]byte) error) error {
	f.mu.Lock()
	ends := f.ends
	f.mu.Unlock()

	serial := id.Serial()
	if serial == 0 || serial >= uint64(len(ends)) {
		return block.Corruptf("block %d is missing from a temporary file", id)
	}
	start, end := ends[serial-1], ends[serial]
	data := make([]byte, end-start)
	if _, err := f.file.ReadAt(data, start); err != nil {
		return err
	}
	return use(data)
}
