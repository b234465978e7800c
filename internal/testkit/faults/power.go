package faults

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/hooks"
)

// sectorSize is the most that a disk writes all at once or not at all.
const sectorSize = 512

// Disk records the writes and syncs of one file, to show what a power cut at any moment could leave. bbolt
// has no hook for its syncs, so they are taken from its protocol: one before each header and one after,
// unless NoSync is set. The rename that ends a compaction is not simulated.
type Disk struct {
	path  string
	start []byte // the file before the first event
	hooks hooks.Hooks

	mu     sync.Mutex
	events []event
}

// event is a write, or without data a sync.
type event struct {
	data   []byte
	offset int64
	// fileSize is the length of the file at the time of a write. That length is durable, as bbolt syncs when
	// it extends a file.
	fileSize int64
}

func (e event) isSync() bool   { return e.data == nil }
func (e event) isHeader() bool { return !e.isSync() && e.offset < headerPages*pageSize }

// Record starts to watch the file at path, which exists and is closed. The Disk sees the databases that are
// opened with its Hooks, which extend base.
func Record(t *testing.T, path string, base hooks.Hooks) *Disk {
	start, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	d := &Disk{path: path, start: start, hooks: base}
	d.hooks.Synced = d.recordSync
	d.hooks.Intercept = d.recordWrites
	return d
}

// Hooks returns the hooks through which the Disk watches its file. They leave files of other names alone.
func (d *Disk) Hooks() hooks.Hooks { return d.hooks }

// watches compares only the names, as storage resolves the links in a path.
func (d *Disk) watches(path string) bool { return filepath.Base(path) == filepath.Base(d.path) }

func (d *Disk) recordSync(path string) {
	if d.watches(path) {
		d.add(event{})
	}
}

func (d *Disk) recordWrites(db *bolt.DB) {
	if !d.watches(db.Path()) {
		return
	}
	intercept := Writes(func(write Write, data []byte, offset int64) (int, error) {
		info, err := os.Stat(d.path)
		if err != nil {
			return 0, err
		}
		written := event{data: bytes.Clone(data), offset: offset, fileSize: info.Size()}
		if written.isHeader() && !db.NoSync {
			d.add(event{}, written, event{})
		} else {
			d.add(written)
		}
		return write(data, offset)
	})
	intercept(db)
}

func (d *Disk) add(events ...event) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.events = append(d.events, events...)
}

// Now returns the present moment: the count of writes and syncs so far.
func (d *Disk) Now() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.events)
}

// Kill makes it as if the process had died between writing its last header and syncing it. The next process
// still sees that header.
func (d *Disk) Kill() {
	d.mu.Lock()
	defer d.mu.Unlock()
	last := len(d.events) - 1
	for !d.events[last].isHeader() {
		last--
	}
	d.events = d.events[:last+1]
}

// Cut returns a file that a power cut at a moment could leave. Each write since the last sync is dropped,
// kept or torn, and those writes land in any order.
func (d *Disk) Cut(moment int, rng *rand.Rand) []byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	past := d.events[:moment]
	size := len(d.start)
	syncedEnd := 0
	for i, e := range past {
		size = max(size, int(e.fileSize))
		if e.isSync() {
			syncedEnd = i + 1
		}
	}

	file := make([]byte, size)
	copy(file, d.start)
	for _, e := range past[:syncedEnd] {
		copy(file[e.offset:], e.data)
	}
	unsynced := past[syncedEnd:]
	for _, i := range rng.Perm(len(unsynced)) {
		unsynced[i].applyAtRandom(file, rng)
	}
	return file
}

// applyAtRandom writes none, about half or all of the sectors of a write.
func (e event) applyAtRandom(file []byte, rng *rand.Rand) {
	shares := []float64{0, 0.5, 1}
	share := shares[rng.IntN(len(shares))]
	for at := 0; at < len(e.data); at += sectorSize {
		if rng.Float64() < share {
			copy(file[e.offset+int64(at):], e.data[at:at+sectorSize])
		}
	}
}
