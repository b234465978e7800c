package storage

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/geodb-go/geodb/internal/scratch"
)

// resolvePath makes a path absolute and follows symbolic links. It also follows a link to a file that does
// not exist yet, so that a new file is put where the link points and not over the link.
func resolvePath(path string) (string, error) {
	const maxLinks = 40 // as on Linux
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
		if filepath.IsAbs(target) {
			path = target
		} else {
			// filepath.Join would cancel a ".." against a name that may be a link.
			path = dir + string(filepath.Separator) + target
		}
	}
	return "", errors.New("too many symbolic links")
}

// absoluteWithLinks makes a path absolute, and leaves its symbolic links in it.
func absoluteWithLinks(path string) (string, error) {
	if isWindows {
		return filepath.Abs(path)
	}
	if filepath.IsAbs(path) {
		return path, nil
	}
	// filepath.Abs would cancel a ".." against a name that may be a link, as only Windows itself does.
	dir, err := os.Getwd()
	return dir + string(filepath.Separator) + path, err
}

// resolveNewPath is resolvePath for a file that must not exist.
func resolveNewPath(path string) (string, error) {
	path, err := resolvePath(path)
	if err != nil {
		return "", err
	}
	if exists(path) {
		return "", fs.ErrExist
	}
	return path, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// isAtPath reports whether path still leads to a file that has been opened.
func isAtPath(opened fs.FileInfo, path string) bool {
	found, err := os.Stat(path)
	return err == nil && os.SameFile(opened, found)
}

// withoutPath strips from an error a path that the caller's message already gives.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// hiddenPath returns a hidden name with the given ending, beside path.
func hiddenPath(path, ending string) string {
	const maxBaseBytes = 200 // with the ending, a name must fit in 255 bytes
	dir, base := filepath.Split(path)
	if len(base) > maxBaseBytes {
		base = fmt.Sprintf("%x", sha256.Sum256([]byte(base)))
	}
	return filepath.Join(dir, "."+base+"."+ending)
}

func uniqueHiddenPath(path, extension string) string {
	const randomChars = 10
	return hiddenPath(path, rand.Text()[:randomChars]+extension)
}

// partialPath returns a name for a new database until it is complete and can be named path.
func partialPath(path string) string { return uniqueHiddenPath(path, ".partial") }

// compactionPath returns the name of a compaction's copy. The name is fixed, so that the next writer can
// remove what a killed compaction left. Only the process that has the database locked uses it.
func compactionPath(path string) string { return hiddenPath(path, "compacting") }

const scratchExtension = ".scratch"

// Scratch returns a temporary file that vanishes when it is closed or the process dies.
func (s *Store) Scratch() (*os.File, error) { return scratch.Create(s.scratchPath()) }

// scratchPath returns a name beside the database, as the system's temporary folder may be in memory. But a
// read-only Store creates nothing beside the database.
func (s *Store) scratchPath() string {
	path := s.path
	if s.options.ReadOnly {
		path = filepath.Join(os.TempDir(), filepath.Base(path))
	}
	return uniqueHiddenPath(path, scratchExtension)
}

// linkNew makes the file at from reachable as to, and fails with fs.ErrExist if to exists.
func linkNew(from, to string) error {
	if err := os.Link(from, to); err == nil {
		return nil
	}
	if exists(to) {
		return fs.ErrExist
	}
	// Some file systems have no hard links.
	return os.Rename(from, to)
}

// syncDirectory makes the name of the file at path durable, where the system allows that.
func syncDirectory(path string) error {
	if isWindows {
		return nil
	}
	dir, err := os.Open(filepath.Dir(path))
	if err == nil {
		syncErr := dir.Sync()
		err = errors.Join(syncErr, dir.Close())
	}
	for _, refusal := range []error{errors.ErrUnsupported, fs.ErrPermission, syscall.EINVAL} {
		if errors.Is(err, refusal) {
			return nil
		}
	}
	return err
}
