package engine

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/geodb-go/geodb/storage"
)

// watcherList has the watchers of one DB.
type watcherList struct {
	// list is replaced and never changed, so a transaction reads it with no lock.
	list atomic.Pointer[[]*watcher]

	// mu guards closed and the replacing of list.
	mu     sync.Mutex
	closed bool
}

func (l *watcherList) all() []*watcher {
	if list := l.list.Load(); list != nil {
		return *list
	}
	return nil
}

func (l *watcherList) add(w *watcher) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return ErrClosed
	}
	l.list.Store(new(append(slices.Clip(l.all()), w)))
	return nil
}

func (l *watcherList) remove(w *watcher) {
	l.mu.Lock()
	defer l.mu.Unlock()
	rest := slices.DeleteFunc(slices.Clone(l.all()), func(other *watcher) bool { return other == w })
	l.list.Store(&rest)
}

// close tells the watchers that no commit will follow those that they have.
func (l *watcherList) close() {
	l.mu.Lock()
	l.closed = true
	l.mu.Unlock()

	for _, w := range l.all() {
		w.mu.Lock()
		w.dbClosed = true
		w.mu.Unlock()
		w.wakeReader()
	}
}

// watcher is the queue of one watch. watch.go tells how it is used.
type watcher struct {
	db   *DB
	name string
	// selection is nil unless a view is watched.
	selection *selection
	// regionSources names the live collections that the selection depends on.
	regionSources []string
	maxBytes      int64
	// wake holds a token if the queue may have changed since the reader last looked.
	wake chan struct{}

	mu    sync.Mutex
	queue []*watchItem
	// queuedBytes and queuedPins are the sums over the queue of watchItem.bytes and watchItem.pins.
	queuedBytes int64
	queuedPins  int
	dbClosed    bool
	// failure is why the watch has ended. The queue is empty from then on.
	failure error
}

// watchItem is one commit in the queue of a watcher.
type watchItem struct {
	// written is what the commit wrote to the watched collection. If it is nil, any record may differ.
	written *writtenRecords
	// before and after are nil if written has copies of the records. A missing before alone stands for
	// an empty collection.
	before, after *Snapshot

	// bytes and pins are what the item counts towards the bounds of the queue.
	bytes int64
	pins  int

	// settled is set once it is known whether the commit happened. If it did not, commit stays zero.
	settled bool
	commit  uint64
}

func (item *watchItem) release() {
	for _, snapshot := range []*Snapshot{item.before, item.after} {
		if snapshot != nil {
			snapshot.Close()
		}
	}
}

// maxQueuedPins bounds the large commits in one queue. Each keeps the space of the file that it has
// replaced, and storage looks at each pinned version when it reuses space.
const maxQueuedPins = 1024

// push queues an item that is not settled, or ends the watch if the reader is too far behind. The
// first item always fits, so that a reader that keeps up can follow a write of any size.
func (w *watcher) push(item *watchItem) {
	w.mu.Lock()
	hasEnded := w.failure != nil
	fits := w.queuedBytes+item.bytes <= w.maxBytes && w.queuedPins+item.pins <= maxQueuedPins
	accepted := !hasEnded && (fits || w.queuedBytes == 0)
	if accepted {
		w.queue = append(w.queue, item)
		w.queuedBytes += item.bytes
		w.queuedPins += item.pins
	}
	w.mu.Unlock()

	if accepted {
		return
	}
	item.release()
	if !hasEnded {
		w.end(fmt.Errorf("%w: the changes that wait for it exceed %d bytes or %d large commits",
			ErrBehind, w.maxBytes, maxQueuedPins))
		w.db.log.Warn("a watch has fallen behind, and has ended", "collection", w.name)
	}
}

// settle completes an item that push was given. The version is that of the commit, or nil if the commit
// failed. If the item has a version before, the caller holds a pin of this one.
func (w *watcher) settle(item *watchItem, version *storage.Version) {
	w.mu.Lock()
	item.settled = true
	if version != nil && w.failure == nil {
		item.commit = version.Number()
		if item.before != nil {
			item.after = w.db.snapshotOf(version)
		}
	}
	w.mu.Unlock()
	w.wakeReader()
}

func (w *watcher) wakeReader() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// next waits for the next commit that happened. The caller releases its item.
func (w *watcher) next() (*watchItem, error) {
	for {
		item, err := w.pop()
		switch {
		case err != nil:
			return nil, err
		case item == nil:
			<-w.wake
		case item.commit == 0:
			item.release()
		default:
			return item, nil
		}
	}
}

// pop takes the first item out of the queue, or returns nil if there is none that is settled.
func (w *watcher) pop() (*watchItem, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.failure != nil {
		return nil, w.failure
	}
	if len(w.queue) == 0 && w.dbClosed {
		return nil, ErrClosed
	}
	if len(w.queue) == 0 || !w.queue[0].settled {
		return nil, nil
	}

	return w.takeFirst(), nil
}

// takeFirst takes the first item out of the queue. The caller holds mu.
func (w *watcher) takeFirst() *watchItem {
	item := w.queue[0]
	w.queue[0] = nil
	w.queue = w.queue[1:]
	w.queuedBytes -= item.bytes
	w.queuedPins -= item.pins
	return item
}

// runBytes is about the most that a reader takes from its queue at once. It is a tuning choice: some
// hundreds of changes are enough to share the cost of applying a selection.
const runBytes = 256 << 10

// takeRunFrom returns an item that has copies of its records, and takes any more such items that
// are ready behind it. No large commit comes between them, so they share their regions and their schema.
func (w *watcher) takeRunFrom(first *watchItem) []*watchItem {
	w.mu.Lock()
	defer w.mu.Unlock()
	run := []*watchItem{first}
	for size := first.bytes; size < runBytes && len(w.queue) > 0; {
		next := w.queue[0]
		if next.commit == 0 || next.written == nil || !next.written.copied {
			break
		}
		size += next.bytes
		run = append(run, w.takeFirst())
	}
	return run
}

// end stops the watch and frees its queue, unless it has ended already.
func (w *watcher) end(cause error) {
	w.mu.Lock()
	if w.failure != nil {
		w.mu.Unlock()
		return
	}
	w.failure = cause
	dropped := w.queue
	w.queue = nil
	w.mu.Unlock()

	for _, item := range dropped {
		item.release()
	}
	w.db.watchers.remove(w)
	w.wakeReader()
}
