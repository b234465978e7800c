package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/storage/pages"
)

// errReplaced says that a compaction renamed a new file over the one we waited for.
var errReplaced = fmt.Errorf("%w: the file was replaced", ErrLocked)

// resolve follows symbolic links, also one to a file that does not exist yet, so
// that a new file is put where a link points and not over the link.
func resolve(path string) (string, error) {
	const maxLinks = 40
	if path == "" {
		return "", fs.ErrNotExist
	}
	for range maxLinks {
		dir, base := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", withoutPath(err)
		}
		path = filepath.Join(dir, base)
		target, notLink := os.Readlink(path)
		if notLink != nil {
			return filepath.Abs(path)
		}
		if path = target; !filepath.IsAbs(target) {
			path = dir + string(filepath.Separator) + target
		}
	}
	return "", errors.New("too many symbolic links")
}

// withoutPath strips a path that the caller's message already gives.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// openDatabase locks the file and reads its catalogue. bbolt trusts a file that
// it opens for writing, so that follows a look at it under a shared lock.
func openDatabase(path string, options Options) (*file, state, error) {
	deadline := time.Now().Add(options.LockTimeout)
	for {
		f, found, err := openVerified(path, true, deadline)
		if err == nil && !options.ReadOnly {
			if err = errors.Join(f.checkFreelist(), f.close()); err == nil {
				f, found, err = openVerified(path, false, deadline)
			}
		}
		if !errors.Is(err, errReplaced) {
			return f, found, err
		}
	}
}

func openVerified(path string, readOnly bool, deadline time.Time) (*file, state, error) {
	handle, info, err := openRecognized(path, readOnly)
	if err != nil {
		return nil, state{}, err
	}
	f, err := lockFile(handle, readOnly, time.Until(deadline))
	if err != nil {
		return nil, state{}, err
	}
	var found state
	if now, statErr := os.Stat(path); statErr != nil || !os.SameFile(info, now) {
		err = errReplaced
	} else {
		err = f.inspect(func(snapshot pages.Snapshot, header pages.Header) (err error) {
			found, err = readCatalogue(snapshot, header.Commit)
			return err
		})
	}
	if err != nil {
		return nil, state{}, errors.Join(err, f.close())
	}
	return f, found, nil
}

func openRecognized(path string, readOnly bool) (*os.File, fs.FileInfo, error) {
	// Opening a named pipe would wait for its other end.
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, withoutPath(err)
	}
	if !info.Mode().IsRegular() {
		return nil, nil, fmt.Errorf("%w: it is not a regular file", ErrNotDatabase)
	}
	flag := os.O_RDWR
	if readOnly {
		flag = os.O_RDONLY
	}
	handle, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return nil, nil, withoutPath(err)
	}
	if info, err = handle.Stat(); err == nil {
		err = recognize(handle, info.Size())
	}
	if err != nil {
		return nil, nil, errors.Join(err, handle.Close())
	}
	return handle, info, nil
}

func recognize(handle *os.File, size int64) error {
	const leastPages = 4
	recognized, err := pages.Recognize(handle)
	switch {
	case err != nil:
		return err
	case size == 0:
		return fmt.Errorf("%w: the file is empty", ErrNotDatabase)
	case !recognized:
		return ErrNotDatabase
	case size < leastPages*pages.Size:
		return block.Corruptf("the file is cut short: it has only %d bytes", size)
	}
	return nil
}

func (f *file) checkFreelist() error {
	return f.inspect(func(_ pages.Snapshot, header pages.Header) error {
		_, err := pages.NewAudit(f.handle, header)
		if errors.Is(err, block.ErrCorrupt) {
			return fmt.Errorf("%w; the file can still be read, and a backup of it is sound", err)
		}
		return err
	})
}
