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
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

// This file has what the tests of all formats share.

// Users have files like these. If a test of them fails, mend the code: the files
// must never be written again.
var fixtureSums = map[string]string{
	"format1/all.geodb.gz": "b2f727230c85baaac4c017b4372bd0a8c8b4f61573e8c2e61a037100575bcdd5",
	"format2/all.geodb.gz": "41eca47724b8b369308f3bacf6fbbdf2def3dfda489fcf1cf7df57c635d1c6c9",
	"format3/all.geodb.gz": "5137a4e69f6182ac7c06c46c3fb100af0aa0498384705214bcfd25675361124c",
	"format3/cloud.kernel": "0a627cdd84d4d45911613900810961f97f9575663b28a658738b60f66967cac6",
	"format1/cloud.kernel": "89655bf7eddbe0bfda4a761061900549221860a58385719dc7b1f22228b1225a",
}

func fixtureFile(t *testing.T, name string) []byte {
	data := got(os.ReadFile(filepath.Join("testdata", name)))
	if fmt.Sprintf("%x", sha256.Sum256(data)) != fixtureSums[name] {
		t.Fatalf("%s has changed: restore it", name)
	}
	return data
}

// fixtureCopy returns the path of a new copy of the database in a folder of testdata.
func fixtureCopy(t *testing.T, folder string) string {
	path := tempPath(t)
	packed := bytes.NewReader(fixtureFile(t, folder+"/all.geodb.gz"))
	data := got(io.ReadAll(got(gzip.NewReader(packed))))
	ok(t, os.WriteFile(path, data, 0o600))
	return path
}

func (k keptCollection) model(t *testing.T, db *DB) *model {
	return modelOf(t, db, k.schema, k.records())
}

// modelOf returns the model of a collection that has some records, which are in order of id.
func modelOf(t *testing.T, db *DB, schema Schema, records []Record) *model {
	m := &model{T: t, rng: testkit.Rand(1), schema: schema, db: db, records: map[uint64]Record{}}
	for _, r := range records {
		m.records[r.ID] = r
		m.nextID = r.ID + 1
	}
	return m
}

// wantKeptAnswers checks a file, and compares some of its collections with brute force. others is the count of
// its other collections.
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

// compare requires that c has just the bodies of k, and finds the holders of each point.
func (k keptBodies) compare(t *testing.T, c *Collection) {
	if c.Schema() != k.schema || got(c.Len()) != len(k.records) {
		t.Errorf("%s has %d records of %+v", k.name, got(c.Len()), c.Schema())
	}
	for _, want := range k.records {
		r := got(c.GetByKey(want.Key))
		if !reflect.DeepEqual(bodyContents(r), bodyContents(want)) {
			t.Errorf("%s has %+v, want %+v", k.name, r, want)
		}
	}
	for at, want := range k.holders {
		found := got(c.Locate(nil, at[:], nil))
		if !slices.EqualFunc(found, want, func(r Record, id uint64) bool { return r.ID == id }) {
			t.Errorf("%v is in %v of %s, want %v", at, found, k.name, want)
		}
	}
}

// bodyContents returns all that a body's record was given, in a form that can be compared.
func bodyContents(r Record) []any {
	b := r.Body
	if b == nil {
		return []any{r}
	}
	lo, hi := b.Corners()
	return []any{r.ID, r.Attrs, b.Points(), b.Halfspaces(), b.Polygon(), b.Line(), lo, hi, b.Radius(), b.Pose()}
}

// wantBodiesRewritten deletes each body and puts it again.
func wantBodiesRewritten(t *testing.T, path string, kept []keptBodies) {
	db := got(Open(path, nil))
	defer db.Close()
	for _, k := range kept {
		c := got(db.Collection(k.name))
		for _, r := range k.records {
			got(c.Delete(t.Context(), r.ID))
			ok(t, c.Put(t.Context(), r))
		}
		k.compare(t, c)
	}
	ok(t, db.Check(t.Context()))
}
