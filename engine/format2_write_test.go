//go:build fixture

package engine

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"flag"
	"os"
	"path/filepath"
	"testing"
)

var fixtureFolder = flag.String("fixture", "", "a new `folder` for TestWriteFixture")

// TestWriteFixture wrote testdata/format2, and is the model for a later format's
// files. It refuses a folder that exists, and logs the sum that fixtureSums needs.
//
//	go test ./engine -tags fixture -run WriteFixture -v -fixture testdata/format2
func TestWriteFixture(t *testing.T) {
	if *fixtureFolder == "" {
		t.Skip("needs -fixture")
	}
	ok(t, os.Mkdir(*fixtureFolder, 0o755))
	ctx, path := t.Context(), tempPath(t)
	db := got(Open(path, nil))
	late := writeMost(t, db)
	ok(t, db.Close())
	db = got(Open(path, nil))
	defer db.Close()
	ok(t, db.Compact(ctx))
	leaveGarbage(t, db)
	sliding := got(db.Collection("sliding"))
	for id := range uint64(20) {
		got(sliding.Delete(ctx, id))
	}
	defer holdBuilds(t, db)()
	for name, records := range late {
		db.hooks.AlwaysDefer = name == "owing"
		ok(t, got(db.Collection(name)).Put(ctx, records...))
	}
	db.hooks.AlwaysDefer = false

	// The file is taken as a crash would leave it, since Close would settle what is owed.
	var packed bytes.Buffer
	packer := got(gzip.NewWriterLevel(&packed, gzip.BestCompression))
	got(packer.Write(got(os.ReadFile(path))))
	ok(t, packer.Close())
	ok(t, os.WriteFile(filepath.Join(*fixtureFolder, "all.geodb.gz"), packed.Bytes(), 0o644))
	t.Logf("sum %x", sha256.Sum256(packed.Bytes()))
}

// writeMost returns the records that it has left for small writes.
func writeMost(t *testing.T, db *DB) (late map[string][]Record) {
	ctx, late := t.Context(), map[string][]Record{}
	put := func(name string, schema Schema, records []Record, held int) {
		cut := len(records) - held
		ok(t, got(db.Create(ctx, name, schema)).Put(ctx, records[:cut]...))
		late[name] = records[cut:]
	}
	for _, k := range format2 {
		records := k.records()
		if k.name == "ring" {
			db.hooks.MaxDAGNodes = 12 // only a lower budget gives a small collection nested graphs
		}
		put(k.name, k.schema, records, map[string]int{"places": 3, "ball": 2, "stray": 1, "owing": 200}[k.name])
		db.hooks.MaxDAGNodes = 0
		if k.name == "sliding" {
			late[k.name] = records[:20]
		}
	}
	for _, k := range format2Bodies() {
		put(k.name, k.schema, k.records, 1)
	}
	field := got(db.Collection("field"))
	ok(t, field.Build(ctx, BuildOptions{Space: 8}))
	ok(t, field.SetCRS(ctx, format2CRS))
	got(db.Merge(ctx, "merged", got(Summarize(ctx, "cloud", format1[0].records(), format1Shortfall))))
	return late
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
