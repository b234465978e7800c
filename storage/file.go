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

// initialMapBytes is how much of a writable file bbolt maps at first. Outgrowing the map stalls a commit
// until all reads have ended, and a large map costs only addresses.
const initialMapBytes = 128 << 20

var (
	errChanged = block.Corruptf("something else changed the file while it was open")
	errHeld    = fmt.Errorf("%w: a file is open to one writer or to any readers; "+
		"close the other, or set LockTimeout to wait for it", dberr.ErrLocked)
)

// file is a locked bbolt database. bbolt writes it, and package pages reads it.
type file struct {
	db     *bolt.DB
	handle *os.File
	hooks  hooks.Hooks
	// forcedHeader, if set, is the commit to read in place of bbolt's choice. Only a Salvage sets it.
	forcedHeader *pages.Header

	// finder finds blocks in the last commit.
	finder atomic.Pointer[pages.Finder]

	// panicked says that bbolt has panicked, and may have kept its locks.
	panicked atomic.Bool
	// unmapped says that bbolt has lost its map, and can start no transaction.
	unmapped atomic.Bool

	// commitMu is held during a bbolt write transaction, and guards the fields below.
	commitMu sync.Mutex
	// lastCommit is bbolt's number for its last commit, or zero for a new file.
	lastCommit uint64
	// needsSeal says that we have committed since the list of free pages was last sealed.
	needsSeal bool
	// writeErr, if set, says why nothing more may be written until the file is reopened.
	writeErr error
}

// lockFile hands an open file to bbolt, which locks it and owns it from then on.
func lockFile(handle *os.File, options Options) (*file, error) {
	boltOptions := &bolt.Options{
		ReadOnly:     options.ReadOnly,
		Timeout:      max(options.LockTimeout, time.Nanosecond), // zero would wait for ever
		PageSize:     pages.Size,
		NoStatistics: true,
		OpenFile:     func(string, int, os.FileMode) (*os.File, error) { return handle, nil },
	}
	// Windows would extend the file to the whole map, and 32-bit systems have no addresses to spare.
	largeMapIsFree := runtime.GOOS != "windows" && strconv.IntSize == 64
	if largeMapIsFree && !options.ReadOnly {
		boltOptions.InitialMmapSize = cmp.Or(options.Hooks.InitialMapBytes, initialMapBytes)
	}

	f := &file{handle: handle, hooks: options.Hooks}
	err := f.callBolt(func() (err error) {
		f.db, err = bolt.Open(handle.Name(), 0, boltOptions)
		return err
	})
	if err != nil {
		handle.Close()
		return nil, explainOpenError(err)
	}
	if f.hooks.Intercept != nil && !options.ReadOnly {
		f.hooks.Intercept(f.db)
	}
	return f, nil
}

func explainOpenError(err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return errHeld
	case errors.Is(err, bolterrors.ErrInvalid),
		errors.Is(err, bolterrors.ErrChecksum),
		errors.Is(err, bolterrors.ErrVersionMismatch):
		return block.Corruptf("both header pages are unreadable")
	}
	return err
}

// callBolt turns a panic or a memory fault inside bbolt into an error. Pages are verified before bbolt
// sees them, so the cause can only be a file that changed while it was open.
func (f *file) callBolt(call func() error) (err error) {
	if f.panicked.Load() {
		return errChanged
	}
	previous := debug.SetPanicOnFault(true)
	defer debug.SetPanicOnFault(previous)
	defer func() {
		if cause := recover(); cause != nil {
			f.panicked.Store(true)
			err = fmt.Errorf("%w: %v", errChanged, cause)
		}
	}()
	return call()
}

// close unlocks and closes the file, which no other goroutine may be using. Closing again does nothing.
func (f *file) close() error {
	if f.panicked.Load() {
		return f.closeAfterPanic()
	}
	f.sealFreelist()
	return f.db.Close()
}

// closeAfterPanic gives up after a while, as bbolt would wait for ever for a lock that it has kept.
func (f *file) closeAfterPanic() error {
	const timeout = time.Second
	done := make(chan error, 1)
	go func() { done <- f.db.Close() }()
	select {
	case err := <-done:
		return err
	case <-time.After(timeout):
		return errChanged
	}
}

// sealFreelist spares the next writer a full audit. That audit is all that a failure costs, so none is
// reported. No other goroutine may be using the file.
func (f *file) sealFreelist() {
	if !f.needsSeal {
		return
	}
	f.needsSeal = false
	header, err := readHeader(f.handle)
	if err == nil && header.Commit == f.lastCommit {
		_ = pages.SealFreelist(f.handle, header)
	}
}

func (f *file) sync() error {
	if err := f.handle.Sync(); err != nil {
		return err
	}
	if f.hooks.Synced != nil {
		f.hooks.Synced(f.handle.Name())
	}
	return nil
}

func readHeader(handle *os.File) (pages.Header, error) {
	info, err := handle.Stat()
	if err != nil {
		return pages.Header{}, err
	}
	return pages.ReadHeader(handle, info.Size())
}

// read runs use inside a bbolt read transaction, which keeps the pages that it sees from being reused.
func (f *file) read(use func(pages.Snapshot) error) error {
	if f.forcedHeader != nil {
		return use(f.forcedHeader.Snapshot(f.handle))
	}
	if err := pages.CheckHeaders(f.handle); err != nil {
		return err
	}

	var tx *bolt.Tx
	err := f.callBolt(func() (err error) {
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

	top := tx.Cursor().Bucket()
	return use(pages.Snapshot{
		File:  f.handle,
		Root:  uint64(top.RootPage()),
		Pages: uint64(tx.Size() / pages.Size),
	})
}

// readWithHeader is read with the header of the commit that it sees. Commits wait only until the read has
// begun.
func (f *file) readWithHeader(use func(pages.Snapshot, pages.Header) error) error {
	f.commitMu.Lock()
	unlock := sync.OnceFunc(f.commitMu.Unlock)
	defer unlock()

	header, err := readHeader(f.handle)
	if err != nil {
		return err
	}
	return f.read(func(snapshot pages.Snapshot) error {
		unlock()
		return use(snapshot, header)
	})
}

// fileChange is the work of one bbolt write transaction. before is the file as it was before tx.
type fileChange func(tx *bolt.Tx, before pages.Snapshot) error

// update makes one bbolt commit, of change and then of the state of result, which change may advance.
func (f *file) update(result *catalogue, change fileChange) error {
	f.commitMu.Lock()
	defer f.commitMu.Unlock()
	if f.writeErr != nil {
		return f.writeErr
	}
	before, err := readHeader(f.handle)
	if err != nil {
		return err
	}
	if f.lastCommit != 0 && before.Commit != f.lastCommit {
		return errChanged
	}

	write := func(tx *bolt.Tx) error {
		f.db.AllocSize = growthStep(tx.Size())
		if err := change(tx, before.Snapshot(f.handle)); err != nil {
			return err
		}
		return result.putState(tx)
	}
	if err := f.callBolt(func() error { return f.db.Update(write) }); err != nil {
		return f.noteFailedCommit(before, err)
	}
	f.lastCommit = before.Commit + 1
	f.needsSeal = true
	if after, err := readHeader(f.handle); err == nil {
		f.finder.Store(pages.NewFinder(after.Snapshot(f.handle)))
	}
	return nil
}

// noteFailedCommit finds out what a failed commit has left, and returns the error to report.
func (f *file) noteFailedCommit(before pages.Header, cause error) error {
	// If only the last sync failed, the commit is in the file but perhaps not on the disk.
	after, err := readHeader(f.handle)
	if err != nil || after.Commit != before.Commit {
		f.writeErr = fmt.Errorf("a write may or may not have reached the disk; reopen the database: %w", cause)
		return f.writeErr
	}
	// An empty read notices if bbolt has lost its map.
	_ = f.read(func(pages.Snapshot) error { return nil })
	return cause
}

// growthStep returns how much further than needed to extend a file. Its numbers are a tuning choice: each
// extension costs a sync, and a larger step leaves more of the file unused.
func growthStep(fileBytes int64) int {
	const (
		fileShare = 32
		minStep   = 32 << 10
		maxStep   = 16 << 20
	)
	step := max(fileBytes/fileShare, minStep)
	return int(min(step, maxStep))
}
