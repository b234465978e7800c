package storage

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// file is a locked bbolt database. bbolt writes it; package pages reads it.
type file struct {
	db     *bolt.DB
	handle *os.File
	hooks  hooks.Hooks
	// wrecked says that bbolt panicked, and may have kept its locks.
	wrecked atomic.Bool
	// unmapped says that bbolt has lost its map, and can start no transaction.
	unmapped atomic.Bool
	// fixed, if set, is the commit to read in place of bbolt's choice.
	fixed *pages.Header

	// commitMu is held during a bbolt write transaction, and guards what follows.
	commitMu sync.Mutex
	commit   uint64 // the last one, or zero for a new file
	written  bool   // since the list of free pages was last sealed
	// unusable says why nothing more may be written until the file is reopened.
	unusable error
}

var (
	errChanged = block.Corruptf("something else changed the file while it was open")
	errHeld    = fmt.Errorf("%w: a file is open to one writer or to any readers; close the other, or set LockTimeout to wait for it", dberr.ErrLocked)
)

// initialMapBytes is how much of a writable file bbolt maps at first.
const initialMapBytes = 128 << 20

// lockFile hands an open file to bbolt, which owns it from then on.
func lockFile(handle *os.File, readOnly bool, wait time.Duration, testHooks hooks.Hooks) (*file, error) {
	options := &bolt.Options{
		ReadOnly:     readOnly,
		Timeout:      max(wait, time.Nanosecond), // zero would wait for ever
		PageSize:     pages.Size,
		NoStatistics: true,
		OpenFile:     func(string, int, os.FileMode) (*os.File, error) { return handle, nil },
	}
	// Outgrowing the map stalls a commit. Windows would extend the file to the
	// whole map, and 32-bit systems have no addresses to spare.
	if !readOnly && runtime.GOOS != "windows" && strconv.IntSize == 64 {
		options.InitialMmapSize = cmp.Or(testHooks.InitialMapBytes, initialMapBytes)
	}
	f := &file{handle: handle, hooks: testHooks}
	err := f.guard(func() (err error) {
		f.db, err = bolt.Open(handle.Name(), 0, options)
		return err
	})
	if err != nil {
		handle.Close()
		return nil, explainOpenError(err)
	}
	if testHooks.Intercept != nil && !readOnly {
		testHooks.Intercept(f.db)
	}
	return f, nil
}

func explainOpenError(err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return errHeld
	case errors.Is(err, bolterrors.ErrInvalid), errors.Is(err, bolterrors.ErrChecksum), errors.Is(err, bolterrors.ErrVersionMismatch):
		return block.Corruptf("both header pages are unreadable")
	}
	return err
}

// guard turns a panic or memory fault inside bbolt into an error. Pages are
// verified before bbolt sees them, so it takes a file that changed while open.
func (f *file) guard(call func() error) (err error) {
	if f.wrecked.Load() {
		return errChanged
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			f.wrecked.Store(true)
			err = fmt.Errorf("%w: %v", errChanged, cause)
		}
	}()
	return call()
}

func (f *file) close() error {
	if f.wrecked.Load() {
		// Closing would wait for ever if bbolt has kept a lock of its own.
		done := make(chan error, 1)
		go func() { done <- f.db.Close() }()
		select {
		case err := <-done:
			return err
		case <-time.After(time.Second):
			return errChanged
		}
	}
	f.sealFreelist()
	return f.db.Close()
}

// sealFreelist spares the next writer a survey. That is all that a failure would cost.
func (f *file) sealFreelist() {
	if header, err := readHeader(f.handle); err == nil && f.written && header.Commit == f.commit {
		_ = pages.SealFreelist(f.handle, header)
	}
	f.written = false
}

func readHeader(handle *os.File) (pages.Header, error) {
	info, err := handle.Stat()
	if err != nil {
		return pages.Header{}, err
	}
	return pages.ReadHeader(handle, info.Size())
}

// view runs read inside a bbolt transaction, which keeps the pages it sees from being reused.
func (f *file) view(read func(pages.Snapshot) error) error {
	if f.fixed != nil {
		return read(f.fixed.Snapshot(f.handle))
	}
	if err := pages.CheckHeaders(f.handle); err != nil {
		return err
	}
	var tx *bolt.Tx
	err := f.guard(func() (err error) {
		tx, err = f.db.Begin(false)
		return err
	})
	if errors.Is(err, bolterrors.ErrInvalidMapping) {
		f.unmapped.Store(true)
	}
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // ending an open read cannot fail
	root := tx.Cursor().Bucket().RootPage()
	return read(pages.Snapshot{File: f.handle, Root: uint64(root), Pages: uint64(tx.Size() / pages.Size)})
}

// inspect is view with the header of the commit that it sees.
func (f *file) inspect(read func(pages.Snapshot, pages.Header) error) error {
	f.commitMu.Lock()
	unlock := sync.OnceFunc(f.commitMu.Unlock)
	defer unlock()
	header, err := readHeader(f.handle)
	if err != nil {
		return err
	}
	return f.view(func(snapshot pages.Snapshot) error {
		unlock()
		return read(snapshot, header)
	})
}

// update makes one bbolt commit of change and the state that results from it.
// change also gets the file as it was before.
func (f *file) update(result *state, change func(*bolt.Tx, pages.Snapshot) error) error {
	f.commitMu.Lock()
	defer f.commitMu.Unlock()
	if f.unusable != nil {
		return f.unusable
	}
	before, err := readHeader(f.handle)
	if err != nil {
		return err
	}
	if f.commit != 0 && before.Commit != f.commit {
		return errChanged
	}
	err = f.guard(func() error {
		return f.db.Update(func(tx *bolt.Tx) error {
			f.db.AllocSize = growthStep(tx.Size())
			if err := change(tx, before.Snapshot(f.handle)); err != nil {
				return err
			}
			return result.put(tx)
		})
	})
	if err == nil {
		f.commit, f.written = before.Commit+1, true
		return nil
	}
	// If only the last sync failed, the commit is in the file but perhaps not on the disk.
	if after, headerErr := readHeader(f.handle); headerErr != nil || after.Commit != before.Commit {
		f.unusable = fmt.Errorf("a write may or may not have reached the disk; reopen the database: %w", err)
		return f.unusable
	}
	_ = f.view(func(pages.Snapshot) error { return nil }) // notices a lost map
	return err
}

// growthStep is the slack to add when the file grows, which costs an extra sync.
func growthStep(fileBytes int64) int { return int(min(max(fileBytes/32, 32<<10), 16<<20)) }

func (f *file) sync() error {
	err := f.handle.Sync()
	if f.hooks.Synced != nil && err == nil {
		f.hooks.Synced(f.handle.Name())
	}
	return err
}
