package engine

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/storage"
)

// Options adjust [Open]. The zero value suits most programs.
type Options struct {
	// ReadOnly shares the file with other readers, and creates and changes
	// nothing. It keeps writers out. Otherwise this DB is the file's one writer.
	ReadOnly bool
	// Follow opens the file for reading beside a writer in any process, which may start and end
	// meanwhile. The DB is read-only, needs no right to write, and never blocks the writer. It stays
	// at the durable commit that it found until [DB.Refresh] is called.
	//
	// Where locks cannot be trusted, as on a network file system, Open fails with
	// [errors.ErrUnsupported]. A file of format 1 or 2 is opened as with ReadOnly.
	Follow bool
	// CacheBytes bounds the blocks kept in memory. Zero means 256 MiB, or a quarter
	// of MemoryBytes if that is less.
	CacheBytes int64
	// LockTimeout is how long to wait for a file in use. Zero does not wait.
	LockTimeout time.Duration
	// Threads bounds the goroutines of a build or a batch. Zero means every core.
	Threads int
	// MemoryBytes bounds the working memory of writes, builds and checks. What does not
	// fit goes to temporary files beside the database. Zero means 1 GiB. If MemoryBytes is
	// set, work that needs more and cannot be done in parts is refused with [ErrMemory].
	MemoryBytes int64
	// Relaxed, if positive, lets a write return before it is on the disk. The write is
	// visible at once, and durable within this time if the disk keeps up. A crash may
	// then lose the latest writes, but never part of a write, and never the file.
	// Writers that outrun the disk have to wait for it.
	Relaxed time.Duration
	// ForegroundBuilds makes a small write rebuild an index itself when it has to, instead of
	// leaving that to a background goroutine. It suits a program that writes once and closes.
	ForegroundBuilds bool
	// Progress, if set, is told how writes, checks, copies, recoveries, spanning trees and
	// comparisons advance. It runs on the goroutine that asked for the work, which waits for it.
	// So it must not write to the database while it is told of a write or a compaction.
	Progress func(Progress)
	// Logger, if set, is told of upgrades of the file, work in the background and its failures, watches
	// that fall behind, and waits of over a second. Its handler must not use the database.
	Logger *slog.Logger
}

const (
	defaultMemoryBytes = 1 << 30
	defaultCacheBytes  = 256 << 20
)

func (o *Options) check() error {
	if o.CacheBytes >= 0 && o.MemoryBytes >= 0 && o.LockTimeout >= 0 && o.Relaxed >= 0 && o.Threads >= 0 {
		return nil
	}
	return fmt.Errorf(
		"%w: CacheBytes %d, MemoryBytes %d, LockTimeout %v, Relaxed %v and Threads %d must not be negative",
		ErrInvalid, o.CacheBytes, o.MemoryBytes, o.LockTimeout, o.Relaxed, o.Threads)
}

// DB is an open database file.
type DB struct {
	store   *storage.Store
	options Options
	hooks   hooks.Hooks
	closed  atomic.Bool
	// memory is the memory budget: Options.MemoryBytes, or its default.
	memory   int64
	pending  pendingLists
	builds   backgroundBuilds
	watchers watcherList
	expiry   expiryLoops
	cache    *block.Cache
	// log is Options.Logger, or one that discards.
	log    *slog.Logger
	opened time.Time
	// newScratchFile makes a temporary file. It is a field because a method value would
	// cost each filtered search an allocation.
	newScratchFile func() (*os.File, error)

	routes routeSample
	counts workCounts
}

// Open opens the database at path, and creates it if it is missing and options
// allow writing. It reads no records and no index. Options may be nil. A file that is not a
// database, even an empty one, gives [ErrNotDatabase] and is left as it is.
func Open(path string, options *Options) (*DB, error) {
	return OpenContext(context.Background(), path, options)
}

// OpenContext is [Open], but stops waiting for a file in use as soon as ctx ends. Once the
// database is open, ctx has no effect on it.
func OpenContext(ctx context.Context, path string, options *Options) (*DB, error) {
	return openDB(ctx, path, options, hooks.Hooks{})
}

func openDB(ctx context.Context, path string, options *Options, testHooks hooks.Hooks) (*DB, error) {
	db, err := newDB(options)
	if err != nil {
		return nil, err
	}
	db.hooks = testHooks
	db.store, err = storage.OpenContext(ctx, path, db.cache, storage.Options{
		ReadOnly:    db.options.ReadOnly,
		Follow:      db.options.Follow,
		LockTimeout: db.options.LockTimeout,
		Relaxed:     db.options.Relaxed,
		MemoryBytes: db.memory,
		Logger:      db.log,
		Hooks:       testHooks,
	})
	if err != nil {
		return nil, err
	}
	if !db.options.ReadOnly {
		db.startStoredExpiry()
	}
	return db, nil
}

// newDB returns a DB that lacks only its store.
func newDB(options *Options) (*DB, error) {
	db := &DB{opened: time.Now()}
	if options != nil {
		db.options = *options
	}
	if err := db.options.check(); err != nil {
		return nil, err
	}

	db.options.ReadOnly = db.options.ReadOnly || db.options.Follow
	db.memory = cmp.Or(db.options.MemoryBytes, defaultMemoryBytes)
	db.pending.unused = db.memory / pendingShare
	db.pending.sizes = map[string]pendingSize{}
	db.cache = block.NewCache(db.cacheBytes())
	db.log = cmp.Or(db.options.Logger, slog.New(slog.DiscardHandler))
	db.builds.init()
	db.expiry.init()
	db.routes.restart()
	db.newScratchFile = func() (*os.File, error) { return db.store.Scratch() }
	return db, nil
}

func (db *DB) cacheBytes() int64 {
	if db.options.CacheBytes != 0 {
		return db.options.CacheBytes
	}
	return min(db.memory/4, defaultCacheBytes)
}

// checkMemory refuses work that needs more than the budget, if the user set one.
func (db *DB) checkMemory(work string, need int64) error {
	budget := db.options.MemoryBytes
	if budget == 0 || need <= budget {
		return nil
	}
	return fmt.Errorf("%w: %s needs about %d MiB, and the budget is %d MiB", ErrMemory, work, need>>20+1, budget>>20)
}

// Close releases the file, after it has stored any index that is being built in the
// background. Other work under way may end with [ErrClosed], and every later call does.
// Closing again does nothing. If [Options.Relaxed] is set, an error means that the latest
// writes may be lost.
//
// Close also writes the small changes that are pending into the stored pages, which spares the next Open
// their replay. After many writes to a collection of millions of records, that takes seconds. A program that
// cannot wait may call [DB.Sync] and exit without Close, and loses nothing.
func (db *DB) Close() error {
	db.expiry.close()
	db.builds.close()
	db.foldPending()
	db.closed.Store(true)
	defer db.watchers.close()
	return db.store.Close()
}

// Sync returns once every write that has returned is on the disk. That takes no
// time unless [Options.Relaxed] is set. Close does the same.
func (db *DB) Sync() error { return db.store.Sync() }

// Collection returns the named collection. It is live: each call sees the latest commit.
func (db *DB) Collection(name string) (*Collection, error) {
	return db.openCollection(name, &liveSource{db: db, name: name})
}

// Collections returns the names of the collections, in order.
func (db *DB) Collections() ([]string, error) {
	if db.closed.Load() {
		return nil, ErrClosed
	}
	return db.store.Current().Names(), nil
}

// Create adds an empty collection and returns it as [DB.Collection] would.
func (db *DB) Create(ctx context.Context, name string, schema Schema) (*Collection, error) {
	err := db.Update(ctx, func(tx *Tx) error {
		_, err := tx.Create(name, schema)
		return err
	})
	if err != nil {
		return nil, err
	}
	return db.Collection(name)
}

// Drop removes a collection with all its records, even if it is damaged.
func (db *DB) Drop(ctx context.Context, name string) error {
	return db.Update(ctx, func(tx *Tx) error { return tx.Drop(name) })
}

// Backup writes the latest commit to a new file, while writers go on. It refuses
// a path that exists, and leaves no file if it meets damage. It first waits for any index
// that is being built in the background.
func (db *DB) Backup(ctx context.Context, path string) error {
	db.builds.awaitAll(ctx)
	return db.withProgress(ctx, "", "copying", func(ctx context.Context) error {
		return db.store.Backup(ctx, path)
	})
}

// BackupTo writes the latest commit to w as a database file, while writers go on, and
// returns the number of bytes. It verifies all the data before it writes any. For that it
// needs disk space for a copy: beside the file, or in the temporary folder if the database was
// opened read-only.
func (db *DB) BackupTo(ctx context.Context, w io.Writer) (int64, error) {
	db.builds.awaitAll(ctx)
	return resultWithProgress(ctx, db, "", "copying", func(ctx context.Context) (int64, error) {
		return db.store.BackupTo(ctx, w)
	})
}

// Compact shrinks the file to the space in use. Writers wait for it, while readers and
// snapshots go on. It needs disk space for a copy beside the file. If the disk is too full for
// that, Compact shrinks the file in place and tries again.
//
// On Windows a file's length is a power of two or a multiple of 1 GiB, so a compaction pays less
// often. The file is also closed there while it is renamed. If a process of an earlier release
// commits in that moment, the database closes with [ErrLocked].
func (db *DB) Compact(ctx context.Context) error {
	return db.withProgress(ctx, "", "compacting", db.store.Compact)
}
