package storage

import (
	"errors"
	"io/fs"
	"os"
	"strings"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/scratch"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// stagedFile is a new database that is being written under a temporary name, without syncs. It takes its
// real name only when it is complete and on the disk, so a crash leaves no half of a database.
type stagedFile struct {
	file      *file
	path      string
	catalogue catalogue
}

// newStagedFile starts a database that has the version and last serial number of start, and no segments.
func newStagedFile(path string, mode fs.FileMode, start catalogue, testHooks hooks.Hooks) (*stagedFile, error) {
	handle, err := createFile(path, mode)
	if err != nil {
		return nil, withoutPath(err)
	}
	f, err := lockFile(handle, Options{Hooks: testHooks})
	if err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}

	sf := &stagedFile{file: f, path: path, catalogue: catalogue{lastSerial: start.lastSerial}}
	sf.setSyncing(false)
	err = sf.update(func(tx *bolt.Tx) error { return sf.catalogue.create(tx, start.version) })
	if err != nil {
		return nil, errors.Join(err, sf.discard())
	}
	return sf, nil
}

// stageEmptyDatabase starts a database without collections, which is to be published as path.
func stageEmptyDatabase(path string, testHooks hooks.Hooks) (*stagedFile, error) {
	empty := catalogue{version: &Version{format: formatVersion}}
	return newStagedFile(partialPath(path), 0o666, empty, testHooks)
}

func createFile(path string, mode fs.FileMode) (*os.File, error) {
	if strings.HasSuffix(path, scratchExtension) {
		return scratch.Create(path)
	}
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
}

func (sf *stagedFile) setSyncing(on bool) {
	sf.file.db.NoSync = !on
	sf.file.db.NoGrowSync = !on
}

// update makes one bbolt commit.
func (sf *stagedFile) update(change func(*bolt.Tx) error) error {
	return sf.file.update(&sf.catalogue, func(tx *bolt.Tx, _ pages.Snapshot) error { return change(tx) })
}

// makeDurable puts the file on the disk, and makes later commits do so too.
func (sf *stagedFile) makeDurable() error {
	sf.setSyncing(true)
	sf.file.sealFreelist()
	return sf.file.sync()
}

// discard closes the file, and removes its temporary name if that still exists.
func (sf *stagedFile) discard() error {
	closeErr := sf.file.close()
	removeErr := os.Remove(sf.path)
	if errors.Is(removeErr, fs.ErrNotExist) {
		return closeErr
	}
	return errors.Join(closeErr, removeErr)
}

// publish closes the file and names it path. It fails with fs.ErrExist if another file has that name.
func (sf *stagedFile) publish(path string) error {
	if err := sf.makeDurable(); err != nil {
		return errors.Join(err, sf.discard())
	}
	if err := sf.file.close(); err != nil {
		return errors.Join(err, sf.discard())
	}
	if err := linkNew(sf.path, path); err != nil {
		return errors.Join(err, sf.discard())
	}
	if err := sf.discard(); err != nil {
		return err
	}
	return syncDirectory(path)
}

func createIfMissing(path string, testHooks hooks.Hooks) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return withoutPath(err) // nil if the file exists
	}
	staged, err := stageEmptyDatabase(path, testHooks)
	if err != nil {
		return err
	}
	err = staged.publish(path)
	if errors.Is(err, fs.ErrExist) {
		return nil // another process was quicker, which is as good
	}
	return err
}

// Create makes a database at a path that no file has, with what fill commits. The database appears whole
// or not at all.
func Create(path string, cache *block.Cache, fill func(*Store) error) error {
	path, err := resolveNewPath(path)
	if err != nil {
		return err
	}
	staged, err := stageEmptyDatabase(path, hooks.Hooks{})
	if err != nil {
		return err
	}

	s := newStore(staged.path, cache, Options{}, staged.file, staged.catalogue)
	err = fill(s)
	if f := s.file.Load(); f != nil {
		staged.file = f // the Store may have had to open the file again
	}
	if err != nil {
		return errors.Join(err, staged.discard())
	}
	return staged.publish(path)
}
