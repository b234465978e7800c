package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/parallel"
)

// Stream yields the records of a table in file order. It reads only on its
// caller's goroutine; workers parse what has been read, and end by themselves.
type Stream struct {
	converter
	// Count and Skipped tell the records yielded and the rows passed over.
	Count, Skipped int
	// SkippedKeys holds the keys of the skipped rows that were parts of bodies.
	SkippedKeys map[string]bool

	table     *Table
	ahead     int // how many chunks may be with workers
	pending   []chan *batch
	sizes     batchSizes // of the last batch
	firstSkip error
	guessed   string
	ended     error
	// marksDiffer is set once any batch has it set.
	marksDiffer bool
	// attrsHaveCommas says that the attributes show decimal commas, though the coordinates do not.
	attrsHaveCommas bool
}

type batchSizes struct{ records, coords, attrs, textBytes int }

// withSlack returns a little more than the size of the last batch, which the next may exceed.
func withSlack(n int) int { return n + n/32 }

// NewStream chooses the columns of t.
func NewStream(t *Table, settings Settings) (*Stream, error) {
	rows, err := t.Sample()
	if err != nil {
		return nil, err
	}
	s := &Stream{table: t, SkippedKeys: map[string]bool{}}
	if workers := parallel.Workers(settings.Threads); workers > 1 {
		s.ahead = 4 * min(workers, 8)
	}
	if len(t.Names) == 0 {
		return s, s.withoutColumns(rows, settings)
	}
	sample, err := s.layOut(rows, settings)
	if packed, ok := errors.AsType[wktError](err); ok {
		t.unpackWKT(packed.column, sample)
		if rows, err = t.Sample(); err == nil {
			settings.Columns = nil
			sample, err = s.layOut(rows, settings)
		}
	}
	if err != nil {
		return nil, err
	}
	s.exported, s.skipBad, s.keepsAttrs = t.Exported, settings.SkipInvalid, !settings.NoAttrs
	s.note = t.Note
	s.scale = settings.Scale
	if p := t.Position; p != nil {
		s.curved = p.Curved
		s.assumedDegrees = p.Assumed && slices.Contains(s.Coords, p.X)
	}
	s.notation = chooseNotation(t, settings, sample, s.Coords)
	s.lastNeeded = max(slices.Max(s.Coords), s.ID, s.Key)
	s.nameAttrs(t)
	s.findMarkOfAttrs(sample)
	return s, nil
}

// layOut chooses by the first rows, and returns them with their cells in order.
func (s *Stream) layOut(rows []Row, settings Settings) (sample []Row, err error) {
	if err := s.readNames(); err != nil {
		return nil, err
	}
	for _, row := range rows {
		cells := arrange(nil, &row, s.names, s.columnOf)
		sample = append(sample, Row{Cells: cells, Lines: row.Lines, Polygons: row.Polygons, Err: row.Err})
	}
	s.table.Exported = s.table.Exported || slices.Contains(s.names, IDName)
	s.Layout, err = chooseLayout(s.table, settings, sample)
	return sample, err
}

// withoutColumns accepts an empty file only if the schema is known without it.
func (s *Stream) withoutColumns(rows []Row, settings Settings) error {
	switch {
	case len(rows) > 0 && rows[0].Err != nil:
		return s.describe(&badRow{rows[0].Line, 0, rows[0].Err})
	case len(rows) > 0 || settings.Expect == nil:
		return errors.New("the file is empty: it holds no records")
	}
	s.Layout = Layout{Schema: engine.Schema{Kind: settings.Expect.Kind, Dim: settings.Expect.Dim}, ID: -1, Key: -1}
	return nil
}

func (s *Stream) readNames() error {
	var header batch
	if s.columnOf == nil {
		s.columnOf = map[string]int{}
	}
	for column, raw := range s.table.Names {
		name, err := header.legible(raw)
		if err != nil {
			return fmt.Errorf("the column name %s %w", text.Quote(raw), err)
		}
		s.table.Names[column], s.columnOf[raw], s.columnOf[name] = name, column, column
	}
	s.names, s.guessed = s.table.Names, cmp.Or(s.guessed, header.guessed)
	return nil
}

// ColumnName returns a column's name, or its number if it has none.
func (s *Stream) ColumnName(column int) string {
	switch {
	case column < 0:
		return ""
	case s.names[column] == "":
		return fmt.Sprint(column + 1)
	}
	return s.names[column]
}

// Notes returns what the user should know about the reading so far.
func (s *Stream) Notes() []string {
	notes := s.table.Notes()
	if s.guessed != "" {
		notes = append(notes, fmt.Sprintf("text that is not UTF-8 was read as Windows-1252, such as %s; if that is wrong, use --encoding", text.Quote(s.guessed)))
	}
	if s.Skipped > 0 {
		notes = append(notes, fmt.Sprintf("skipped %d invalid of %d; the first is %v", s.Skipped, s.Skipped+s.Count, s.firstSkip))
	}
	return notes
}

// Each calls yield for every record until it returns false, and reports
// whether it came to the end of the table.
func (s *Stream) Each(yield func(engine.Record, error) bool) (finished bool, err error) {
	return s.eachBatch(func(b *batch) bool { return s.yieldAll(b, yield) })
}

func (s *Stream) eachBatch(use func(*batch) bool) (finished bool, err error) {
	for {
		b := s.nextBatch()
		switch {
		case b != nil:
		case !errors.Is(s.ended, io.EOF):
			return false, s.ended
		case s.Count == 0 && s.Skipped > 0:
			return true, fmt.Errorf("%w: all %d records are invalid; the first is %s", ErrAllSkipped, s.Skipped, s.firstSkip.Error())
		default:
			return true, nil
		}
		failure := s.account(b)
		if !use(b) {
			return false, nil
		}
		if failure != nil {
			return false, failure
		}
	}
}

// account takes in what b has to tell, and returns what ends the reading after it.
func (s *Stream) account(b *batch) error {
	s.sizes = batchSizes{records: b.count, coords: len(b.coords), attrs: len(b.attrs)}
	if b.bulk != nil {
		s.sizes.textBytes = b.bulk.TextBytes()
	}
	if s.firstSkip == nil && b.firstBad != nil {
		s.firstSkip = s.describe(b.firstBad)
	}
	if s.guessed == "" {
		s.guessed = b.guessed
	}
	s.marksDiffer = s.marksDiffer || b.marksDiffer
	failure := b.err
	if b.stop != nil {
		failure = s.describe(b.stop)
		if !needsFlag(failure) {
			failure = Failure(ErrRecord, "%w (--skip-invalid skips such records)", failure)
		}
	}
	s.Skipped += b.skipped
	for _, key := range b.skippedKeys {
		s.SkippedKeys[strings.Clone(key)] = true
	}
	return failure
}

func (s *Stream) describe(bad *badRow) error {
	number := s.Count + s.Skipped + bad.index + 1
	if bad.line == 0 {
		return fmt.Errorf("%s %d: %w", s.table.Unit, number, bad.cause)
	}
	return fmt.Errorf("line %d (%s %d): %w", bad.line, s.table.Unit, number, bad.cause)
}

func (s *Stream) yieldAll(b *batch, yield func(engine.Record, error) bool) bool {
	width, attrs := s.width(), 0
	for i := range b.count {
		record := engine.Record{ID: uint64(s.Count), Coords: b.coords[i*width : (i+1)*width : (i+1)*width]}
		if b.bodies != nil {
			record.Body = b.bodies[i]
		}
		if s.ID >= 0 {
			record.ID = b.ids[i]
		}
		if s.Key >= 0 {
			record.Key = b.keys[i]
		}
		if i < len(b.attrEnds) && b.attrEnds[i] > attrs {
			end := b.attrEnds[i]
			record.Attrs, attrs = b.attrs[attrs:end:end], end
		}
		s.Count++
		if !yield(record, nil) {
			return false
		}
	}
	return true
}

// NextChunk returns the next rows as the parser hands them over, before they become records.
func (s *Stream) NextChunk() (Chunk, error) { return s.table.nextChunk() }

// nextBatch keeps the workers busy and returns the oldest batch, or nil when
// s.ended says why there is none.
func (s *Stream) nextBatch() *batch {
	for s.ended == nil && len(s.pending) <= s.ahead {
		var chunk Chunk
		chunk, s.ended = s.NextChunk()
		if s.ended != nil {
			break
		}
		if s.ahead == 0 {
			return s.parse(chunk, s.sizes)
		}
		done, sizes := make(chan *batch, 1), s.sizes
		s.pending = append(s.pending, done)
		go func() { done <- s.parse(chunk, sizes) }()
	}
	if len(s.pending) == 0 {
		return nil
	}
	oldest := s.pending[0]
	s.pending = s.pending[1:]
	return <-oldest
}

// parse converts a chunk into a batch that will be about as large as sizes says.
func (c *converter) parse(chunk Chunk, sizes batchSizes) *batch {
	b := &batch{coords: make([]float64, 0, withSlack(sizes.coords))}
	if sizes.attrs > 0 {
		b.attrs = make([]engine.Attr, 0, withSlack(sizes.attrs))
	}
	if c.inBulk {
		c.startBulk(b, sizes)
	}
	b.err = c.addAll(b, chunk)
	return b
}

func (c *converter) addAll(b *batch, chunk Chunk) (err error) {
	defer Recover(&err)
	return chunk(func(row *Row) { c.add(b, row) })
}

// LASOrigin returns Table.LASOrigin.
func (s *Stream) LASOrigin() string { return s.table.LASOrigin }
