package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/storage"
)

// Recovery says what [Recover] saved and what it could not.
type Recovery struct {
	Collections []Recovered
	// Doubts says, for people, what else is lost or may be: a last commit, or whole collections.
	Doubts []string
}

// Recovered is one collection of a [Recovery].
type Recovered struct {
	Name string
	// Count is the number of records in the new file.
	Count int
	// Lost is the number of stored records that could not be read. Their ids lie in the
	// ranges of LostIDs, each a first and a last. A record that the new file has in
	// such a range is sound: it was written again later.
	Lost    int
	LostIDs [][2]uint64
	// LostChanges is the number of the latest puts and deletes that could not be
	// read. The records that they were about are as they had been before.
	LostChanges int
}

// Complete reports whether the new file is proved to hold all that the old one did.
func (r *Recovery) Complete() bool {
	for _, c := range r.Collections {
		if c.Lost+c.LostChanges > 0 {
			return false
		}
	}
	return len(r.Doubts) == 0
}

// Recover copies all that can be proved sound from a damaged database, even one that
// [Open] refuses, to a new file, and builds its indexes. It never changes the old
// file, refuses a path to that exists, and leaves none after an error. If no record
// can be saved, that is [ErrCorrupt]. Options may be nil.
func Recover(ctx context.Context, from, to string, options *Options) (report Recovery, err error) {
	db, err := newDB(options)
	if err != nil {
		return Recovery{}, err
	}
	source, err := storage.OpenDamaged(ctx, from, block.NewCache(0), storage.Options{LockTimeout: db.options.LockTimeout})
	if err != nil {
		return Recovery{}, err
	}
	defer source.Close()
	err = storage.Create(to, db.newCache(), func(store *storage.Store) error {
		db.store = store
		for _, name := range source.Version().Names() {
			err := db.Update(ctx, func(tx *Tx) error { return report.add(ctx, tx, source, name) })
			if err != nil {
				return inCollection(name, err)
			}
		}
		report.Doubts = append(source.Doubts, report.Doubts...)
		if !report.Complete() && !slices.ContainsFunc(report.Collections, func(c Recovered) bool { return c.Count > 0 }) {
			return block.Corruptf("no record of %s can be proved sound", from)
		}
		return db.Check(ctx)
	})
	if err != nil {
		return Recovery{}, fmt.Errorf("recover to %s: %w", to, err)
	}
	return report, nil
}

func (r *Recovery) add(ctx context.Context, tx *Tx, source *storage.Salvage, name string) error {
	entry, _ := source.Version().Entry(name)
	header, _ := entry.Header() // it was read with the catalogue
	old, err := builder.Open(source.Reader(entry.Space), header)
	if err != nil {
		r.Doubts = append(r.Doubts, fmt.Sprintf("collection %q is lost: %v", name, err))
		return nil
	}
	c, err := tx.create(name, old.Settings)
	if err != nil {
		return err
	}
	d, saved := tx.drafts[name], Recovered{Name: name, Lost: old.Records.Len()}
	lost, err := watched(ctx, tx.db, name, "saving", func(ctx context.Context) ([]records.IDRange, error) {
		copied := progress.Count(ctx, saved.Lost)
		return old.Records.Salvage(
			func(use func(block.ID, []byte)) error { return source.SoundBlocks(entry.Space, use) },
			func(e records.Entry) error {
				d.changes().Copy(e)
				copied.Add(1)
				saved.Lost--
				return errors.Join(ctx.Err(), d.keepWithinMemory(ctx))
			})
	})
	if err != nil {
		return err
	}
	for _, ids := range lost {
		saved.LostIDs = append(saved.LostIDs, [2]uint64{ids.First, ids.Last})
	}
	d.changes().UseIDs(old.Records.IDs())
	if saved.LostChanges, err = old.Replay(soundLog(source, entry.Space, old), d.changes()); err != nil && !errors.Is(err, ErrCorrupt) {
		return err
	}
	// Shelving keeps the counter of ids even if no record is left.
	err = d.advance(func() (*builder.Version, error) { return d.job.Shelve(ctx, d.version, d.changes()) })
	if err == nil {
		saved.Count, err = c.Len()
	}
	r.Collections = append(r.Collections, saved)
	return err
}

// soundLog returns as much of a pending list as has no gap: all of it if a sweep
// finds all, or else what precedes the damage.
func soundLog(source *storage.Salvage, space uint64, v *builder.Version) builder.Log {
	log := func(swept bool) builder.Log {
		return func(use func(block.ID, []byte) error) error { return source.Log(space, swept, use) }
	}
	for _, swept := range []bool{false, true} {
		if _, err := v.Replay(log(swept), v.Records.Change()); err == nil {
			return log(swept)
		}
	}
	return log(false)
}
