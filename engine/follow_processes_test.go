package engine_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

// A child process has its part in this variable: a role, a seed and a folder.
const roleVariable = "GEODB_TEST_ROLE"

// timeline is a seeded series of transactions, which every process can work out for itself. Step n also stores
// n in the collection "clock", so a reader knows what it should find.
type timeline struct {
	step   int
	points map[uint64]engine.Record
}

const timelinePoints = 600

func editOfStep(step int) edit {
	rng := testkit.Rand(uint64(step))
	count := 1 + rng.Uint64N(8)
	if step%16 == 1 {
		count = timelinePoints / 2
	}
	from := rng.Uint64N(timelinePoints - count)
	return edit{name: "points", from: from, count: count, deleted: []uint64{rng.Uint64N(timelinePoints)}}
}

// advanceTo brings the model to a step, which must not be an earlier one.
func (h *timeline) advanceTo(step int) {
	if h.points == nil {
		h.points = map[uint64]engine.Record{}
	}
	for h.step < step {
		h.step++
		e := editOfStep(h.step)
		delete(h.points, e.deleted[0])
		for _, record := range e.records(uint64(h.step)) {
			h.points[record.ID] = record
		}
	}
}

func commitStep(ctx context.Context, db *engine.DB, step int) error {
	return db.Update(ctx, func(tx *engine.Tx) error {
		if step == 1 {
			if _, err := tx.Create("clock", engine.Schema{Dim: 1}); err != nil {
				return err
			}
		}
		clock, err := tx.Collection("clock")
		if err != nil {
			return err
		}
		if err := clock.Put(ctx, engine.Record{Coords: []float64{float64(step)}}); err != nil {
			return err
		}
		return editOfStep(step).apply(ctx, tx, uint64(step))
	})
}

// collections is a database or a snapshot.
type collections interface {
	Collection(name string) (*engine.Collection, error)
}

func stepOf(t *testing.T, from collections) int {
	clock, err := from.Collection("clock")
	require(t, "clock", err)
	record, err := clock.Get(0)
	require(t, "clock", err)
	return int(record.Coords[0])
}

// wantPoints requires the given records, by a scan and through the tree.
func wantPoints(t *testing.T, from collections, want map[uint64]engine.Record) {
	c, err := from.Collection("points")
	require(t, "points", err)
	count := 0
	for record, err := range c.Records() {
		require(t, "scan", expect(sameRecord(record, want[record.ID]), err, "Records", record))
		count++
		if count%16 == 0 {
			hits, err := c.Nearest(nil, record.Coords, engine.NearestOptions{K: 1})
			require(t, "nearest", expect(len(hits) == 1 && hits[0].ID == record.ID, err, "Nearest", hits))
		}
	}
	require(t, "scan", expect(count == len(want), nil, "the count", count))
}

// writeUntilKilled prints each step that it knows to be durable, starting with the one that it finds. Odd
// seeds are relaxed, and so make steps that are visible to the writer and then lost.
func writeUntilKilled(t *testing.T, path string, seed uint64, compacts bool) {
	ctx, rng := t.Context(), testkit.Rand(seed)
	options := &engine.Options{Relaxed: time.Duration(seed%2) * 4 * time.Millisecond}
	testHooks := spillEarly()
	testHooks.PendingLimit = 100
	db, err := engine.OpenWithHooks(path, options, testHooks)
	require(t, "open", err)

	step := stepOf(t, db)
	for fmt.Println(step); ; fmt.Println(step) {
		for range 1 + rng.IntN(3) {
			step++
			require(t, "commit", commitStep(ctx, db, step))
		}
		require(t, "sync", db.Sync())

		switch n := rng.IntN(12); {
		case n == 0:
			require(t, "build", rebuild(ctx, db, "points"))
		case n == 1 && compacts:
			// Windows can replace an open file only on NTFS.
			if err := db.Compact(ctx); runtime.GOOS != "windows" || !errors.Is(err, engine.ErrLocked) {
				require(t, "compact", err)
			}
		}
	}
}

// readUntilKilled prints each step that it has verified. Its cache is tiny, so that it keeps reading the file.
func readUntilKilled(t *testing.T, path, backups string, seed uint64) {
	giveUpRightToWrite(t, path)
	ctx, rng := t.Context(), testkit.Rand(seed)
	db, err := engine.Open(path, &engine.Options{Follow: true, CacheBytes: 1})
	require(t, "open", err)

	var model timeline
	var old *engine.Snapshot
	var oldPoints map[uint64]engine.Record
	for {
		step := stepOf(t, db)
		if step < model.step {
			t.Fatalf("step %d follows step %d", step, model.step)
		}
		model.advanceTo(step)
		wantPoints(t, db, model.points)

		switch rng.IntN(4) {
		case 0:
			require(t, "check", db.Check(ctx))
		case 1:
			wantSoundBackup(t, db, filepath.Join(backups, fmt.Sprint(seed, ".geodb")), model.points)
		case 2:
			if old != nil {
				wantPoints(t, old, oldPoints)
				old.Close()
			}
			old, err = db.Snapshot()
			require(t, "snapshot", err)
			oldPoints = maps.Clone(model.points)
		default:
			_, err := db.Info(ctx)
			require(t, "info", err)
		}

		fmt.Println(step)
		_, err = db.Refresh()
		require(t, "refresh", err)
	}
}

func wantSoundBackup(t *testing.T, db *engine.DB, path string, want map[uint64]engine.Record) {
	require(t, "backup", db.Backup(t.Context(), path))
	copied, err := engine.Open(path, nil)
	require(t, "open the backup", err)
	wantPoints(t, copied, want)
	require(t, "check the backup", errors.Join(copied.Check(t.Context()), copied.Close(), os.Remove(path)))
}

// process is a child that prints steps until it is killed.
type process struct {
	t       *testing.T
	command *exec.Cmd
	// first and last are steps that it has printed.
	first, last atomic.Int64
	printed     chan struct{}
	// ended delivers all else that it has printed, once it has ended.
	ended chan string
}

func startProcess(t *testing.T, role string, seed uint64, folder string) *process {
	p := &process{t: t, printed: make(chan struct{}, 1), ended: make(chan string, 1)}
	p.command = exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	p.command.Env = append(os.Environ(), fmt.Sprintf("%s=%s|%d|%s", roleVariable, role, seed, folder))
	output, err := p.command.StdoutPipe()
	require(t, role, err)
	p.command.Stderr = p.command.Stdout
	require(t, role, p.command.Start())

	go func() {
		var rest strings.Builder
		for lines := bufio.NewScanner(output); lines.Scan(); {
			step, err := strconv.ParseInt(lines.Text(), 10, 64)
			if err != nil {
				rest.WriteString(lines.Text() + "\n")
				continue
			}
			p.first.CompareAndSwap(0, step)
			p.last.Store(step)
			select {
			case p.printed <- struct{}{}:
			default:
			}
		}
		p.ended <- rest.String()
	}()
	return p
}

// awaitStep returns once the child has printed a step or a later one.
func (p *process) awaitStep(step int64) {
	for p.last.Load() < step {
		select {
		case <-p.printed:
		case rest := <-p.ended:
			p.t.Fatalf("a child has ended:\n%s", rest)
		}
	}
}

func (p *process) kill() {
	_ = p.command.Process.Kill() // a child that has failed already says why
	rest := <-p.ended
	_ = p.command.Wait()
	if rest != "" {
		p.t.Fatalf("a child has failed:\n%s", rest)
	}
}

// This test is not parallel: a child briefly shares every open file, and so other tests' locks.
func TestKilledReadersAndWritersSeeOnlyDurableCommits(t *testing.T) {
	if part := strings.SplitN(os.Getenv(roleVariable), "|", 3); len(part) == 3 {
		playRole(t, part[0], part[1], part[2])
		return
	}
	folder := t.TempDir()
	path := filepath.Join(folder, "shared.geodb")
	shareFolder(t, folder)
	db := openHooked(t, path, spillEarly())
	require(t, "the first step", errors.Join(commitStep(t.Context(), db, 1), db.Close()))

	rng := testkit.Rand(1)
	readers := make([]*process, 2)
	for i := range readers {
		readers[i] = startProcess(t, "reader", rng.Uint64(), folder)
		readers[i].awaitStep(1)
	}
	seen := int64(1)
	rounds := trials.Of(6)
	for round := range rounds {
		role := "writer"
		if round < rounds/2 {
			role = "compactor"
		}
		writer := startProcess(t, role, uint64(round), folder)
		seen = runRound(t, rng, writer, readers, seen, folder)
	}
	for _, reader := range readers {
		reader.kill()
	}
	wantSizeLevelsOff(t, path)
}

func playRole(t *testing.T, role, seedText, folder string) {
	seed, err := strconv.ParseUint(seedText, 10, 64)
	require(t, roleVariable, err)
	path := filepath.Join(folder, "shared.geodb")
	if role == "reader" {
		readUntilKilled(t, path, filepath.Join(folder, "backups"), seed)
	} else {
		writeUntilKilled(t, path, seed, role == "compactor")
	}
}

// runRound lets a writer work beside the readers, and kills one of those and then the writer. seen is the
// latest step that any process has printed, before the round and after it.
func runRound(t *testing.T, rng *rand.Rand, writer *process, readers []*process, seen int64, folder string) int64 {
	writer.awaitStep(1)
	if found := writer.first.Load(); found < seen {
		t.Fatalf("step %d was seen, and the file is at step %d", seen, found)
	}
	writer.awaitStep(seen + 10 + rng.Int64N(20))

	i := rng.IntN(len(readers))
	readers[i].kill()
	durable := writer.last.Load()
	readers[i] = startProcess(t, "reader", rng.Uint64(), folder)
	for _, reader := range readers {
		reader.awaitStep(durable)
	}
	if found := readers[i].first.Load(); found < durable {
		t.Fatalf("step %d had returned, and a new reader found step %d", durable, found)
	}

	writer.kill()
	seen = writer.last.Load()
	for _, reader := range readers {
		seen = max(seen, reader.last.Load())
	}
	return seen
}

// wantSizeLevelsOff requires that the dead readers hold no space.
func wantSizeLevelsOff(t *testing.T, path string) {
	db := openHooked(t, path, spillEarly())
	defer db.Close()
	step := stepOf(t, db)
	sizeAfter := func(steps int) int64 {
		for range steps {
			step++
			require(t, "commit", commitStep(t.Context(), db, step))
		}
		info, err := db.Info(t.Context())
		require(t, "info", err)
		return info.Bytes
	}

	early := sizeAfter(100)
	late := sizeAfter(150)
	// Windows doubles a file at a time.
	if late > early+early/4 && (runtime.GOOS != "windows" || late > 2*early) {
		t.Errorf("the file grew from %d to %d bytes", early, late)
	}
	if readers := db.Stats().Followers; readers != 0 {
		t.Errorf("%d readers outlive their processes", readers)
	}

	var model timeline
	model.advanceTo(step)
	wantPoints(t, db, model.points)
	require(t, "check", db.Check(t.Context()))
	t.Logf("%d steps; the file had %d and then %d bytes", step, early, late)
}

// shareFolder lets any user read a test's folder, and write to its folder of backups.
func shareFolder(t *testing.T, folder string) {
	backups := filepath.Join(folder, "backups")
	require(t, "share", errors.Join(
		os.Chmod(filepath.Dir(folder), 0o755),
		os.Chmod(folder, 0o755),
		os.Mkdir(backups, 0o777),
		os.Chmod(backups, 0o777),
	))
}
