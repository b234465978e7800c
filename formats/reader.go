package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/scratch"
)

// Reader streams the records of one file. It is for one goroutine.
type Reader struct {
	name, format string
	input        input
	meter        meter
	stream       *table.Stream
	// gatherer is nil unless many rows make one record.
	gatherer *gatherer
	held     table.Held
	isFile   bool
	used     bool
	// readsPatches is set for Update. The rows then come from patches, which stream is a part of.
	readsPatches bool
	patches      *table.PatchStream
}

// FileReport says what was taken from a file.
type FileReport struct {
	Name, Format string
	// Columns names the coordinates, and ID and Key those columns if there are
	// any. A column without a name goes by its number from 1.
	Columns []string
	ID, Key string
	// CRS names the coordinate system that the file states, such as "EPSG:26910".
	// CRSDefinition is all that the file says of it, as [engine.Collection.CRSDefinition] has it.
	CRS, CRSDefinition string
	// Records counts the records read, and Skipped the invalid ones.
	Records, Skipped int
	// Notes are for the user: what was guessed, rounded or skipped, and why.
	Notes []string
}

// Open opens the file at path, or standard input for "-", and reads enough of
// it to know its format and columns.
func Open(path string, options Options) (*Reader, error) { return new(Reader).open(path, options) }

func (r *Reader) open(path string, options Options) (*Reader, error) {
	if path == "-" {
		return r.start(options.stdin(), "standard input", options)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r.held.Add(file.Close)
	r.isFile = true
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		r.meter.file, r.meter.size = file, info.Size()
		r.input.Whole, r.input.Beside = io.NewSectionReader(&r.meter, 0, info.Size()), beside(path)
		r.input.Path = path
	}
	return r.start(file, path, options)
}

// openOrCopy is open, but reads the copy that ctx holds of the path, if there is one.
func (r *Reader) openOrCopy(ctx context.Context, path string, options Options) (*Reader, error) {
	if copied := scratch.CopyOf(ctx, path); copied != nil {
		return r.start(copied, path, options)
	}
	return r.open(path, options)
}

// NewReader is Open for a stream, which it never closes. The name is for
// messages, and its ending settles what the content leaves open.
func NewReader(source io.Reader, name string, options Options) (*Reader, error) {
	return new(Reader).start(source, name, options)
}

// start closes r if it fails.
func (r *Reader) start(source io.Reader, name string, options Options) (_ *Reader, err error) {
	if r.input.Settings, err = options.settings(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.name, r.input.Held = name, &r.held
	r.meter.source, r.meter.report = source, func(done int64) {
		if options.Progress != nil {
			options.Progress(name, done, r.meter.size)
		}
	}
	r.input.Reader = buffered(&r.meter)
	if err := r.findColumns(options); err != nil {
		return nil, errors.Join(r.named(err), r.Close())
	}
	return r, nil
}

func (r *Reader) findColumns(options Options) (err error) {
	defer table.Recover(&err)
	if r.format, err = r.input.prepare(r.name, options); err != nil {
		return err
	}
	r.input.Settings.Patches = r.readsPatches
	t, err := parsers[r.format](r.input.Input)
	if err != nil {
		return err
	}
	if r.readsPatches {
		return r.findPatchColumns(t)
	}

	r.stream, err = table.NewStream(t, r.input.Settings)
	if err != nil {
		return table.WithHint(err, t.Hint)
	}
	r.gatherer = r.newGatherer()
	return nil
}

// named puts the file's name before err, and into the command that it advises.
func (r *Reader) named(err error) error {
	message := err.Error()
	mayAdvise := errors.Is(err, ErrFormat) || errors.Is(err, ErrColumns) || errors.Is(err, table.ErrGeometryType)
	if r.isFile && mayAdvise {
		if at := advisedFile.FindStringSubmatchIndex(message); at != nil {
			path := r.name
			if r.input.member != "" { // GDAL opens no plain .zip.
				path = "/vsizip/{" + path + "}/" + r.input.member
			}
			message = message[:at[2]] + shellWord(path) + message[at[3]:]
		}
	}
	return table.Failure(err, "%s: %s", r.name, message)
}

var (
	advisedFile = regexp.MustCompile("`[^`]* (FILE)\\b[^`]*`[^`]*$")
	plainWord   = regexp.MustCompile(`^[\w./:+,@-]+$`)
)

func shellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

// Schema returns the kind and dimension of the records.
func (r *Reader) Schema() engine.Schema {
	if r.gatherer != nil {
		return engine.Schema{Kind: engine.Bodies, Dim: r.stream.Schema.Dim}
	}
	return r.stream.Schema
}

// Records yields the records in file order, and can be ranged over once. They
// are the caller's to keep. Without an id column, their ids count from 0. An
// error comes last, and names the file, the place and the cause.
func (r *Reader) Records() iter.Seq2[engine.Record, error] {
	return func(yield func(engine.Record, error) bool) {
		each := r.eachRow
		if r.gatherer != nil {
			each = r.gatherer.each
		}
		err := r.readOnce(func() (finished bool, err error) { return each(yield) })
		if err != nil {
			yield(engine.Record{}, err)
		}
	}
}

// readOnce runs the one pass that a reader allows. A pass that reaches the end also verifies the
// checksum of a compressed file.
func (r *Reader) readOnce(pass func() (finished bool, err error)) error {
	if r.used {
		return fmt.Errorf("%s: the reader is used up or closed", r.name)
	}
	r.used = true

	finished, err := pass()
	if finished && r.input.unpacked != nil {
		_, damage := io.Copy(io.Discard, r.input.unpacked)
		err = cmp.Or(damage, err)
	}
	if err != nil {
		return r.named(err)
	}
	return nil
}

// eachBulk hands use the records a chunk at a time. An error from use does not get the file's name.
func (r *Reader) eachBulk(use func(*records.Bulk) error) error {
	var failure error
	err := r.readOnce(func() (finished bool, err error) {
		return r.stream.EachBulk(func(bulk *records.Bulk) bool {
			r.meter.tell()
			failure = use(bulk)
			return failure == nil
		})
	})
	return cmp.Or(failure, err)
}

// eachRow is Stream.Each, but also reports progress, which a parser with random access does not.
func (r *Reader) eachRow(yield func(engine.Record, error) bool) (finished bool, err error) {
	rows := 0
	return r.stream.Each(func(row engine.Record, err error) bool {
		rows++
		if rows%4096 == 0 {
			r.meter.tell()
		}
		return yield(row, err)
	})
}

// Report says which columns are taken, and what has been read so far.
func (r *Reader) Report() FileReport {
	s := r.stream
	report := FileReport{
		Name: r.name, Format: r.format, ID: s.ColumnName(s.ID), Key: s.ColumnName(s.Key),
		CRS: s.CRS.Name, CRSDefinition: s.CRS.Description(),
		Records: s.Count, Skipped: s.Skipped, Notes: s.Notes(),
	}
	for _, column := range s.Coords {
		report.Columns = append(report.Columns, s.ColumnName(column))
	}
	if r.gatherer != nil {
		r.gatherer.amend(&report)
	}
	return report
}

// Close releases the file. It may be called more than once.
func (r *Reader) Close() error {
	r.used = true
	return r.held.Release()
}

func namesOf[V any](formats map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(formats)), ", ")
}
