package storage

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/scratch"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// draft is a database being written under a temporary name. It takes its real
// name only when it is complete and on disk, so a crash leaves no half of one.
type draft struct {
	*file
	path  string
	state state
}

// draftPath returns a hidden name in the directory of path.
func draftPath(path, ending string) string {
	const maxStem = 200 // leaves room for the ending in a name of 255 bytes
	dir, base := filepath.Split(path)
	if len(base) > maxStem {
		base = fmt.Sprintf("%x", sha256.Sum256([]byte(base)))
	}
	return filepath.Join(dir, "."+base+"."+ending)
}

func uniqueDraftPath(path string) string { return draftPath(path, rand.Text()[:10]+".partial") }

func createFile(path string, mode fs.FileMode) (*os.File, error) {
	if strings.HasSuffix(path, scratchEnding) {
		return scratch.Create(path)
	}
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
}

// newDraft starts a database that holds the given catalogue and no segments.
func newDraft(path string, mode fs.FileMode, version *Version, serial uint64, testHooks hooks.Hooks) (*draft, error) {
	handle, err := createFile(path, mode)
	if err != nil {
		return nil, withoutPath(err)
	}
	f, err := lockFile(handle, false, 0, testHooks)
	if err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	d := &draft{file: f, path: path, state: state{serial: serial}}
	d.db.NoSync, d.db.NoGrowSync = true, true
	if err := d.change(func(tx *bolt.Tx) error { return d.state.start(tx, version) }); err != nil {
		return nil, errors.Join(err, d.discard())
	}
	return d, nil
}

func (d *draft) change(apply func(*bolt.Tx) error) error {
	return d.update(&d.state, func(tx *bolt.Tx, _ pages.Snapshot) error { return apply(tx) })
}

func (d *draft) discard() error {
	closeErr := d.close()
	if err := os.Remove(d.path); !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(closeErr, err)
	}
	return closeErr
}

// sync puts the draft on disk, and makes later commits durable.
func (d *draft) sync() error {
	d.db.NoSync, d.db.NoGrowSync = false, false
	d.sealFreelist()
	return d.file.sync()
}

// publish closes the draft and gives it a name that no file has.
func (d *draft) publish(path string) error {
	err := errors.Join(d.sync(), d.close())
	if err == nil {
		err = linkNew(d.path, path)
	}
	if err = errors.Join(err, d.discard()); err != nil {
		return err
	}
	return syncDirectory(path)
}

// linkNew makes from reachable as to, and fails with fs.ErrExist if to exists.
func linkNew(from, to string) error {
	if os.Link(from, to) == nil {
		return nil
	}
	if _, err := os.Lstat(to); err == nil {
		return fs.ErrExist
	}
	// Some file systems have no hard links.
	return os.Rename(from, to)
}

// syncDirectory makes the name of the file at path durable, where that is possible.
func syncDirectory(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(filepath.Dir(path))
	if err == nil {
		err = errors.Join(dir.Sync(), dir.Close())
	}
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

func createIfMissing(path string, testHooks hooks.Hooks) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return withoutPath(err)
	}
	d, err := newDraft(uniqueDraftPath(path), 0o666, &Version{format: formatVersion}, 0, testHooks)
	if err != nil {
		return err
	}
	// Another process may have been quicker, which is as good.
	if err := d.publish(path); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// Create makes a database at a path that no file has, with what fill commits. It
// appears whole or not at all.
func Create(path string, cache *block.Cache, fill func(*Store) error) error {
	path, err := resolveNew(path)
	if err != nil {
		return err
	}
	d, err := newDraft(uniqueDraftPath(path), 0o666, &Version{format: formatVersion}, 0, hooks.Hooks{})
	if err != nil {
		return err
	}
	s := newStore(d.path, cache, Options{}, d.file, d.state)
	err = fill(s)
	// The Store may have had to open the file again.
	if d.file = cmp.Or(s.file, d.file); err != nil {
		return errors.Join(err, d.discard())
	}
	return d.publish(path)
}

func resolveNew(path string) (string, error) {
	path, err := resolve(path)
	if _, missing := os.Lstat(path); err == nil && missing == nil {
		err = fs.ErrExist
	}
	return path, err
}
