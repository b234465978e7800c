package faults

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/hooks"
)

// sectorSize is the most that a disk writes all at once or not at all.
const sectorSize = 512

// Disk records the writes and syncs of one file, to show what a power cut at any
// moment could leave. bbolt has no hook for its syncs, so they are taken from its
// protocol: one before each header and one after, unless NoSync is set.
type Disk struct {
	hooks hooks.Hooks

	mu     sync.Mutex
	start  []byte
	events []event
}

// event is a write, or without data a sync.
type event struct {
	data   []byte
	offset int64
	// fileSize is durable by then, as bbolt syncs when it extends a file.
	fileSize int64
}

// Record watches the file at path, which exists and is closed. It sees the
// databases that are opened with the Disk's Hooks, which extend base.
func Record(t *testing.T, path string, base hooks.Hooks) *Disk {
	start, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	d := &Disk{hooks: base, start: start}
	watched := func(other string) bool { return filepath.Base(other) == filepath.Base(path) }
	d.hooks.Synced = func(other string) {
		if watched(other) {
			d.add(event{})
		}
	}
	d.hooks.Intercept = func(db *bolt.DB) {
		if !watched(db.Path()) {
			return
		}
		Writes(func(write Write, data []byte, offset int64) (int, error) {
			info, err := os.Stat(path)
			if err != nil {
				return 0, err
			}
			if e := (event{bytes.Clone(data), offset, info.Size()}); e.isHeader() && !db.NoSync {
				d.add(event{}, e, event{})
			} else {
				d.add(e)
			}
			return write(data, offset)
		})(db)
	}
	return d
}

// Hooks returns the hooks through which the Disk watches its file. They leave other files alone.
func (d *Disk) Hooks() hooks.Hooks { return d.hooks }

func (e event) isHeader() bool { return e.data != nil && e.offset < 2*pageSize }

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

// Kill makes it as if the process had died between writing its last header and
// syncing it. The next process still sees that header.
func (d *Disk) Kill() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for !d.events[len(d.events)-1].isHeader() {
		d.events = d.events[:len(d.events)-1]
	}
}

// Cut returns a file that a power cut at a moment could leave. Each write since
// the last sync is dropped, kept or torn, and they land in any order.
func (d *Disk) Cut(moment int, rng *rand.Rand) []byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	file, synced := slices.Clone(d.start), moment
	for synced > 0 && d.events[synced-1].data != nil {
		synced--
	}
	for _, e := range d.events[:moment] {
		file = append(file, make([]byte, max(int(e.fileSize)-len(file), 0))...)
	}
	for _, e := range d.events[:synced] {
		copy(file[e.offset:], e.data)
	}
	for _, i := range rng.Perm(moment - synced) {
		e, share := d.events[synced+i], []float64{0, 0.5, 1}[rng.IntN(3)]
		for at := 0; at < len(e.data); at += sectorSize {
			if rng.Float64() < share {
				copy(file[e.offset+int64(at):], e.data[at:at+sectorSize])
			}
		}
	}
	return file
}
