package engine

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/geodb-go/geodb/builder"
)

const (
	// pendingShare of the memory budget may be used by the pending lists of all collections.
	pendingShare = 8
	// restingChanges may stay in a list at Close. The next Open has to apply them.
	restingChanges = 8
)

// pendingLists keeps count of the lists that this DB has written to. A rollback
// can leave it wrong about a collection until the next write, which is harmless.
type pendingLists struct {
	mu     sync.Mutex
	unused int64
	sizes  map[string]pendingSize
}

type pendingSize struct {
	changes int
	bytes   int64
}

// room returns the memory that one collection's list may take.
func (p *pendingLists) room(name string) int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.unused + p.sizes[name].bytes
}

// note takes nil for a collection that is gone.
func (p *pendingLists) note(name string, v *builder.Version) {
	var size pendingSize
	if v != nil {
		size.changes, size.bytes = v.Pending()
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.unused += p.sizes[name].bytes - size.bytes; size.changes > 0 {
		p.sizes[name] = size
	} else {
		delete(p.sizes, name)
	}
}

func (p *pendingLists) long() (names []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for name, size := range p.sizes {
		if size.changes > restingChanges {
			names = append(names, name)
		}
	}
	return names
}

// foldPending spares the next Open some work. The lists are as durable as the pages,
// so it gives up at any fault, and if another transaction is running.
func (db *DB) foldPending() {
	names := db.pending.long()
	if len(names) == 0 || db.Sync() != nil {
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	const waitForWriter = 50 * time.Millisecond
	timer := time.AfterFunc(waitForWriter, cancel)
	_ = db.Update(ctx, func(tx *Tx) error {
		timer.Stop()
		for _, name := range names {
			if err := tx.fold(name); err != nil && !errors.Is(err, ErrNoCollection) {
				return err
			}
		}
		return nil
	})
}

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
