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
	// Doubts are sentences for people about what else is lost or may be, such as a last
	// commit, a whole collection, or one attribute of some records that were saved without it.
	Doubts []string
}

// Recovered is one collection of a [Recovery].
type Recovered struct {
	Name string
	// Count is the number of records in the new file.
	Count int
	// Lost is the number of stored records that could not be read. Their ids lie in the
	// ranges of LostIDs, each a first and a last id. A record that the new file has in
	// such a range is sound: it was written again later.
	Lost    int
	LostIDs [][2]uint64
	// LostChanges is the number of the latest puts and deletes that could not be
	// read. The records that they would have changed are as they had been before.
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

func (r *Recovery) hasRecords() bool {
	return slices.ContainsFunc(r.Collections, func(c Recovered) bool { return c.Count > 0 })
}

// Recover copies all that can be proved sound from a damaged database to a new file, and
// builds the indexes there. It works even on a file that [Open] refuses, and never changes
// that file. The path to must not exist, and no file is left there after an error. If no
// record can be saved, the error is [ErrCorrupt]. Options may be nil.
//
// Recover needs one of the file's two headers and some copy of its catalogue. A commit writes the
// catalogue last, so a file that is cut short straight after its first load may have none.
func Recover(ctx context.Context, from, to string, options *Options) (Recovery, error) {
	db, err := newDB(options)
	if err != nil {
		return Recovery{}, err
	}
	damaged, err := storage.OpenDamaged(ctx, from, block.NewCache(0), storage.Options{
		LockTimeout: db.options.LockTimeout,
	})
	if err != nil {
		return Recovery{}, err
	}
	defer damaged.Close()

	var report Recovery
	err = storage.Create(to, db.cache, func(store *storage.Store) error {
		db.store = store
		if err := report.recoverAll(ctx, db, damaged); err != nil {
			return err
		}
		if !report.Complete() && !report.hasRecords() {
			return block.Corruptf("no record of %s can be proved sound", from)
		}
		return db.Check(ctx)
	})
	if err != nil {
		return Recovery{}, fmt.Errorf("recover to %s: %w", to, err)
	}
	return report, nil
}

// recoverAll copies each collection into db in a transaction of its own, and reports on it in r.
func (r *Recovery) recoverAll(ctx context.Context, db *DB, damaged *storage.Salvage) error {
	for _, name := range damaged.Version().Names() {
		err := db.Update(ctx, func(tx *Tx) error {
			return r.recoverCollection(ctx, tx, damaged, name)
		})
		if err != nil {
			return inCollection(name, err)
		}
	}
	r.Doubts = append(damaged.Doubts, r.Doubts...)
	return nil
}

func (r *Recovery) recoverCollection(ctx context.Context, tx *Tx, damaged *storage.Salvage, name string) error {
	entry, _ := damaged.Version().Entry(name)
	header, _ := entry.Header() // it was read with the catalogue, so this cannot fail
	version, err := builder.Open(damaged.Reader(entry.CollectionID), header)
	if err != nil {
		r.Doubts = append(r.Doubts, fmt.Sprintf("collection %q is lost: %v", name, err))
		return nil
	}
	old := damagedCollection{file: damaged, collectionID: entry.CollectionID, version: version}

	d, err := tx.create(name, version.Settings)
	if err != nil {
		return err
	}
	report, err := resultWithProgress(ctx, tx.db, name, "saving", func(ctx context.Context) (Recovered, error) {
		return old.copyRecords(ctx, d)
	})
	if err != nil {
		return err
	}
	r.Doubts = append(r.Doubts, old.doubts...)

	d.changes().UseIDs(version.Records.IDs())
	report.LostChanges, err = version.Replay(old.soundLog(), d.changes())
	if err != nil && !errors.Is(err, ErrCorrupt) {
		return err
	}

	// updateIndexes alone would do nothing if no record is left, and so would lose the counter of ids.
	if err := d.storeUnindexed(ctx); err != nil {
		return err
	}
	if err := d.updateIndexes(ctx); err != nil {
		return err
	}
	report.Count = d.version.Records.Len()
	r.Collections = append(r.Collections, report)
	return nil
}

// damagedCollection is a collection of a damaged file whose header could be read.
type damagedCollection struct {
	file         *storage.Salvage
	collectionID uint64
	version      *builder.Version
	// doubts tell of the values that copied records lack.
	doubts []string
}

// copyRecords adds the stored records that are sound to a draft, and reports on the others.
func (c *damagedCollection) copyRecords(ctx context.Context, d *draft) (Recovered, error) {
	stored := c.version.Records.Len()
	report := Recovered{Name: d.name, Lost: stored}
	copied := progress.Count(ctx, stored)

	soundBlocks := func(use func(block.ID, []byte)) error {
		return c.file.SoundBlocks(c.collectionID, func(id block.ID, data []byte) {
			if !c.version.IsOfUnfinishedFold(id) {
				use(id, data)
			}
		})
	}
	lost, err := c.version.Records.Salvage(soundBlocks, func(entry records.Entry) error {
		d.changes().Copy(entry)
		copied.Add(1)
		report.Lost--
		if err := ctx.Err(); err != nil {
			return err
		}
		return d.keepWithinMemory(ctx)
	})

	for _, ids := range lost.Records {
		report.LostIDs = append(report.LostIDs, [2]uint64{ids.First, ids.Last})
	}
	for _, column := range lost.Columns {
		c.doubts = append(c.doubts, fmt.Sprintf("collection %q has lost %s of %d of the records with ids from %d to %d",
			d.name, column.What, column.Count, column.IDs.First, column.IDs.Last))
	}
	return report, err
}

// soundLog returns as much of the pending list as has no gap. That is the whole list if it can
// be read in the usual way, or by a read that skips damaged pages. Otherwise it is the part
// before the damage.
func (c *damagedCollection) soundLog() builder.Log {
	for _, skipDamage := range []bool{false, true} {
		log := c.log(skipDamage)
		if _, err := c.version.Replay(log, c.version.Records.Empty().Change()); err == nil {
			return log
		}
	}
	return c.log(false)
}

func (c *damagedCollection) log(skipDamage bool) builder.Log {
	return func(use func(block.ID, []byte) error) error {
		return c.file.ReadLog(c.collectionID, skipDamage, use)
	}
}
