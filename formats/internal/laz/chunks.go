package laz

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

// Limits on a chunk and on their table.
const (
	maxChunkBytes = 256 << 20
	maxChunks     = 1 << 22
)

var (
	errCutShort = errors.New("the file is cut short: its table of chunks, which comes last, is missing")
	errTable    = errors.New("the table of chunks is damaged")
	errChunk    = errors.New("its code is damaged")
)

// extent is the size of a chunk.
type extent struct{ points, bytes uint32 }

// readTable returns the chunks that hold count points. start is where the offset
// of their table lies, and they follow that.
func (s *Scheme) readTable(whole *io.SectionReader, start, count int64) ([]extent, error) {
	var word [8]byte
	read := func(at int64) bool {
		n, _ := whole.ReadAt(word[:], at)
		return n == len(word)
	}
	// A writer that cannot seek leaves -1, and ends the file with the offset.
	if !read(start) || int64(order.Uint64(word[:])) == -1 && !read(whole.Size()-8) {
		return nil, errCutShort
	}
	at := int64(order.Uint64(word[:]))
	room := at - start - 8
	if at < start+8 || !read(at) {
		return nil, errCutShort
	}
	chunks := int64(order.Uint32(word[4:]))
	switch {
	case order.Uint32(word[:]) != 0 || chunks > room/4+1:
		return nil, errTable
	case chunks > maxChunks:
		return nil, fmt.Errorf("%d chunks are over the limit of %d", chunks, maxChunks)
	}
	const mostEntryBytes = 16
	data, err := io.ReadAll(io.NewSectionReader(whole, at+8, min(mostEntryBytes*(chunks+1), whole.Size()-at-8)))
	if err != nil {
		return nil, err
	}
	return s.decodeTable(newDecoder(data), chunks, count, room)
}

func (s *Scheme) decodeTable(d *decoder, chunks, count, room int64) (extents []extent, err error) {
	var sizes integerModel
	var e extent
	left := count
	for range chunks {
		if s.chunkPoints == variableChunks {
			e.points += uint32(d.correction(&sizes, 32, 0))
		} else {
			e.points = uint32(min(int64(s.chunkPoints), left))
		}
		e.bytes += uint32(d.correction(&sizes, 32, 1))
		left, room = left-int64(e.points), room-int64(e.bytes)
		switch {
		case d.used > len(d.data):
			return nil, errCutShort
		case room < 0:
			return nil, errTable
		case e.bytes > maxChunkBytes:
			return nil, fmt.Errorf("a chunk is over the limit of %d MiB", maxChunkBytes>>20)
		case e.points == 0 && s.chunkPoints != variableChunks && int(e.bytes) > s.recordSize:
			return nil, fmt.Errorf("there is more than the %d records that the header declares", count)
		}
		extents = append(extents, e)
	}
	if left != 0 {
		return nil, fmt.Errorf("the chunks hold %d points, but the header declares %d", count-left, count)
	}
	return extents, nil
}

// pointDecoder gives the records of a chunk after its first.
type pointDecoder interface {
	next(record []byte)
	streams() []*decoder
}

// chunk is a chunk on its way to be records.
type chunk struct {
	scheme *Scheme
	data   []byte
	left   int64
	points pointDecoder // nil before the first record
}

// open returns the decoder for what follows the first record.
func (c *chunk) open() (pointDecoder, error) {
	s := c.scheme
	if len(c.data) < s.recordSize {
		return nil, errChunk
	}
	first, rest := slices.Clone(c.data[:s.recordSize]), c.data[s.recordSize:]
	if !s.layered {
		return newPointwise(s.fields, first, rest), nil
	}
	layers := make([]*decoder, s.layerCount())
	if len(rest) < 4+4*len(layers) {
		return nil, errChunk
	} else if count := int64(order.Uint32(rest)); count != c.left {
		return nil, fmt.Errorf("it holds %d points, but %d are declared for it", count, c.left)
	}
	sizes, rest := rest[4:], rest[4+4*len(layers):]
	for i := range layers {
		size := order.Uint32(sizes[4*i:])
		if int64(size) > int64(len(rest)) {
			return nil, errChunk
		}
		if size > 0 || i == xyLayer && c.left > 1 {
			layers[i], rest = newDecoder(rest[:size]), rest[size:]
		}
	}
	return newLayered(s.fields, first, layers), nil
}

// decode returns the next records, up to about limit bytes of them. LAZ has no
// checksum, but sound code ends exactly with its last point, and damaged code
// hardly ever does.
func (c *chunk) decode(limit int) (records []byte, err error) {
	size := c.scheme.recordSize
	count := min(c.left, int64(limit/size+1))
	records = make([]byte, int(count)*size)
	rest := records
	if c.points == nil {
		if c.points, err = c.open(); err != nil {
			return nil, err
		}
		rest = rest[copy(rest, c.data[:size]):]
	}
	for ; len(rest) > 0; rest = rest[size:] {
		c.points.next(rest[:size])
	}
	c.left -= count
	for _, d := range c.points.streams() {
		if d != nil && (d.used > len(d.data) || c.left == 0 && d.used < len(d.data)) {
			return records, errChunk
		}
	}
	return records, nil
}
