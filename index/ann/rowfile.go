package ann

import (
	"fmt"
	"os"
	"unsafe"

	"github.com/geodb-go/geodb/internal/geom"
)

// fileChunkRows is how many rows go to a temporary file together: their ids, and then their values.
const fileChunkRows = 2048

// rowFile is rows in a temporary file, which is written once and then read. Only the process
// that wrote the file reads it, so the rows are stored as they lie in memory.
//
// A spill.Sorter does not serve here. The rows need no order, and a sorter's memory
// grows with its number of runs, where a rowFile holds one chunk.
type rowFile struct {
	file  *os.File
	width int
	// count is the number of rows in the file, and chunk has those that are yet to be written.
	count int
	chunk geom.Rows
}

// bytesOf returns the memory of some values.
func bytesOf[T float64 | uint64](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), wordBytes*len(values))
}

func (f *rowFile) add(id uint64, row []float64) error {
	f.chunk.Append(id, row)
	if f.chunk.Len() < fileChunkRows {
		return nil
	}
	return f.flush()
}

func (f *rowFile) flush() error {
	if _, err := f.file.Write(bytesOf(f.chunk.IDs)); err != nil {
		return err
	}
	if _, err := f.file.Write(bytesOf(f.chunk.Values)); err != nil {
		return err
	}
	f.count += f.chunk.Len()
	f.chunk.IDs = f.chunk.IDs[:0]
	f.chunk.Values = f.chunk.Values[:0]
	return nil
}

// finish writes the last chunk, and frees its memory.
func (f *rowFile) finish() error {
	err := f.flush()
	f.chunk = geom.Rows{}
	return err
}

// source returns the rows of a finished file.
func (f *rowFile) source() Source { return Source{Width: f.width, Len: f.count, Read: f.read} }

func (f *rowFile) read(use func(*geom.Rows) error) error {
	rows := &geom.Rows{
		Stride: f.width,
		IDs:    make([]uint64, fileChunkRows),
		Values: make([]float64, fileChunkRows*f.width),
	}
	var offset int64
	for done := 0; done < f.count; done += fileChunkRows {
		n := min(fileChunkRows, f.count-done)
		rows.IDs = rows.IDs[:n]
		rows.Values = rows.Values[:n*f.width]
		for _, dst := range [][]byte{bytesOf(rows.IDs), bytesOf(rows.Values)} {
			if _, err := f.file.ReadAt(dst, offset); err != nil {
				return fmt.Errorf("temporary file: %w", err)
			}
			offset += int64(len(dst))
		}
		if err := use(rows); err != nil {
			return err
		}
	}
	return nil
}

// close may be called more than once. The rows are no longer needed, so a failure does not matter.
func (f *rowFile) close() {
	if f.file != nil {
		_ = f.file.Close()
	}
}

func closeAll(files []*rowFile) {
	for _, f := range files {
		f.close()
	}
}
