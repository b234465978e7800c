package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/locks"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// lockPollInterval is how often an open tries again for a file that is in use. bbolt's own wait is no use: it
// cannot be cancelled, ends 50 ms early, and keeps the file open, which on Windows stops a compaction.
const lockPollInterval = 10 * time.Millisecond

// errReplaced says that a compaction has renamed a new file over the one that we were opening.
var errReplaced = fmt.Errorf("%w: the file was replaced", dberr.ErrLocked)

// Open opens the database at path, creating it if it is missing and options allow writing. It reads the
// catalogue and no block.
func Open(path string, cache *block.Cache, options Options) (*Store, error) {
	return OpenContext(context.Background(), path, cache, options)
}

// OpenContext is Open that stops waiting for a file in use when ctx ends.
func OpenContext(ctx context.Context, path string, cache *block.Cache, options Options) (*Store, error) {
	s, err := open(ctx, path, cache, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func open(ctx context.Context, given string, cache *block.Cache, options Options) (*Store, error) {
	path, err := resolvePath(given)
	if err != nil {
		return nil, err
	}
	storePath := path
	if options.Follow {
		storePath, err = absoluteWithLinks(given)
		if err != nil {
			return nil, err
		}
	}

	options.ReadOnly = options.ReadOnly || options.Follow
	if !options.ReadOnly {
		if err := createIfMissing(path, options.Hooks); err != nil {
			return nil, err
		}
	}

	f, stored, err := awaitOpen(ctx, options.LockTimeout, func() (*file, catalogue, error) {
		if options.Follow {
			return followOrShare(path, options)
		}
		return lockAndRead(path, options, nil)
	})
	if errors.Is(err, errInUse) {
		return nil, explainInUse(path, options)
	}
	if err != nil {
		return nil, err
	}
	return newStore(storePath, cache, options, f, stored), nil
}

// explainInUse returns the error for an open that another has kept out.
func explainInUse(path string, options Options) error {
	if options.ReadOnly {
		return fmt.Errorf("%w"+dberr.FollowAdvice, errWriterInTheWay)
	}
	if hasOldFormat(path) {
		return errOldFormatShared
	}
	return errInUse
}

// hasOldFormat reports whether a file is too old to be followed. It takes no lock, so it is good only for a hint.
func hasOldFormat(path string) bool {
	handle, _, err := openBoltFile(path, locks.OpenShared)
	if err != nil {
		return false
	}
	defer handle.Close()
	_, stored, err := readLastCommit(handle)
	return err == nil && stored.version.format < firstFollowedFormat
}

// awaitOpen tries to open a file until it is not in use, the timeout has passed or ctx ends.
func awaitOpen(
	ctx context.Context, timeout time.Duration, try func() (*file, catalogue, error),
) (*file, catalogue, error) {
	deadline := time.Now().Add(timeout)
	for {
		f, stored, err := try()
		if errors.Is(err, errReplaced) {
			continue
		}
		left := time.Until(deadline)
		if !errors.Is(err, dberr.ErrLocked) || left <= 0 {
			return f, stored, err
		}

		select {
		case <-ctx.Done():
			return nil, catalogue{}, ctx.Err()
		case <-time.After(min(left, lockPollInterval)):
		}
	}
}

// lockAndRead locks the file without waiting, and reads its catalogue. A writer that opens its own file again
// passes its announcer, which it keeps if the open fails.
func lockAndRead(path string, options Options, kept *announcer) (*file, catalogue, error) {
	f, err := openAndLock(path, options, kept != nil)
	if err != nil {
		return nil, catalogue{}, err
	}
	header, stored, err := readLastCommit(f.handle)
	if err != nil {
		return nil, catalogue{}, errors.Join(err, f.close())
	}
	f.setLastHeader(header)
	if options.ReadOnly {
		return f, stored, nil
	}

	// A writer that died may have left its last header in memory only. Without a sync, our commits would
	// reuse pages that the header on the disk still needs.
	if err := f.sync(); err != nil {
		return nil, catalogue{}, errors.Join(err, f.close())
	}
	if kept != nil {
		f.announcer = kept
	} else if err := f.startAnnouncing(path); err != nil {
		return nil, catalogue{}, errors.Join(err, f.close())
	}
	return f, stored, nil
}

// openAndLock opens a file and has bbolt lock it. isOurs says that any announcement is our own.
func openAndLock(path string, options Options, isOurs bool) (*file, error) {
	flag := os.O_RDWR
	if options.ReadOnly {
		flag = os.O_RDONLY
	}
	handle, opened, err := openBoltFile(path, func(path string) (*os.File, error) { return os.OpenFile(path, flag, 0) })
	if err != nil {
		return nil, err
	}
	if !options.ReadOnly {
		if err := checkBeforeLocking(path, handle, isOurs); err != nil {
			return nil, errors.Join(err, handle.Close())
		}
	}

	f, err := lockFile(handle, options)
	if err != nil {
		return nil, err
	}
	if !isAtPath(opened, path) {
		return nil, errors.Join(errReplaced, f.close())
	}
	if !isOurs && isBeingReopened(path) {
		return nil, errors.Join(errInUse, f.close())
	}
	return f, nil
}

// startAnnouncing tells followers of the last commit, which must be durable, and of all later ones.
func (f *file) startAnnouncing(path string) error {
	started, err := newAnnouncer(path, f.handle, f.lastHeader().Commit)
	if err != nil {
		return explainLocksError(err)
	}
	f.announcer = started
	return nil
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
func checkBeforeLocking(path string, handle *os.File, isOurs bool) error {
	if err := checkWritable(handle); err == nil {
		return nil
	}
	shared, err := openAndLock(path, Options{ReadOnly: true}, isOurs)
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
func openBoltFile(path string, open func(string) (*os.File, error)) (*os.File, fs.FileInfo, error) {
	// Opening a named pipe would wait for its other end.
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, withoutPath(err)
	}
	if !info.Mode().IsRegular() {
		return nil, nil, fmt.Errorf("%w: it is not a regular file", dberr.ErrNotDatabase)
	}

	handle, err := open(path)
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
