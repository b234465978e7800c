package engine

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann/farfield"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/testkit"
)

// Users have files like these. If a test of them fails, mend the code: the files
// must never be written again.
var fixtureSums = map[string]string{
	"format1/all.geodb.gz": "b2f727230c85baaac4c017b4372bd0a8c8b4f61573e8c2e61a037100575bcdd5",
	"format2/all.geodb.gz": "41eca47724b8b369308f3bacf6fbbdf2def3dfda489fcf1cf7df57c635d1c6c9",
	"format1/cloud.kernel": "89655bf7eddbe0bfda4a761061900549221860a58385719dc7b1f22228b1225a",
}

func fixtureFile(t *testing.T, name string) []byte {
	data := got(os.ReadFile(filepath.Join("testdata", name)))
	if fmt.Sprintf("%x", sha256.Sum256(data)) != fixtureSums[name] {
		t.Fatalf("%s has changed: restore it", name)
	}
	return data
}

func format1Copy(t *testing.T) string { return fixtureCopy(t, "format1") }

func fixtureCopy(t *testing.T, folder string) string {
	path := tempPath(t)
	ok(t, os.WriteFile(path, got(io.ReadAll(got(gzip.NewReader(bytes.NewReader(fixtureFile(t, folder+"/all.geodb.gz")))))), 0o600))
	return path
}

func (k keptCollection) model(t *testing.T, db *DB) *model {
	m := &model{T: t, rng: testkit.Rand(1), schema: k.schema, db: db, records: map[uint64]Record{}}
	for _, r := range k.records() {
		m.records[r.ID], m.nextID = r, r.ID+1
	}
	return m
}

func TestFormat1Answers(t *testing.T) { wantKeptAnswers(t, format1Copy(t), format1, 1) }

// wantKeptAnswers takes the count of the file's other collections.
func wantKeptAnswers(t *testing.T, path string, kept []keptCollection, others int) {
	before := got(os.ReadFile(path))
	db := got(Open(path, &Options{ReadOnly: true}))
	ok(t, db.Check(t.Context()))
	if names := got(db.Collections()); len(names) != len(kept)+others {
		t.Errorf("collections %v", names)
	}
	for _, k := range kept {
		t.Run(k.name, func(t *testing.T) {
			c, m := got(db.Collection(k.name)), k.model(t, db)
			if c.Schema() != k.schema {
				t.Errorf("schema %+v", c.Schema())
			}
			for range 5 {
				m.compare(c)
			}
			for id, r := range m.records {
				if r.Key != "" && got(c.GetByKey(r.Key)).ID != id {
					t.Errorf("key %q is not record %d", r.Key, id)
				}
			}
		})
	}
	wantStoredSummariesUsed(t, db)
	wantCloudMerged(t, got(db.Collection("merged")))
	ok(t, db.Close())
	if !bytes.Equal(before, got(os.ReadFile(path))) {
		t.Error("reading changed the file")
	}
}

// wantStoredSummariesUsed fails a release that would answer only by ignoring them.
func wantStoredSummariesUsed(t *testing.T, db *DB) {
	in := func(name string) *Collection { return got(db.Collection(name)) }
	far := got(in("field").Nearest(nil, vec{30.5, 40.5}, NearestOptions{Eps: 0.1}))[0]
	wantNear(t, "the far neighbour's distance", far.Distance, 52.5, 2.5)
	wantNear(t, "an unbounded width", got(in("unbounded").Width(vec{1, 0}, 0.01)).Width, math.Inf(1), 0)
	used := []bool{
		far.FromDAG,
		got(in("cloud").Width(vec{1, 2, 3}, 0.01)).FromDAG,
		got(in("flat").Width(vec{1, 2, 3}, 0.01)).FromDAG,
		got(in("ring").Width(vec{1, 2}, 1e-6)).FromDAG,
		got(in("ball").Contains(vec{0.5, 0.6, 0.6}, 0.01)).FromDAG,
	}
	if slices.Contains(used, false) {
		t.Errorf("FromDAG is %v", used)
	}
}

func wantCloudMerged(t *testing.T, c *Collection) {
	const eps = 2 * format1Shortfall
	wantNear(t, "MergedEps", c.MergedEps(), eps, 0)
	wantErr(t, "a write", errOf(c.Delete(t.Context(), 0)), ErrReadOnly)
	cloud := format1[0].model(t, nil)
	for r, err := range c.Records() {
		id := got(strconv.ParseUint(got(r, err).Attrs.Get("source_id"), 10, 64))
		if r.Attrs.Get("source") != "cloud" || !slices.Equal(r.Coords, cloud.records[id].Coords) {
			t.Fatalf("%+v is not from the cloud", r)
		}
	}
	s := &survey{rng: cloud.rng, place: testkit.Placements[0].Draw(cloud.rng, 3)}
	for _, r := range format1[0].records() {
		s.points = append(s.points, r.Coords)
	}
	s.checkWidths(t, c, eps)
}

func TestFormat1Kernel(t *testing.T) {
	var summary Summary
	ok(t, summary.UnmarshalBinary(fixtureFile(t, "format1/cloud.kernel")))
	wantCloudMerged(t, got(tempDB(t, nil).Merge(t.Context(), "again", summary)))
}

func TestFormat1TakesChanges(t *testing.T) { wantChangesTaken(t, format1Copy(t), format1) }

func wantChangesTaken(t *testing.T, path string, kept []keptCollection) {
	ctx := t.Context()
	db := got(Open(path, nil))
	defer func() { db.Close() }()
	var models []*model
	for _, k := range kept {
		c, m := got(db.Collection(k.name)), k.model(t, db)
		got(c.Delete(ctx, 0))
		delete(m.records, 0)
		r := m.draw()
		if r.ID = got(c.Add(ctx, r))[0]; r.ID != m.nextID {
			t.Errorf("%s: the new id is %d, want %d", k.name, r.ID, m.nextID)
		}
		m.put(r)
		m.compare(c)
		models = append(models, m)
	}
	ok(t, db.Check(ctx))
	ok(t, db.Compact(ctx))
	ok(t, db.Close())
	db = got(Open(path, nil))
	for i, k := range kept {
		models[i].compare(got(db.Collection(k.name)))
	}
}

func TestFormat1HasEveryKindOfBlock(t *testing.T) { wantEveryFeature(t, format1Copy(t), nil) }

// storedHeader is a collection's header as docs/internals/file-format.md describes it.
type storedHeader struct {
	Settings builder.Settings `msgpack:"settings"`
	Records  records.Header   `msgpack:"records"`
	Summary  apm.Header       `msgpack:"summary"`
	Far      *farfield.Header `msgpack:"far"`
	Large    block.ID         `msgpack:"large"`
	Owed     map[string]bool  `msgpack:"owed"`
}

// wantEveryFeature fails unless the file has each thing that format 1 can hold, and each that
// more names. That is shown every block.
func wantEveryFeature(t *testing.T, path string, more func(*storedHeader, block.ID) map[string]bool) {
	db := got(Open(path, &Options{ReadOnly: true}))
	defer db.Close()
	seen, version := map[string]bool{}, db.store.Current()
	note := func(what string, found bool) { seen[what] = seen[what] || found }
	for _, name := range version.Names() {
		entry, _ := version.Entry(name)
		var header storedHeader
		ok(t, msgpack.Unmarshal(got(entry.Header()), &header))
		note("several DAG pages and a table", len(header.Summary.Pages) > 1 && header.Summary.Table != 0)
		note("a flat summary", name == "flat" && header.Summary.Frame.Rank == 2)
		note("far-field cells", header.Far != nil && len(header.Far.Cells) > 0)
		for _, id := range got(db.store.BlockIDs(t.Context(), version, entry.CollectionID)) {
			if more != nil {
				for what, found := range more(&header, id) {
					note(what, found)
				}
			}
			ok(t, db.store.Reader(entry.CollectionID).Source.Read(id, func(data []byte) error {
				note("an inner page of ids", id == header.Records.Root && data[0] > 0)
				note("an inner page of keys", id == header.Records.KeyRoot && data[0] > 0)
				note("an inner tree page", id.Kind() == block.TreePages && data[0] > 0)
				// A leaf without one ends with a count of zero.
				note("a nested graph", id.Kind() == block.DAGLeaves && data[len(data)-1] != 0)
				return nil
			}))
		}
	}
	raw := got(bolt.Open(path, 0, &bolt.Options{ReadOnly: true}))
	defer raw.Close()
	ok(t, raw.View(func(tx *bolt.Tx) error {
		note("garbage", tx.Bucket([]byte("geodb.garbage")).Stats().KeyN > 0)
		return nil
	}))
	for what, found := range seen {
		if !found {
			t.Errorf("the file lacks %s", what)
		}
	}
}
