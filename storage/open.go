package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// errReplaced says that a compaction renamed a new file over the one we waited for.
var errReplaced = fmt.Errorf("%w: the file was replaced", dberr.ErrLocked)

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

// openDatabase locks the file and reads its catalogue.
func openDatabase(path string, options Options) (*file, state, error) {
	deadline := time.Now().Add(options.LockTimeout)
	for {
		f, found, err := openOnce(path, options.ReadOnly, deadline, options.Hooks)
		if !errors.Is(err, errReplaced) {
			return f, found, err
		}
	}
}

func openOnce(path string, readOnly bool, deadline time.Time, testHooks hooks.Hooks) (*file, state, error) {
	handle, info, err := openRecognized(path, readOnly)
	if err != nil {
		return nil, state{}, err
	}
	// A first look needs no lock. If it fails, another writer may be the cause.
	if !readOnly && checkWritable(handle) != nil {
		if err := checkWritableLocked(path, deadline); err != nil {
			return nil, state{}, errors.Join(err, handle.Close())
		}
	}
	f, err := lockFile(handle, readOnly, time.Until(deadline), testHooks)
	if err != nil {
		return nil, state{}, err
	}
	if now, err := os.Stat(path); err != nil || !os.SameFile(info, now) {
		return nil, state{}, errors.Join(errReplaced, f.close())
	}
	header, found, err := readStart(handle)
	// A writer that died may have left its last header in memory only. Our commits
	// would reuse pages that the header on the disk still needs.
	if err == nil && !readOnly {
		err = f.sync()
	}
	if err != nil {
		return nil, state{}, errors.Join(err, f.close())
	}
	f.commit = header.Commit
	return f, found, nil
}

func readStart(handle *os.File) (pages.Header, state, error) {
	header, err := readHeader(handle)
	if err != nil {
		return header, state{}, err
	}
	found, err := readCatalogue(header.Snapshot(handle), header.Commit)
	return header, found, err
}

// checkWritable verifies what bbolt would trust, or change, on opening a file for writing.
func checkWritable(handle *os.File) error {
	header, _, err := readStart(handle)
	if err != nil {
		return err
	}
	_, err = pages.ReadFreelist(handle, header)
	if errors.Is(err, block.ErrCorrupt) {
		return fmt.Errorf("%w; the file can still be read, and a backup of it is sound", err)
	}
	return err
}

func checkWritableLocked(path string, deadline time.Time) error {
	f, _, err := openOnce(path, true, deadline, hooks.Hooks{})
	if err != nil {
		return err
	}
	return errors.Join(checkWritable(f.handle), f.close())
}

func openRecognized(path string, readOnly bool) (*os.File, fs.FileInfo, error) {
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
	case errors.Is(err, pages.ErrLayout):
		return fmt.Errorf("%w: %w", dberr.ErrNewerFormat, err)
	case err != nil:
		return err
	case size == 0:
		return fmt.Errorf("%w: the file is empty", dberr.ErrNotDatabase)
	case !recognized:
		return dberr.ErrNotDatabase
	case size < leastPages*pages.Size:
		return block.Corruptf("the file is cut short: it has only %d bytes", size)
	}
	return nil
}
