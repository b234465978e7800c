package engine

import (
	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage"
)

// versionIn returns the version of the named collection in a pinned commit.
func (db *DB) versionIn(stored *storage.Version, name string) (*builder.Version, error) {
	entry, ok := stored.Entry(name)
	if !ok {
		return nil, ErrNoCollection
	}
	return db.versionOf(stored, entry)
}

// versionOf returns the version that an entry of the catalogue describes. The entry is
// decoded once, and all the commits that have it share the result.
func (db *DB) versionOf(stored *storage.Version, entry storage.Entry) (*builder.Version, error) {
	contents, err := entry.Contents(func(header []byte, previous storage.Contents) (storage.Contents, error) {
		reader := db.store.ReaderOf(stored, entry.CollectionID)
		version, err := builder.Open(reader, header)
		if err != nil {
			return nil, err
		}

		// After a Refresh, only the changes that the pending list has gained need to be applied.
		earlier, _ := previous.(*builder.Version)
		logAfter := func(id block.ID) builder.Log { return db.pendingLogAfter(stored, entry, id) }
		if err := version.Follow(earlier, reader, logAfter); err != nil {
			return nil, err
		}

		// The entry of an older snapshot does not say what the list takes now.
		if latest, _ := db.store.Current().Entry(entry.Name()); latest == entry {
			db.pending.noteReplayed(entry.Name(), version)
		}
		return version, nil
	})
	if err != nil {
		return nil, err
	}
	return contents.(*builder.Version), nil
}

// pendingLog returns a reader of the blocks that hold a collection's pending changes.
func (db *DB) pendingLog(stored *storage.Version, entry storage.Entry) builder.Log {
	return db.pendingLogAfter(stored, entry, 0)
}

// pendingLogAfter is pendingLog without the blocks up to the given one.
func (db *DB) pendingLogAfter(stored *storage.Version, entry storage.Entry, after block.ID) builder.Log {
	return func(use func(block.ID, []byte) error) error {
		return db.store.ReadLogAfter(stored, entry.CollectionID, after, use)
	}
}
