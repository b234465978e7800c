package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/backdoor"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// At most loadBatch records go to the database in one call, and they take about loadBytes at most.
const (
	loadBatch = 1024
	loadBytes = 1 << 20
)

// Report says what Load did.
type Report struct {
	// Schema is the collection's, and Created says that Load made it.
	Schema  engine.Schema
	Created bool
	// Records counts the records read, and Skipped the invalid ones.
	Records, Skipped int
	// Replaced counts the records that gave way to one with their id or key.
	Replaced int
	Files    []FileReport
}

// Load reads files into the named collection in one transaction: all records,
// or on any error none. The first file decides the kind and dimension of a new
// collection. The path "-" is standard input.
//
// Without Options.ID, records get new ids in file order. The ids of an exported
// file are kept only when it goes into an empty collection, where they cannot
// replace unrelated records.
//
// The collection takes the first coordinate system that a file states as its
// CRS. A file in another is loaded as it is, with a note.
func Load(ctx context.Context, db *engine.DB, name string, options Options, paths ...string) (Report, error) {
	if len(paths) == 0 {
		return Report{}, errors.New("no file to load")
	}
	options.Stdin = &interruptible{ctx: ctx, source: options.stdin()}
	l := loader{name: name, options: options, gathered: map[string]bool{}}
	if err := db.Update(ctx, func(tx *engine.Tx) error { return l.load(ctx, tx, paths) }); err != nil {
		return Report{}, err
	}
	return l.report, nil
}

type loader struct {
	name       string
	options    Options
	collection *engine.Collection // nil until it exists
	before     int                // its count of records
	report     Report
	// keyed says that the collection's first record has a key.
	keyed bool
	// allSkipped is the failure of the first file that had no valid record.
	allSkipped error
	// gathered holds the keys of the bodies made of rows so far, and repeated those
	// that the current file has again.
	gathered map[string]bool
	repeated []string
	// runs lists the first few keys that the current file gives to several records in a row.
	runs    []string
	lastKey string
}

func (l *loader) load(ctx context.Context, tx *engine.Tx, paths []string) error {
	if err := l.findCollection(ctx, tx); err != nil {
		return err
	}
	for _, path := range paths {
		reader, err := new(Reader).openOrCopy(ctx, path, l.options)
		if err != nil {
			return err
		}
		if err := errors.Join(l.loadFile(ctx, tx, reader), reader.Close()); err != nil {
			return err
		}
	}
	if l.report.Records == 0 && l.allSkipped != nil {
		return l.allSkipped
	}
	after, err := l.collection.Len()
	l.report.Schema = l.collection.Schema()
	l.report.Replaced = l.before + l.report.Records - after
	return err
}

func (l *loader) findCollection(ctx context.Context, tx *engine.Tx) error {
	collection, err := tx.Collection(l.name)
	if errors.Is(err, engine.ErrNoCollection) {
		return nil
	} else if err != nil {
		return err
	}
	l.use(collection)
	for record, err := range collection.Records() {
		if err != nil {
			return err
		}
		l.keyed = record.Key != ""
		break
	}
	l.before, err = collection.Len()
	if err != nil {
		return err
	}

	if l.options.Eps == 0 || l.options.Eps == collection.Schema().Eps {
		return nil
	}
	return collection.SetEps(ctx, l.options.Eps)
}

func (l *loader) use(collection *engine.Collection) {
	schema := collection.Schema()
	l.collection, l.options.Expect = collection, &schema
}

// wasEmpty reports whether the collection had no records before the current file.
func (l *loader) wasEmpty() bool { return l.before+l.report.Records == 0 }

func (l *loader) loadFile(ctx context.Context, tx *engine.Tx, reader *Reader) error {
	if l.collection == nil {
		schema := reader.Schema()
		schema.Eps = l.options.Eps
		collection, err := tx.Create(l.name, schema)
		if err != nil {
			return err
		}
		l.use(collection)
		l.report.Created = true
	}
	if !l.wasEmpty() {
		reader.stream.CompareMarkWith(l.collection.DecimalMark())
	}
	hasIDs := reader.Report().ID != ""
	keepIDs := hasIDs && (l.options.ID != "" || l.wasEmpty())
	if err := l.copyRecords(ctx, reader, keepIDs); errors.Is(err, table.ErrAllSkipped) {
		l.allSkipped = cmp.Or(l.allSkipped, err)
	} else if err != nil {
		return err
	}
	file := reader.Report()
	if err := l.matchCRS(ctx, &file); err != nil {
		return err
	}
	if err := l.matchDecimalMark(ctx, reader, &file); err != nil {
		return err
	}
	if err := l.matchOrigin(ctx, reader.stream.LASOrigin(), &file); err != nil {
		return err
	}
	if l.keyed && file.Key == "" && !keepIDs && file.Records > 0 {
		file.Notes = append(file.Notes, "the collection's records have keys, but these were added without, and replace none: to replace by key, name its column with --key")
	}
	if l.repeated != nil {
		file.Notes = append(file.Notes, "its bodies replaced those of an earlier file with the same key, as the rows of different files are not joined: "+listKeys(l.repeated))
		l.repeated = nil
	}
	if l.runs != nil {
		file.Notes = append(file.Notes, "of the records in a row that share a key, such as "+listKeys(l.runs)+
			", only the last is kept. Each point of a multipoint or a line is a record: to keep them all, leave out --key")
		l.runs = nil
	}
	if hasIDs && !keepIDs {
		file.ID = ""
		file.Notes = append(file.Notes, fmt.Sprintf("the exported ids were not used, since the collection is not empty: --id %s replaces records by them", table.IDName))
	}
	l.report.Files = append(l.report.Files, file)
	l.report.Records += file.Records
	l.report.Skipped += file.Skipped
	return nil
}

// noteKey takes in the key of each record in turn, to find the runs.
func (l *loader) noteKey(key string) {
	const mostRuns = 3
	isRun := key != "" && key == l.lastKey
	if isRun && len(l.runs) < mostRuns && !slices.Contains(l.runs, key) {
		l.runs = append(l.runs, key)
	}
	l.lastKey = key
}

func (l *loader) copyRecords(ctx context.Context, reader *Reader, keepIDs bool) error {
	l.lastKey = ""
	if reader.stream.SuitsBulk() {
		return reader.eachBulk(func(bulk *records.Bulk) error {
			if !keepIDs {
				bulk.IDs = nil
			}
			for _, key := range bulk.Keys {
				l.noteKey(key)
			}
			return backdoor.PutBulk(ctx, l.collection, bulk)
		})
	}

	batch := make([]engine.Record, 0, loadBatch)
	var bytes int64
	flush := func() (err error) {
		if keepIDs {
			// Put would take a lone id 0 for one that was left unset.
			if len(batch) == 1 && batch[0].ID == 0 {
				_, err = l.collection.Delete(ctx, 0)
			}
			err = cmp.Or(err, l.collection.Put(ctx, batch...))
		} else {
			_, err = l.collection.Add(ctx, batch...)
		}
		clear(batch) // a record keeps alive all the text that was read with it
		batch = batch[:0]
		bytes = 0
		return err
	}
	for record, err := range reader.Records() {
		if err != nil {
			return err
		}
		l.noteKey(record.Key)
		if reader.gatherer != nil && record.Key != "" {
			if l.gathered[record.Key] {
				l.repeated = append(l.repeated, record.Key)
			}
			l.gathered[record.Key] = true
		}
		bytes += records.CopyBytes(record.Key, record.Coords, record.Attrs, (*shape.Shape)(record.Body))
		batch = append(batch, record)
		if len(batch) == loadBatch || bytes > loadBytes {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	return flush()
}
