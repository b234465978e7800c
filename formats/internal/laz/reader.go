package laz

import (
	"fmt"
	"io"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/parallel"
)

// pieceBytes is how much a worker decodes in one go: a usual chunk, whole.
const pieceBytes = 4 << 20

// maxAhead bounds the chunks that are in memory on a machine with many cores.
const maxAhead = 32

// reader gives the records of a file in order. It reads only on its caller's
// goroutine; workers decode what has been read, and end by themselves.
type reader struct {
	scheme  *Scheme
	source  io.Reader
	extents []extent
	started int
	ahead   int // how many chunks may be with workers
	pending []*piece
	unread  []byte
}

// piece is the decoding of some records of a chunk.
type piece struct {
	chunk   *chunk
	number  int
	done    chan struct{}
	records []byte
	err     error
}

// NewReader returns count plain records. The compressed ones lie at byte start
// of in.Whole, which is where in stands.
func (s *Scheme) NewReader(in table.Input, start, count int64) (io.Reader, error) {
	extents, err := s.readTable(in.Whole, start, count)
	if err != nil {
		return nil, err
	}
	r := &reader{scheme: s, source: in, extents: extents}
	if workers := parallel.Workers(in.Settings.Threads); workers > 1 {
		r.ahead = min(workers, maxAhead)
	}
	_, err = in.Discard(8)
	return r, err
}

func (r *reader) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		if err := r.startChunks(); err != nil {
			return 0, err
		}
		if len(r.pending) == 0 {
			return 0, io.EOF
		}
		oldest := r.pending[0]
		<-oldest.done
		if oldest.err != nil {
			return 0, fmt.Errorf("compressed chunk %d of %d: %w", oldest.number, len(r.extents), oldest.err)
		}
		r.unread = oldest.records
		if oldest.chunk.left > 0 {
			r.pending[0] = r.start(oldest.chunk, oldest.number)
		} else {
			r.pending[0], r.pending = nil, r.pending[1:]
		}
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *reader) startChunks() error {
	for r.started < len(r.extents) && len(r.pending) <= r.ahead {
		e := r.extents[r.started]
		data := make([]byte, e.bytes)
		if _, err := io.ReadFull(r.source, data); err != nil {
			return err
		}
		r.started++
		if e.points > 0 {
			r.pending = append(r.pending, r.start(&chunk{scheme: r.scheme, data: data, left: int64(e.points)}, r.started))
		}
	}
	return nil
}

func (r *reader) start(c *chunk, number int) *piece {
	p := &piece{chunk: c, number: number, done: make(chan struct{})}
	decode := func() {
		defer close(p.done)
		defer table.Recover(&p.err)
		p.records, p.err = c.decode(pieceBytes)
	}
	if r.ahead == 0 {
		decode()
	} else {
		go decode()
	}
	return p
}
