//go:build fixture

package engine

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
)

var fixtureFolder = flag.String("fixture", "", "a new `folder` for TestWriteFixture")

// TestWriteFixture writes the files of testdata/format3. It refuses a folder that exists, and logs the sums
// that fixtureSums needs. It can write only the latest format, so a new format takes this file over.
//
//	go test ./engine -tags fixture -run WriteFixture -v -fixture testdata/format3
func TestWriteFixture(t *testing.T) {
	if *fixtureFolder == "" {
		t.Skip("needs -fixture")
	}
	ok(t, os.Mkdir(*fixtureFolder, 0o755))
	path := tempPath(t)
	db := got(Open(path, nil))
	late := writeMost(t, db)
	writeSettings(t, db)
	ok(t, db.Close())

	db = got(Open(path, nil))
	defer db.Close()
	ok(t, db.Compact(t.Context()))
	leaveGarbage(t, db)
	leavePendingChanges(t, db)
	leaveFold(t, db)
	defer holdBuilds(t, db)()
	for _, name := range slices.Sorted(maps.Keys(late)) {
		db.hooks.AlwaysDefer = name == "owing"
		ok(t, got(db.Collection(name)).Put(t.Context(), late[name]...))
	}
	db.hooks.AlwaysDefer = false

	// The file is taken as a crash would leave it, since Close would finish the folds and the builds.
	var packed bytes.Buffer
	packer := got(gzip.NewWriterLevel(&packed, gzip.BestCompression))
	got(packer.Write(got(os.ReadFile(path))))
	ok(t, packer.Close())
	saveFixture(t, "all.geodb.gz", packed.Bytes())

	summary := cloudSummary(t)
	summary.system = coordinateSystem{name: format3CRS, definition: format3Definition}
	saveFixture(t, "cloud.kernel", got(summary.MarshalBinary()))
}

func saveFixture(t *testing.T, name string, data []byte) {
	ok(t, os.WriteFile(filepath.Join(*fixtureFolder, name), data, 0o644))
	t.Logf("%s has the sum %x", name, sha256.Sum256(data))
}

func cloudSummary(t *testing.T) Summary {
	return got(Summarize(t.Context(), "cloud", format1[0].records(), format1Shortfall))
}

// writeMost creates the collections, and returns the records that it has left for small writes.
func writeMost(t *testing.T, db *DB) (late map[string][]Record) {
	ctx := t.Context()
	late = map[string][]Record{}
	put := func(name string, schema Schema, records []Record, held int) {
		cut := len(records) - held
		ok(t, got(db.Create(ctx, name, schema)).Put(ctx, records[:cut]...))
		late[name] = records[cut:]
	}

	held := map[string]int{"places": 3, "ball": 2, "stray": 1, "owing": 200, "sensors": 30, "envelope": 5}
	for _, k := range format3 {
		if k.name == "ring" {
			db.hooks.MaxDAGNodes = 12 // only a lower budget gives a small collection nested graphs
		}
		put(k.name, k.schema, k.records(), held[k.name])
		db.hooks.MaxDAGNodes = 0
	}
	late["sliding"] = keptNamed(format3, "sliding").records()[:slidingSteps]
	for _, k := range format3Bodies() {
		put(k.name, k.schema, k.records, 1)
	}
	put("table", tableSchema, tableRecords(), 2)

	ok(t, got(db.Collection("field")).Build(ctx, BuildOptions{Space: 8}))
	ok(t, got(db.Collection("envelope")).Build(ctx, BuildOptions{}))
	got(db.Merge(ctx, "merged", cloudSummary(t)))
	return late
}

func writeSettings(t *testing.T, db *DB) {
	ctx := t.Context()
	table := got(db.Collection("table"))
	ok(t, table.DefineCRS(ctx, format3CRS, format3Definition))
	ok(t, table.SetDecimalMark(ctx, DecimalComma))
	ok(t, table.SetExpiry(ctx, format3Expiry))
	ok(t, table.setLASOrigin(ctx, format3LASOrigin))
}

// leaveGarbage frees blocks and a whole collection under a snapshot that stays open.
func leaveGarbage(t *testing.T, db *DB) {
	ctx := t.Context()
	ok(t, got(db.Create(ctx, "dropped", Schema{Dim: 1})).Put(ctx, bare(vec{1}, vec{2})...))
	got(db.Snapshot())
	cloud, first := got(db.Collection("cloud")), format1[0].records()[0]
	got(cloud.Delete(ctx, first.ID))
	ok(t, cloud.Put(ctx, first))
	ok(t, db.Drop(ctx, "dropped"))
}

// slidingSteps deletions in order of id make the convex index park points.
const slidingSteps = 20

// leavePendingChanges makes each kind of change to a stored record. A later change undoes each one.
func leavePendingChanges(t *testing.T, db *DB) {
	ctx := t.Context()
	sliding := got(db.Collection("sliding"))
	for id := range uint64(slidingSteps) {
		got(sliding.Delete(ctx, id))
	}

	table := got(db.Collection("table"))
	moved, replaced := tableRecords()[10], tableRecords()[11]
	ok(t, table.Move(ctx, moved.ID, vec{0, 0}))
	ok(t, table.Move(ctx, moved.ID, moved.Coords))
	ok(t, table.Put(ctx, Record{ID: replaced.ID, Key: "another key", Coords: vec{0, 0}}))
	ok(t, table.Put(ctx, replaced))

	shapes := got(db.Collection("shapes"))
	posed := got(shapes.GetByKey("shape 5"))
	ok(t, shapes.Patch(ctx, Patch{ID: posed.ID, Pose: vec{}}))
	ok(t, shapes.Patch(ctx, Patch{ID: posed.ID, Pose: posed.Body.Pose()}))
}

// leaveFold moves records away and back, until a fold has written records and tree pages.
func leaveFold(t *testing.T, db *DB) {
	db.hooks.PendingLimit = format3PendingLimit
	defer func() { db.hooks.PendingLimit = 0 }()
	k := keptNamed(format3, "folding")
	c := got(db.Collection(k.name))
	for i := 0; !hasFoldedTreePage(readStored(t, db, k.name)); i++ {
		id := i * 53 % k.count
		ok(t, c.Move(t.Context(), uint64(id), vec{5.5, 5.5}))
		ok(t, c.Move(t.Context(), uint64(id), k.coords(id)))
	}
}

func hasFoldedTreePage(c *storedCollection) bool {
	for id := range c.blocks {
		if id.Kind() == block.TreePages && c.Pending.Start != 0 && id.Serial() > c.Pending.Start.Serial() {
			return true
		}
	}
	return false
}
