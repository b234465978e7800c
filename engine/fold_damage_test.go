package engine

import (
	"bytes"
	"errors"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
)

// damageALeaf closes the model's database, and flips a bit in the longest block of its tree.
func (m *model) damageALeaf() {
	store := m.db.store
	entry, _ := store.Current().Entry("c")
	ok(m, m.db.Sync())
	var leaf []byte
	for _, id := range got(store.BlockIDs(m.Context(), store.Current(), entry.CollectionID)) {
		ok(m, store.Reader(entry.CollectionID).Source.Read(id, func(data []byte) error {
			if id.Kind() == block.TreePages && len(data) > len(leaf) {
				leaf = bytes.Clone(data)
			}
			return nil
		}))
	}
	ok(m, m.db.Close())

	file := got(os.ReadFile(m.path))
	file[bytes.Index(file, leaf)+len(leaf)/2] ^= 1
	ok(m, os.WriteFile(m.path, file, 0o600))
}

func TestAFoldThatMeetsADamagedLeafBuildsTheTreeAnew(t *testing.T) {
	t.Parallel()
	const places, pendingLimit = 3000, 40
	// One move at a time takes the fold in steps, and a large write takes it at once.
	for _, lastBatch := range []int{1, pendingLimit} {
		m, _ := fleetModel(t, places, pendingLimit)
		m.damageALeaf()
		var log strings.Builder
		m.options.Logger = slog.New(slog.NewTextHandler(&log, nil))
		m.db = got(openWithHooks(m.path, &m.options, m.hooks))
		c := got(m.db.Collection("c"))

		// A move that has to read the damaged leaf itself is refused, and loses nothing.
		move := func(count int) {
			var batch []Record
			for range count {
				r := m.records[m.rng.Uint64N(places)]
				r.Coords = m.anyPlace()
				batch = append(batch, r)
			}
			err := c.Put(t.Context(), batch...)
			if errors.Is(err, ErrCorrupt) {
				return
			}
			ok(t, err)
			for _, r := range batch {
				m.records[r.ID] = r
			}
		}
		for range pendingLimit - 1 {
			move(1)
		}
		for range pendingLimit {
			move(lastBatch)
		}

		if !strings.Contains(log.String(), "built the indexes anew") {
			t.Errorf("batches of %d logged %q", lastBatch, log.String())
		}
		ok(t, m.db.Check(t.Context()))
		for _, r := range m.records {
			wantRecord(t, c, r)
		}
	}
}

func TestAReplayedListIsChargedAndLeftAsItIs(t *testing.T) {
	t.Parallel()
	const moves = 50
	m, c := fleetModel(t, 300, 0)
	for id := range uint64(moves) {
		ok(t, c.Move(t.Context(), id, m.anyPlace()))
	}
	ok(t, m.db.Sync())
	crashed := got(os.ReadFile(m.path))
	path := tempPath(t)
	ok(t, os.WriteFile(path, crashed, 0o600))

	db := got(Open(path, nil))
	free := db.pending.room("other")
	got(got(db.Collection("c")).Get(0))
	stats := db.Stats()
	if stats.PendingChanges != moves || stats.PendingBytes == 0 || db.pending.room("other") != free-stats.PendingBytes {
		t.Errorf("%d changes of %d bytes are counted", stats.PendingChanges, stats.PendingBytes)
	}
	ok(t, db.Close())
	if !bytes.Equal(got(os.ReadFile(path)), crashed) {
		t.Error("a database that was only read has changed its file")
	}
}
