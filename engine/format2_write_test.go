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
	_ "unsafe" // for linkname

	"github.com/geodb-go/geodb/internal/maxdot/vecset"
)

var fixtureFolder = flag.String("fixture", "", "a new `folder` for TestWriteFixture")

// Only a lower budget of nodes gives a small collection nested graphs.
//
//go:linkname maxNodes github.com/geodb-go/geodb/internal/maxdot.maxNodes
var maxNodes [vecset.MaxDim + 1]int

// TestWriteFixture wrote testdata/format1, and is the model for a later format's
// files. It refuses a folder that exists.
func TestWriteFixture(t *testing.T) {
	if *fixtureFolder == "" {
		t.Skip("needs -fixture")
	}
	ok(t, os.Mkdir(*fixtureFolder, 0o755))
	ctx, path := t.Context(), tempPath(t)
	db := got(Open(path, nil))
	for _, k := range format1 {
		budgets := maxNodes
		if k.name == "ring" {
			maxNodes[2] = 12
		}
		ok(t, got(db.Create(ctx, k.name, k.schema)).Put(ctx, k.records()...))
		maxNodes = budgets
	}
	ok(t, got(db.Collection("field")).Build(ctx, BuildOptions{Space: 8}))
	summary := got(Summarize(ctx, "cloud", format1[0].records(), format1Shortfall))
	got(db.Merge(ctx, "merged", summary))
	ok(t, db.Compact(ctx))
	leaveGarbage(t, db)
	ok(t, db.Close())

	var packed bytes.Buffer
	packer := got(gzip.NewWriterLevel(&packed, gzip.BestCompression))
	got(packer.Write(got(os.ReadFile(path))))
	ok(t, packer.Close())
	for name, data := range map[string][]byte{"all.geodb.gz": packed.Bytes(), "cloud.kernel": got(summary.MarshalBinary())} {
		ok(t, os.WriteFile(filepath.Join(*fixtureFolder, name), data, 0o644))
		t.Logf("%q: \"%x\",", name, sha256.Sum256(data))
	}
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
