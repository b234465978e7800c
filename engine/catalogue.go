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
	contents, err := entry.Contents(func(header []byte) (storage.Contents, error) {
		reader := db.store.ReaderOf(stored, entry.CollectionID)
		version, err := builder.Open(reader, header)
		if err != nil {
			return nil, err
		}
		if err := version.Resume(reader, db.pendingLog(stored, entry)); err != nil {
			return nil, err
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
	return func(use func(block.ID, []byte) error) error {
		return db.store.ReadLog(stored, entry.CollectionID, use)
	}
}
