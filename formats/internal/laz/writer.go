package laz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/scratch"
)

// writtenChunkPoints is what other writers use too. A smaller chunk gives its models less time
// to learn, and a larger one is slower to seek in.
const writtenChunkPoints = 50_000

// schemeHead is the "laszip encoded" record up to its list of items.
type schemeHead struct {
	Compressor uint16
	// Coder is 0 for the arithmetic one.
	Coder uint16
	// Major, Minor and Revision are the version of LASzip whose format is followed.
	Major, Minor uint8
	Revision     uint16
	Options      uint32
	ChunkPoints  uint32
	// SpecialCount and SpecialAt are -1, as there are no special records.
	SpecialCount, SpecialAt int64
	Items                   uint16
}

// NewScheme returns the scheme for writing records of a point format, and the content of the
// "laszip encoded" record that describes it.
func NewScheme(format, recordSize int) (*Scheme, []byte, error) {
	items := itemsOf(format, recordSize)
	head := schemeHead{
		Compressor: pointwiseChunked,
		Major:      3, Minor: 4, Revision: 3,
		ChunkPoints:  writtenChunkPoints,
		SpecialCount: -1, SpecialAt: -1,
		Items: uint16(len(items)),
	}
	if format >= firstLayeredFormat {
		head.Compressor = layeredChunked
	}

	record, _ := binary.Append(nil, order, head) // Its size is fixed, so this cannot fail.
	for _, it := range items {
		record = order.AppendUint16(record, it.code)
		record = order.AppendUint16(record, it.size)
		record = order.AppendUint16(record, head.Compressor) // The version of an item is its compressor's number.
	}
	s, err := ParseScheme(record, format, recordSize)
	return s, record, err
}

// pack returns the chunk that holds some records, of which there is at least one.
func (s *Scheme) pack(records []byte) []byte {
	if s.layered {
		return s.packLayered(records)
	}
	return s.packPointwise(records)
}

// Writer compresses plain records, a chunk to a core.
//
// The chunks follow the offset of their table, which is known only once all are packed. A file
// may leave that offset open, but PDAL does not read such a file. So the chunks wait in a
// temporary file, and the output may be any stream.
type Writer struct {
	scheme *Scheme
	ahead  int // how many chunks may be with workers
	// filling has the records of the next chunk, and spare a buffer that a chunk has left.
	filling, spare []byte
	pending        []*packing
	spool          *os.File
	sizes          []uint32 // of the chunks in spool
}

// packing is the compression of one chunk. Its worker ends by itself.
type packing struct {
	records, code []byte
	err           error
	done          chan struct{}
}

// NewWriter returns a writer that must be closed. threads bounds its work.
func (s *Scheme) NewWriter(threads int) (*Writer, error) {
	spool, err := scratch.Temp()
	if err != nil {
		return nil, fmt.Errorf("LAZ needs a temporary file: %w", err)
	}
	w := &Writer{scheme: s, spool: spool}
	if workers := parallel.Workers(threads); workers > 1 {
		w.ahead = min(workers, maxAhead)
	}
	return w, nil
}

// Write takes plain records, cut anywhere.
func (w *Writer) Write(p []byte) (int, error) {
	chunkBytes := int(w.scheme.chunkPoints) * w.scheme.recordSize
	for rest := p; len(rest) > 0; {
		n := min(len(rest), chunkBytes-len(w.filling))
		w.filling = append(w.filling, rest[:n]...)
		rest = rest[n:]
		if len(w.filling) < chunkBytes {
			continue
		}
		w.startChunk()
		if err := w.collect(w.ahead); err != nil {
			return len(p) - len(rest), err
		}
		w.filling = slices.Grow(w.spare[:0], chunkBytes)
		w.spare = nil
	}
	return len(p), nil
}

func (w *Writer) startChunk() {
	p := &packing{records: w.filling, done: make(chan struct{})}
	w.pending = append(w.pending, p)
	pack := func() {
		defer close(p.done)
		defer table.Recover(&p.err)
		p.code = w.scheme.pack(p.records)
	}
	if w.ahead == 0 {
		pack()
	} else {
		go pack()
	}
}

// collect moves the oldest chunks to the temporary file, until only keep are pending.
func (w *Writer) collect(keep int) error {
	for len(w.pending) > keep {
		oldest := w.pending[0]
		w.pending = slices.Delete(w.pending, 0, 1)
		<-oldest.done
		if oldest.err != nil {
			return oldest.err
		}
		if _, err := w.spool.Write(oldest.code); err != nil {
			return err
		}
		w.sizes = append(w.sizes, uint32(len(oldest.code)))
		w.spare = oldest.records
	}
	return nil
}

// Finish writes the offset of the table, the chunks and the table to out, which is at byte
// start of the file.
func (w *Writer) Finish(out io.Writer, start int64) error {
	if len(w.filling)%w.scheme.recordSize != 0 {
		return errors.New("the last record is not whole")
	}
	if len(w.filling) > 0 {
		w.startChunk()
	}
	if err := w.collect(0); err != nil {
		return err
	}

	var total int64
	for _, size := range w.sizes {
		total += int64(size)
	}
	const offsetBytes = 8
	if _, err := out.Write(order.AppendUint64(nil, uint64(start+offsetBytes+total))); err != nil {
		return err
	}
	if _, err := io.Copy(out, io.NewSectionReader(w.spool, 0, total)); err != nil {
		return err
	}
	_, err := out.Write(encodeTable(w.sizes))
	return err
}

// Close removes the temporary file.
func (w *Writer) Close() error { return w.spool.Close() }

// encodeTable returns the table of chunks: its version, their count, and their sizes in code.
func encodeTable(sizes []uint32) []byte {
	encoded := order.AppendUint32(make([]byte, 4), uint32(len(sizes)))
	if len(sizes) == 0 {
		return encoded
	}
	var model integerModel
	var last uint32
	e := newEncoder()
	for _, size := range sizes {
		e.correction(&model, 32, 1, int32(size-last))
		last = size
	}
	return append(encoded, e.finish()...)
}
