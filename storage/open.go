package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// errReplaced says that a compaction renamed a new file over the one whose lock we waited for.
var errReplaced = fmt.Errorf("%w: the file was replaced", dberr.ErrLocked)

// Open opens the database at path, creating it if it is missing and options allow writing. It reads the
// catalogue and no block.
func Open(path string, cache *block.Cache, options Options) (*Store, error) {
	s, err := open(path, cache, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func open(path string, cache *block.Cache, options Options) (*Store, error) {
	path, err := resolvePath(path)
	if err != nil {
		return nil, err
	}
	if !options.ReadOnly {
		if err := createIfMissing(path, options.Hooks); err != nil {
			return nil, err
		}
	}
	f, stored, err := openFile(path, options)
	if err != nil {
		return nil, err
	}
	return newStore(path, cache, options, f, stored), nil
}

// openFile locks the file and reads its catalogue.
func openFile(path string, options Options) (*file, catalogue, error) {
	deadline := time.Now().Add(options.LockTimeout)
	for {
		f, stored, err := openFileOnce(path, options, deadline)
		if !errors.Is(err, errReplaced) {
			return f, stored, err
		}
	}
}

func openFileOnce(path string, options Options, deadline time.Time) (*file, catalogue, error) {
	handle, opened, err := openBoltFile(path, options.ReadOnly)
	if err != nil {
		return nil, catalogue{}, err
	}
	if !options.ReadOnly {
		if err := checkBeforeLocking(path, handle, deadline); err != nil {
			return nil, catalogue{}, errors.Join(err, handle.Close())
		}
	}

	options.LockTimeout = time.Until(deadline)
	f, err := lockFile(handle, options)
	if err != nil {
		return nil, catalogue{}, err
	}
	if !isAtPath(opened, path) {
		return nil, catalogue{}, errors.Join(errReplaced, f.close())
	}

	header, stored, err := readLastCommit(handle)
	if err != nil {
		return nil, catalogue{}, errors.Join(err, f.close())
	}
	f.lastCommit = header.Commit
	f.finder.Store(pages.NewFinder(header.Snapshot(handle)))
	// A writer that died may have left its last header in memory only. Without a sync, our commits would
	// reuse pages that the header on the disk still needs.
	if !options.ReadOnly {
		if err := f.sync(); err != nil {
			return nil, catalogue{}, errors.Join(err, f.close())
		}
	}
	return f, stored, nil
}

func readLastCommit(handle *os.File) (pages.Header, catalogue, error) {
	header, err := readHeader(handle)
	if err != nil {
		return pages.Header{}, catalogue{}, err
	}
	stored, err := readCatalogue(header.Snapshot(handle), header.Commit)
	return header, stored, err
}

// checkBeforeLocking runs checkWritable, which has to come before bbolt opens and locks the file. The first
// look takes no lock. If that look fails, another writer may be the cause, so a second one is taken under
// a shared lock.
func checkBeforeLocking(path string, handle *os.File, deadline time.Time) error {
	if err := checkWritable(handle); err == nil {
		return nil
	}
	shared, _, err := openFileOnce(path, Options{ReadOnly: true}, deadline)
	if err != nil {
		return err
	}
	err = checkWritable(shared.handle)
	return errors.Join(err, shared.close())
}

// checkWritable verifies what bbolt would trust, or change, on opening a file for writing.
func checkWritable(handle *os.File) error {
	header, _, err := readLastCommit(handle)
	if err != nil {
		return err
	}
	_, err = pages.ReadFreelist(handle, header)
	if errors.Is(err, block.ErrCorrupt) {
		return fmt.Errorf("%w; the file can still be read, and a backup of it is sound", err)
	}
	return err
}

// openBoltFile opens a file without locking it, and refuses one that does not start as a bbolt file does.
func openBoltFile(path string, readOnly bool) (*os.File, fs.FileInfo, error) {
	// Opening a named pipe would wait for its other end.
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, withoutPath(err)
	}
	if !info.Mode().IsRegular() {
		return nil, nil, fmt.Errorf("%w: it is not a regular file", dberr.ErrNotDatabase)
	}

	flag := os.O_RDWR
	if readOnly {
		flag = os.O_RDONLY
	}
	handle, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return nil, nil, withoutPath(err)
	}
	info, err = handle.Stat()
	if err != nil {
		return nil, nil, errors.Join(err, handle.Close())
	}
	if err := checkIsBolt(handle, info.Size()); err != nil {
		return nil, nil, errors.Join(err, handle.Close())
	}
	return handle, info, nil
}

func checkIsBolt(handle *os.File, size int64) error {
	const minPages = 4 // two headers, the list of free pages and the top bucket
	recognized, err := pages.Recognize(handle)
	switch {
	case errors.Is(err, pages.ErrLayout):
		return fmt.Errorf("%w: %w", dberr.ErrNewerFormat, err)
	case err != nil:
		return err
	case size == 0:
		return fmt.Errorf("%w: the file is empty", dberr.ErrNotDatabase)
	case !recognized:
		return dberr.ErrNotDatabase
	case size < minPages*pages.Size:
		return block.Corruptf("the file is cut short: it has only %d bytes", size)
	}
	return nil
}
