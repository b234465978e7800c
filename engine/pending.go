package engine

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/storage"
)

// Package builder keeps a collection's small changes in a pending list, and folds that list as writes go on
// (builder/pending.go). This file shares the memory among the lists, and folds them when the DB is closed.

const (
	// The pending lists of all collections may pin one part in pendingShare of the memory budget.
	pendingShare = 8
	// restingChanges may stay in a list at Close, and the next Open has to apply them. They spare a program
	// that opens the file for each write most of its folds.
	restingChanges = 8
	// waitToFold is how long Close waits for a running transaction, which may be the caller's own.
	waitToFold = 50 * time.Millisecond
)

// pendingLists keeps count of the lists that this DB has replayed or written to. A rollback
// can leave it wrong about a collection until the next write, which is harmless.
type pendingLists struct {
	mu sync.Mutex
	// unused is the memory that no list has taken.
	unused int64
	sizes  map[string]pendingSize
}

type pendingSize struct {
	changes int
	bytes   int64
	// onlyReplayed says that this DB has not written to the list. Close leaves such a list, as queries must
	// not change the file.
	onlyReplayed bool
}

// room returns the memory that one collection's list may take: its own, and all that is unused.
func (p *pendingLists) room(name string) int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.unused + p.sizes[name].bytes
}

// note records the size of the list in a collection's latest version, which is nil if the collection is gone.
func (p *pendingLists) note(name string, v *builder.Version) {
	var size pendingSize
	if v != nil {
		size.changes, size.bytes = v.Pending()
	}
	p.set(name, size)
}

// noteReplayed is note for a version that has been read from the file.
func (p *pendingLists) noteReplayed(name string, v *builder.Version) {
	changes, bytes := v.Pending()
	p.set(name, pendingSize{changes: changes, bytes: bytes, onlyReplayed: true})
}

func (p *pendingLists) set(name string, size pendingSize) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.unused += p.sizes[name].bytes - size.bytes
	if size.changes == 0 {
		delete(p.sizes, name)
		return
	}
	p.sizes[name] = size
}

// forgetAllBut stops counting the lists of the collections that a catalogue does not have.
func (p *pendingLists) forgetAllBut(catalogue *storage.Version) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for name, size := range p.sizes {
		if _, exists := catalogue.Entry(name); !exists {
			p.unused += size.bytes
			delete(p.sizes, name)
		}
	}
}

// totals returns the changes in all the pending lists, and their memory.
func (p *pendingLists) totals() (changes, bytes int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, size := range p.sizes {
		changes += int64(size.changes)
		bytes += size.bytes
	}
	return changes, bytes
}

// tooLongToRest returns the names of the collections whose lists Close should fold.
func (p *pendingLists) tooLongToRest() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	var names []string
	for name, size := range p.sizes {
		if size.changes > restingChanges && !size.onlyReplayed {
			names = append(names, name)
		}
	}
	return names
}

// foldPending spares the next Open some work. The lists are as durable as the pages,
// so it gives up at any fault, and if another transaction is running.
func (db *DB) foldPending() {
	names := db.pending.tooLongToRest()
	if len(names) == 0 {
		return
	}
	// A write that is still queued would use up the wait below.
	if err := db.Sync(); err != nil {
		return
	}

	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	giveUp := time.AfterFunc(waitToFold, cancel)
	_ = db.Update(ctx, func(tx *Tx) error {
		giveUp.Stop()
		for _, name := range names {
			err := tx.fold(name)
			if err != nil && !errors.Is(err, ErrNoCollection) {
				return err
			}
		}
		return nil
	})
}

// fold empties the pending list of a collection.
func (tx *Tx) fold(name string) error {
	d, err := tx.draft(name)
	if err != nil {
		return err
	}
	if changes, _ := d.version.Pending(); changes == 0 {
		return nil
	}
	return d.advance(func() (*builder.Version, error) { return d.job.Fold(tx.ctx, d.version) })
}
