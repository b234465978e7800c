package engine

import (
	"bytes"
	"os"
	"reflect"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func formatOf(t *testing.T, path string) int {
	db := got(Open(path, &Options{ReadOnly: true}))
	defer db.Close()
	ok(t, db.Check(t.Context()))
	return db.store.Current().Format()
}

func TestOnlyACommitUpgradesFormat1(t *testing.T) {
	ctx, path, backup := t.Context(), format1Copy(t), tempPath(t)
	before := got(os.ReadFile(path))
	db := got(Open(path, nil))
	got(got(db.Collection("cloud")).Get(0))
	ok(t, db.Backup(ctx, backup))
	ok(t, db.Close())
	if !bytes.Equal(before, got(os.ReadFile(path))) || formatOf(t, backup) != 1 {
		t.Error("reading changed the file, or a backup changed its format")
	}
	db = got(Open(path, nil))
	wantErr(t, "a refused write", db.Drop(ctx, "missing"), ErrNoCollection)
	wantErr(t, "a rollback", db.Update(ctx, func(tx *Tx) error {
		c := got(tx.Collection("cloud"))
		for range 2 * restingChanges {
			got(c.Add(ctx, bare(vec{0, 0, 0})...))
			got(c.Len())
		}
		return ErrInvalid
	}), ErrInvalid)
	ok(t, db.Close())
	if format := formatOf(t, path); format != 1 {
		t.Errorf("a refused write left format %d", format)
	}
	db = got(Open(path, nil))
	got(got(db.Collection("cloud")).Delete(ctx, 0))
	ok(t, db.Close())
	if format := formatOf(t, path); format != 3 {
		t.Errorf("a write left format %d", format)
	}
}

// exactAnswers asks each collection of format 1 what has only one right answer.
func exactAnswers(t *testing.T, db *DB) (records []Record, numbers vec) {
	ctx, rng := t.Context(), testkit.Rand(1)
	for _, k := range format1[:len(format1)-1] {
		c := got(db.Collection(k.name))
		for r, err := range c.Records() {
			records = append(records, got(r, err))
		}
		for range 20 {
			at := testkit.Direction(rng, k.schema.Dim)
			if k.schema.Kind != Halfspaces {
				for _, hit := range got(c.Nearest(nil, at, NearestOptions{K: 3})) {
					records, numbers = append(records, hit.Record), append(numbers, hit.Distance)
				}
			}
			if k.schema.Kind != Geo && k.schema.Dim <= MaxConvexDim {
				numbers = append(numbers, got(c.Width(at, 0)).Width)
				geom.Scale(at, 0.8+0.4*rng.Float64())
				if numbers = append(numbers, got(c.Distance(nil, at, 0)).Distance); got(c.Contains(at, 0)).Inside {
					records = append(records, Record{Coords: at})
				}
			}
		}
		if k.schema.Kind != Halfspaces {
			numbers = append(numbers, got(c.Diameter(ctx, 0)).Distance, got(c.ClosestPair(ctx, c, 0)).Distance)
			for _, edge := range got(c.SpanningTree(ctx, 0)) {
				numbers = append(numbers, edge.Distance)
			}
		}
	}
	return records, numbers
}

func TestAnUpgradeKeepsEveryExactAnswer(t *testing.T) {
	ctx, path := t.Context(), format1Copy(t)
	db := got(Open(path, nil))
	defer func() { db.Close() }()
	records, numbers := exactAnswers(t, db)
	wantSame := func(when string, rounding float64) {
		ok(t, db.Close())
		db = got(Open(path, nil))
		recordsNow, numbersNow := exactAnswers(t, db)
		if got(db.Info(ctx)).Format != 3 || !reflect.DeepEqual(records, recordsNow) {
			t.Errorf("%s: the format is not 3, or the answers have other records", when)
		}
		for i, x := range numbers {
			wantNear(t, when+", an answer", numbersNow[i], x, rounding)
		}
	}
	got(db.Create(ctx, "new", Schema{Dim: 1}))
	wantSame("after the upgrade", 0)
	for _, k := range format1 {
		ok(t, got(db.Collection(k.name)).Build(ctx, BuildOptions{}))
	}
	wantSame("with the indexes of format 3", 1e-12)
}
