package storage

import (
	"cmp"
	"errors"
	"fmt"
	"math"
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

// initialMapBytes is how much of a writable file bbolt maps at first. Outgrowing the map ends all holds
// (see hold.go), and a large map costs only addresses.
const initialMapBytes = 128 << 20

const isWindows = runtime.GOOS == "windows"

var (
	errChanged = block.Corruptf("something else changed the file while it was open")

	// errInUse says that another open has bbolt's lock. explainInUse turns it into one of the next two.
	errInUse = fmt.Errorf("%w: a writer cannot share a file with another writer or a read-only open; "+
		"close the other, or set LockTimeout to wait for it", dberr.ErrLocked)
	errWriterInTheWay = fmt.Errorf("%w: a writer has the file open; "+
		"close the other, or set LockTimeout to wait for it", dberr.ErrLocked)
	errOldFormatShared = fmt.Errorf("%w: the file is of format 1 or 2, so any reader keeps a writer out, even a "+
		"follower, as does another writer; close the other, or set LockTimeout to wait for it", dberr.ErrLocked)
)

// file is an open database file. Package pages reads it. Unless it is followed, bbolt has locked it, and
// bbolt writes it.
type file struct {
	handle *os.File
	reader *pageReader
	hooks  hooks.Hooks

	// latest is the last commit. In a followed file, it is the last one that a read has come across.
	latest atomic.Pointer[lastCommit]
	// commits is own or followed, and the other of the two is nil.
	commits  commitSource
	own      *ownCommits
	followed *followedCommits
	// pinnedVersions counts the versions that a follower has of this file.
	pinnedVersions atomic.Int64

	db        *bolt.DB
	announcer *announcer
	// panicked says that bbolt has panicked, and may have kept its locks.
	panicked atomic.Bool
	// unmapped says that bbolt has lost its map, and can start no transaction.
	unmapped atomic.Bool

	// commitMu is held during a bbolt write transaction, and guards the fields below.
	commitMu sync.Mutex
	// needsSeal says that we have committed since the list of free pages was last sealed.
	needsSeal bool
	// shrunkCommit is the commit whose header was changed by shrinking the file, or zero. It must not be held,
	// as Store.cutFreeEnd explains.
	shrunkCommit uint64
	// writeErr, if set, says why nothing more may be written until the file is reopened.
	writeErr error
}

// lastCommit is a header, with a Finder that keeps the branches of that commit.
type lastCommit struct {
	header pages.Header
	finder *pages.Finder
}

func newFile(handle *os.File, testHooks hooks.Hooks) *file {
	f := &file{handle: handle, reader: newPageReader(handle), hooks: testHooks, announcer: &announcer{}}
	f.latest.Store(&lastCommit{finder: pages.NewFinder(pages.Snapshot{})})
	return f
}

// lastHeader returns the header of the last commit, or the zero Header before the first one.
func (f *file) lastHeader() pages.Header { return f.latest.Load().header }

// setLastHeader never goes back to an earlier commit, as the goroutines of a follower may call it in any order.
func (f *file) setLastHeader(header pages.Header) {
	for {
		old := f.latest.Load()
		if old.header == header || old.header.Commit > header.Commit {
			return
		}
		next := &lastCommit{header: header, finder: pages.NewFinder(header.Snapshot(f.reader))}
		if f.latest.CompareAndSwap(old, next) {
			return
		}
	}
}

// lockFile hands an open file to bbolt, which locks it without waiting, and owns it from then on.
func lockFile(handle *os.File, options Options) (*file, error) {
	boltOptions := &bolt.Options{
		ReadOnly:     options.ReadOnly,
		Timeout:      time.Nanosecond, // zero would wait for ever
		PageSize:     pages.Size,
		NoStatistics: true,
		MaxSize:      maxFileBytes(),
		OpenFile:     func(string, int, os.FileMode) (*os.File, error) { return handle, nil },
	}
	// Windows would extend the file to the whole map, and 32-bit systems have no addresses to spare.
	largeMapIsFree := !isWindows && strconv.IntSize == 64
	if largeMapIsFree && !options.ReadOnly {
		boltOptions.InitialMmapSize = cmp.Or(options.Hooks.InitialMapBytes, initialMapBytes)
	}
	if err := checkSize(handle, boltOptions.MaxSize); err != nil {
		return nil, errors.Join(err, handle.Close())
	}

	f := newFile(handle, options.Hooks)
	f.own = newOwnCommits(f)
	f.commits = f.own
	err := f.callBolt(func() (err error) {
		f.db, err = bolt.Open(handle.Name(), 0, boltOptions)
		return err
	})
	if err != nil {
		handle.Close()
		return nil, explainBoltError(err)
	}
	if f.hooks.Intercept != nil && !options.ReadOnly {
		f.hooks.Intercept(f.db)
	}
	return f, nil
}

// checkSize refuses a file that is longer than a limit other than zero.
func checkSize(handle *os.File, maxBytes int) error {
	if maxBytes == 0 {
		return nil
	}
	info, err := handle.Stat()
	if err == nil && info.Size() > int64(maxBytes) {
		return errTooLarge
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

// close unlocks and closes the file, to which no other goroutine may be writing. Reads that are under way
// fail. Closing again does nothing.
func (f *file) close() error {
	if f.followed == nil {
		closeErr := f.closeBolt()
		return errors.Join(closeErr, f.announcer.close())
	}

	f.reader.release()
	tableErr := f.followed.table.Close()
	if err := f.handle.Close(); !errors.Is(err, os.ErrClosed) {
		return errors.Join(tableErr, err)
	}
	return tableErr
}

// closeBolt is close without withdrawing the announcement.
func (f *file) closeBolt() error {
	f.reader.release()
	if f.panicked.Load() {
		return f.closeAfterPanic()
	}
	f.own.dropAllHolds()
	f.sealFreelist()
	return f.db.Close()
}

// closeAfterPanic gives up after a while, as bbolt would wait for ever for a lock that it has kept.
func (f *file) closeAfterPanic() error {
	const timeout = time.Second
	done := make(chan error, 1)
	go func() {
		f.own.dropAllHolds()
		done <- f.db.Close()
	}()
	select {
	case err := <-done:
		return err
	case <-time.After(timeout):
		return errChanged
	}
}

// sealFreelist spares the next writer a full audit. That audit is all that a failure costs, so none is
// reported. No other goroutine may be writing to the file.
func (f *file) sealFreelist() {
	if !f.needsSeal {
		return
	}
	f.needsSeal = false
	header, err := readHeader(f.handle)
	if err == nil && header.Commit == f.lastHeader().Commit {
		_ = pages.SealFreelist(f.handle, header)
	}
}

func (f *file) sync() error { return syncFile(f.handle, f.hooks) }

func syncFile(handle *os.File, testHooks hooks.Hooks) error {
	if err := handle.Sync(); err != nil {
		return err
	}
	if testHooks.Synced != nil {
		testHooks.Synced(handle.Name())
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

// rereadHeader takes note of damage to the headers since the file was opened.
func (f *file) rereadHeader() error {
	if f.followed != nil {
		return nil // every read begins with the headers
	}
	f.commitMu.Lock()
	defer f.commitMu.Unlock()
	header, err := readHeader(f.handle)
	if err != nil {
		return err
	}
	if header.Commit == f.lastHeader().Commit {
		f.setLastHeader(header)
	} else if f.writeErr == nil { // a commit that fails may still leave its header
		return errChanged
	}
	return nil
}

// beginRead begins a bbolt read transaction.
func (f *file) beginRead() (tx *bolt.Tx, err error) {
	err = f.callBolt(func() error {
		tx, err = f.db.Begin(false)
		return err
	})
	return tx, err
}

// probeMap returns once bbolt is not waiting to map the file again, and notices if it has lost its map.
func (f *file) probeMap() {
	tx, err := f.beginRead()
	if err == nil {
		_ = tx.Rollback() // ending an open read cannot fail
	}
	if errors.Is(err, bolterrors.ErrInvalidMapping) {
		f.unmapped.Store(true)
	}
}

// fileChange is the work of one bbolt write transaction. before is the file as it was before tx.
type fileChange func(tx *bolt.Tx, before pages.Snapshot) error

// update makes one bbolt commit, of change and then of the state of result, which change may advance.
func (f *file) update(result *catalogue, change fileChange) error {
	f.commitMu.Lock()
	defer f.commitMu.Unlock()
	if err := cmp.Or(f.writeErr, f.announcer.err); err != nil {
		return err
	}
	before, err := readHeader(f.handle)
	if err != nil {
		return err
	}
	if last := f.lastHeader().Commit; last != 0 && before.Commit != last {
		return errChanged
	}

	write := func(tx *bolt.Tx) error {
		f.db.AllocSize = growthStep(tx.Size())
		if err := change(tx, before.Snapshot(f.handle)); err != nil {
			return err
		}
		return result.putState(tx)
	}
	err = f.own.commitBesideHolds(func() error {
		return f.callBolt(func() error { return f.db.Update(write) })
	})
	if err != nil {
		return f.noteFailedCommit(before, explainBoltError(err))
	}
	f.needsSeal = true
	if err := f.publishCommit(); err != nil {
		return f.noteFailedCommit(before, err)
	}
	return nil
}

// publishCommit tells the readers of all processes of the commit that bbolt has just made durable.
func (f *file) publishCommit() error {
	headers, err := pages.ReadHeaders(f.handle)
	if err != nil {
		return err
	}
	header, err := headers.Last(math.MaxInt64) // bbolt has just made the file long enough
	if err != nil {
		return err
	}

	f.setLastHeader(header)
	if err := f.announcer.announce(header.Commit); err != nil {
		f.own.dropAllHolds() // followers would take a held commit for the last one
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
	f.probeMap()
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
