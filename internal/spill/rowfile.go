package spill

import (
	"os"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
)

// ChunkRows is the number of rows that a RowFile writes or reads at once.
const ChunkRows = 1024

// RowFile is a temporary file of rows, each an id and a fixed count of finite numbers. It holds
// whole chunks, each with its ids and then its numbers, and can be read again and again.
type RowFile struct {
	file   *os.File
	width  int
	chunks int
}

// NewRowFile returns an empty file for rows of width numbers. If it is never closed, the garbage
// collector closes it.
func NewRowFile(b Budget, width int) (*RowFile, error) {
	file, err := b.Scratch()
	if err != nil {
		return nil, err
	}
	return &RowFile{file: file, width: width}, nil
}

func (f *RowFile) chunkBytes() int64 {
	const numberBytes = 8
	return int64(ChunkRows * numberBytes * (1 + f.width))
}

// Append adds rows, whose count is a multiple of ChunkRows. Their values lie end to end.
func (f *RowFile) Append(ids []uint64, values []float64) error {
	out := make(block.Encoder, 0, f.chunkBytes())
	for chunkValues := range slices.Chunk(values, ChunkRows*f.width) {
		out = out[:0]
		out.Uint64s(ids[:ChunkRows])
		out.Floats(chunkValues)
		if _, err := f.file.WriteAt(out, int64(f.chunks)*f.chunkBytes()); err != nil {
			return err
		}
		f.chunks++
		ids = ids[ChunkRows:]
	}
	return nil
}

// Read calls use with each chunk in turn, until use fails. The slices are valid only during the call.
func (f *RowFile) Read(use func(ids []uint64, values []float64) error) error {
	data := make([]byte, f.chunkBytes())
	ids := make([]uint64, ChunkRows)
	values := make([]float64, ChunkRows*f.width)
	for chunk := range f.chunks {
		if _, err := f.file.ReadAt(data, int64(chunk)*f.chunkBytes()); err != nil {
			return err
		}
		in := block.NewDecoder(data)
		in.Uint64s(ids)
		in.Floats(values)
		if err := in.Finish(); err != nil {
			return err
		}
		if err := use(ids, values); err != nil {
			return err
		}
	}
	return nil
}

// Close deletes the file.
func (f *RowFile) Close() {
	_ = f.file.Close() // nothing more is read from it
}
