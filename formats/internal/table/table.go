// Package table is what all readers have in common. A parser presents its file
// as chunks of rows; this package picks the columns and makes records of them,
// several chunks at a time.
package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/geometry"
)

// Limits on what a file may hold.
const (
	MaxColumns = 4096
	// MaxHeader bounds the bytes before the first record.
	MaxHeader = 1 << 20
)

// The kinds of failure that a caller can do something about.
var (
	ErrFormat  = errors.New("unsupported format")
	ErrColumns = errors.New("cannot choose the columns")
	ErrRecord  = errors.New("invalid record")
	// ErrAllSkipped comes at the end of a file that has records, but no valid one.
	ErrAllSkipped = errors.New("nothing could be read")
)

// ErrTooManyColumns says that MaxColumns is exceeded.
var ErrTooManyColumns = fmt.Errorf("more than the limit of %d columns", MaxColumns)

// Failure returns an error that errors.Is matches with kind, and whose text is
// only the message.
func Failure(kind error, format string, args ...any) error {
	return &failure{kind, fmt.Errorf(format, args...)}
}

// WithHint returns err with a hint after it, unless either is empty.
func WithHint(err error, hint string) error {
	if err == nil || hint == "" {
		return err
	}
	return fmt.Errorf("%w; %s", err, hint)
}

type failure struct{ kind, cause error }

func (f *failure) Error() string   { return f.cause.Error() }
func (f *failure) Unwrap() []error { return []error{f.kind, f.cause} }

// Settings is what the user said about a file.
type Settings struct {
	Columns         []string
	ID, Key         string
	Geo, Halfspaces bool
	NoGeo           bool
	Bodies          bool
	By              string
	SkipInvalid     bool
	NoAttrs         bool
	NoQuotes        bool
	Layer           string
	ExtraBytes      bool
	SkipWithheld    bool
	// Radius is that of every body, or of those with no value in the column RadiusColumn.
	Radius       float64
	RadiusColumn string
	ShortEdges   bool
	// Patches says that the rows are changes to records, and need no coordinates.
	Patches bool
	// CRS takes the place of the file's system, and Scale has a factor for each axis. Both
	// may be empty.
	CRS   crs.System
	Scale []float64
	// Delimiter and Decimal are zero when they are to be detected.
	Delimiter, Decimal byte
	Expect             *engine.Schema
	Threads            int
}

// WantsBodies reports whether the records are to be bodies.
func (s *Settings) WantsBodies() bool {
	return s.Bodies || s.Expect != nil && s.Expect.Kind.HoldsBodies()
}

// HasRadius reports whether the bodies are to have radii.
func (s *Settings) HasRadius() bool { return s.Radius > 0 || s.RadiusColumn != "" }

// Row is one record of a file, before its columns have a meaning.
type Row struct {
	// Line is 0 in a binary file.
	Line  int
	Cells []Cell
	// Names, in formats where each record names its own cells, goes with Cells.
	Names []string
	// Lines or Polygons is the geometry of a feature that is no point, in the table's
	// Position.CRS. Such a row has attributes but no coordinates.
	Lines    []geometry.Line
	Polygons []geometry.Polygon
	// EvenOdd is as in a geometry.Shape.
	EvenOdd bool
	// Err says why the row is unreadable. The rows after it are not affected.
	Err error
}

// IsBody reports whether the row has lines or polygons in place of coordinates.
func (r *Row) IsBody() bool { return r.Lines != nil || r.Polygons != nil }

// Chunk parses a piece of a file. It may run on any goroutine, and more than
// once. The row that it passes to emit is reused; its strings are not.
type Chunk func(emit func(*Row)) error

// RowChunk returns a chunk of rows that are parsed already.
func RowChunk(rows []Row) Chunk {
	return func(emit func(*Row)) error {
		for i := range rows {
			emit(&rows[i])
		}
		return nil
	}
}

// Table is an open file.
type Table struct {
	// Next cuts off the next chunk, or returns io.EOF.
	Next func() (Chunk, error)
	// Names has an entry for each column.
	Names []string
	// Unit is what the format calls a record, such as "row" or "vertex".
	Unit string
	// Coords lists the coordinate columns where the format fixes them, and Kind
	// what they mean.
	Coords []int
	Kind   engine.Kind
	// Position stands in for Coords where a coordinate system gives the meaning.
	Position *Position
	// Copies lists columns that repeat others for other programs' sake.
	Copies []int
	// FirstThree makes the first three columns the coordinates if no name does.
	FirstThree bool
	// LocalNumbers allows decimal commas, and LikelyComma makes them the norm.
	LocalNumbers, LikelyComma bool
	// Exported marks a file of ours, whose columns follow this package's names.
	Exported bool

	// LASOrigin is what the header of a LAS file says that no record holds, as package las words it.
	LASOrigin string

	// Hint, if set, is added to a failure to choose the columns.
	Hint string

	// Tally, if set, words what the chunks have counted so far.
	Tally func() string

	unpacked bool // by unpackWKT
	peeked   []Chunk
	sample   []Row
	ended    error

	notesLock sync.Mutex
	notes     []string
}

// Note keeps, once, something that the user should know. Chunks may call it.
func (t *Table) Note(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	t.notesLock.Lock()
	defer t.notesLock.Unlock()
	if !slices.Contains(t.notes, note) {
		t.notes = append(t.notes, note)
	}
}

// Notes returns what Note has kept.
func (t *Table) Notes() []string {
	t.notesLock.Lock()
	defer t.notesLock.Unlock()
	notes := slices.Clone(t.notes)
	if t.Tally != nil && t.Tally() != "" {
		notes = append(notes, t.Tally())
	}
	return notes
}

// Sample returns the first rows without using them up. It fails only if there
// is no row before the failure.
func (t *Table) Sample() ([]Row, error) {
	const rows, cells = 300, 1 << 16
	for kept := 0; len(t.sample) == 0 && t.ended == nil; {
		var chunk Chunk
		if chunk, t.ended = t.Next(); t.ended != nil {
			break
		}
		err := chunk(func(row *Row) {
			if len(t.sample) < rows && kept < cells {
				kept += len(row.Cells)
				copied := *row
				copied.Cells, copied.Names = slices.Clone(row.Cells), slices.Clone(row.Names)
				t.sample = append(t.sample, copied)
			}
		})
		if len(t.sample) > 0 {
			t.peeked = append(t.peeked, chunk)
		} else {
			t.ended = err
		}
	}
	if len(t.sample) == 0 && !errors.Is(t.ended, io.EOF) {
		return nil, t.ended
	}
	return t.sample, nil
}

// LearnNames adds the columns that valid rows name for themselves.
func (t *Table) LearnNames(rows ...Row) {
	for _, row := range rows {
		if row.Err != nil || len(t.Names) >= len(row.Names) && slices.Equal(row.Names, t.Names[:len(row.Names)]) {
			continue
		}
		for _, name := range row.Names {
			if len(t.Names) < MaxColumns && !slices.Contains(t.Names, name) {
				t.Names = append(t.Names, name)
			}
		}
	}
}

// nextChunk is Next, with the chunks that Sample took put back.
func (t *Table) nextChunk() (chunk Chunk, err error) {
	defer Recover(&err)
	if len(t.peeked) > 0 {
		chunk, t.peeked = t.peeked[0], t.peeked[1:]
		return chunk, nil
	}
	if t.ended == nil {
		chunk, t.ended = t.Next()
	}
	return chunk, t.ended
}

// Recover is deferred to keep a parser's fault from reaching the application
// as a panic.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error: %v", cause)
	}
}

// Truncated is the error for a file that holds fewer records than it declares.
func Truncated(got, declared int64) error {
	return fmt.Errorf("the file ends after %d of the %d records that its header declares", got, declared)
}

// Ended reports whether err says that a stream had no more bytes.
func Ended(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
