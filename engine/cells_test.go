package engine

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

// drained returns all that a stream yields, or its error.
func drained[T any](stream iter.Seq2[T, error]) ([]T, error) {
	var all []T
	for item, err := range stream {
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, nil
}

// latticeRecords returns records whose coordinates are tenths, so that many lie on borders and many
// distances tie. Places lie about the date line and the north pole. Ids are scattered, and some have keys.
func latticeRecords(rng *rand.Rand, schema Schema, n, tenths int) []Record {
	records := make([]Record, n)
	for i, id := range rng.Perm(n) {
		coords := make(vec, schema.Dim)
		for axis := range coords {
			coords[axis] = float64(rng.IntN(2*tenths)-tenths) / 10
		}
		if schema.Kind == Geo {
			coords[0] = float64(900-rng.IntN(tenths)) / 10
			coords[1] = float64(1800-tenths+rng.IntN(2*tenths)) / 10
			if rng.IntN(3) == 0 {
				coords[1] = float64(rng.IntN(tenths)-1800) / 10
			}
		}
		records[i] = Record{ID: uint64(id) * 37, Coords: coords, Attrs: Attrs{{Name: "n", Value: strconv.Itoa(i % 3)}}}
		if i%5 == 0 {
			records[i].Key = fmt.Sprint("key", id)
		}
	}
	return records
}

// inEveryState stores some records, and checks the collection as it is stored, through two views, in a
// transaction that has changed it, and with those changes pending.
func inEveryState(t *testing.T, schema Schema, records []Record, options *Options, check func(*Collection)) {
	t.Helper()
	ctx := t.Context()
	db := tempDB(t, options)
	c := got(db.Create(ctx, "c", schema))
	ok(t, c.Put(ctx, records...))
	check(c)
	check(got(c.Select(Selection{Filter: Filter{Where: Attrs{{Name: "n", Value: "1"}}}})))
	check(got(c.Select(Selection{Regions: []Region{InBall(records[0].Coords, distance(schema.Kind, records[0].Coords, records[1].Coords))}})))

	ok(t, db.Update(ctx, func(tx *Tx) error {
		draft := got(tx.Collection("c"))
		for i := 0; i < 30; i += 3 {
			got(draft.Delete(ctx, records[i].ID))
			ok(t, draft.Patch(ctx, Patch{ID: records[i+1].ID, Coords: records[i+50].Coords}))
			ok(t, draft.Put(ctx, Record{ID: records[i+2].ID + 1, Key: fmt.Sprint("new", i), Coords: records[i].Coords}))
		}
		check(draft)
		return nil
	}))
	check(c)
}

func decimalOf(x float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'g', -1, 64))
	return r
}

// bruteCell is a cell, found with decimal arithmetic.
type bruteCell struct {
	min, sum vec
	ids      []uint64
}

func bruteCells(c *Collection, size float64) []*bruteCell {
	step := decimalOf(size)
	cells := map[string]*bruteCell{}
	for _, r := range got(drained(c.Records())) {
		var corner, at vec
		for axis, x := range r.Coords {
			exact := decimalOf(x)
			isLongitude := c.Schema().Kind == Geo && axis == 1
			if isLongitude && math.Abs(r.Coords[0]) == 90 {
				exact.SetInt64(0)
			} else if isLongitude && x >= 180 {
				exact.Sub(exact, big.NewRat(360, 1))
			}
			x, _ = exact.Float64()
			exact.Quo(exact, step)
			exact.SetInt(new(big.Int).Div(exact.Num(), exact.Denom()))
			low, _ := exact.Mul(exact, step).Float64()
			corner, at = append(corner, low), append(at, x)
		}

		name := fmt.Sprint(corner)
		if cells[name] == nil {
			cells[name] = &bruteCell{min: corner, sum: make(vec, len(at))}
		}
		cell := cells[name]
		cell.ids = append(cell.ids, r.ID)
		for axis, x := range at {
			cell.sum[axis] += x
		}
	}
	return slices.SortedFunc(maps.Values(cells), func(a, b *bruteCell) int { return slices.Compare(a.min, b.min) })
}

func scannedIDs(t *testing.T, c *Collection, options ScanOptions) []uint64 {
	var ids []uint64
	for hit, err := range c.Scan(t.Context(), options) {
		ok(t, err)
		ids = append(ids, hit.ID)
	}
	slices.Sort(ids)
	return ids
}

func checkCells(t *testing.T, c *Collection, size float64) {
	t.Helper()
	want := bruteCells(c, size)
	cells := got(drained(c.CountCells(t.Context(), size)))
	if len(cells) != len(want) {
		t.Fatalf("size %v: %d cells, want %d", size, len(cells), len(want))
	}

	var lowest []uint64
	for i, cell := range cells {
		if cell.Count != len(want[i].ids) || !slices.Equal(cell.Min, want[i].min) {
			t.Fatalf("size %v: cell %d is %v, want %v", size, i, cell, want[i])
		}
		for axis, x := range cell.Centroid {
			wantNear(t, "centroid", x, want[i].sum[axis]/float64(cell.Count), 1e-10)
		}
		lowest = append(lowest, slices.Min(want[i].ids))
	}

	slices.Sort(lowest)
	thinned := got(c.Thin(t.Context(), size))
	for _, options := range []ScanOptions{{}, {ByID: true}, {NoAttrs: true}, {From: make(vec, c.Schema().Dim)}} {
		if ids := scannedIDs(t, thinned, options); !slices.Equal(ids, lowest) {
			t.Fatalf("size %v, %+v: thinned to %d records, want %d", size, options, len(ids), len(lowest))
		}
	}
	if count := got(thinned.Len()); count != len(lowest) {
		t.Errorf("size %v: the thinned view counts %d, want %d", size, count, len(lowest))
	}
}

func TestCellsMatchDecimalArithmetic(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(1)
	for _, schema := range []Schema{{Dim: 1}, {Dim: 3}, {Kind: Geo, Dim: 2}} {
		inEveryState(t, schema, latticeRecords(rng, schema, 400, 25), nil, func(c *Collection) {
			for _, size := range []float64{0.1, 0.3, 7} {
				checkCells(t, c, size)
			}
		})
	}
}

func TestCellsThatOutgrowTheBudget(t *testing.T) {
	t.Parallel()
	schema := Schema{Dim: 2}
	path := tempPath(t)
	db := got(Open(path, nil))
	ok(t, got(db.Create(t.Context(), "c", schema)).Put(t.Context(), latticeRecords(testkit.Rand(2), schema, 6000, 30)...))
	ok(t, db.Close())

	db = got(Open(path, &Options{MemoryBytes: 256 << 10, ReadOnly: true}))
	defer db.Close()
	checkCells(t, got(db.Collection("c")), 0.1)
}

func TestABorderStartsItsCell(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(3)
	for _, size := range []float64{0.1, 0.07, 1.0 / 3, 1e-30, 3e40, 0x1p-30} {
		var rows []vec
		for k := int64(-900_000_000_000_000); k < 9e14; k += 2 + rng.Int64N(1+max(k, -k)/4) {
			border, _ := new(big.Rat).Mul(big.NewRat(k, 1), decimalOf(size)).Float64()
			rows = append(rows, vec{math.Nextafter(border, math.Inf(-1))}, vec{border})
		}
		cells := got(drained(filled(t, Points, rows...).CountCells(t.Context(), size)))
		if len(cells) != len(rows) {
			t.Fatalf("size %v: %d cells, want %d", size, len(cells), len(rows))
		}
		for i := 1; i < len(rows); i += 2 {
			if !slices.Equal(cells[i].Min, rows[i]) || !slices.Equal(cells[i].Centroid, rows[i]) {
				t.Errorf("size %v: %v lies in %v", size, rows[i], cells[i])
			}
		}
	}
}

func TestAThinnedViewFollowsChangesAndNarrows(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	c := filled(t, Points, vec{0.5}, vec{0.6}, vec{1.5}, vec{1.6}, vec{2.5})
	want := func(view *Collection, ids ...uint64) {
		t.Helper()
		if found := scannedIDs(t, view, ScanOptions{}); !slices.Equal(found, ids) {
			t.Errorf("the view has %v, want %v", found, ids)
		}
	}
	withoutTwo := Selection{Filter: Filter{Exclude: []uint64{2}}}

	thinned := got(c.Thin(ctx, 1))
	want(thinned, 0, 2, 4)
	want(got(thinned.Select(withoutTwo)), 0, 4)
	want(got(got(c.Select(withoutTwo)).Thin(ctx, 1)), 0, 3, 4)
	want(got(thinned.Thin(ctx, 1.55)), 0, 4)
	wantHits(t, got(thinned.Nearest(nil, vec{0.75}, NearestOptions{K: 1})), 0, []uint64{0}, 0.25)
	wantErr(t, "a record that was thinned out", errOf(thinned.Get(1)), ErrNoRecord)

	got(c.Delete(ctx, 0))
	want(thinned, 1, 2, 4)
	wantNear(t, "width", got(thinned.Width(vec{1}, 0)).Width, 1.9, 1e-12)
	wantErr(t, "watching", errOf(thinned.Watch(ctx, WatchOptions{})), ErrInvalid)
}

func TestCellsAndClustersRefuse(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	c := filled(t, Points, vec{0, 0}, vec{1e20, 0})
	for _, size := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		wantErr(t, fmt.Sprint("size ", size), errOf(drained(c.CountCells(ctx, size))), ErrInvalid)
	}
	wantErr(t, "a far point", errOf(c.Thin(ctx, 1)), ErrLimit)
	wantErr(t, "a negative cut", errOf(drained(c.Clusters(ctx, -1))), ErrInvalid)
	wantErr(t, "no cut", errOf(drained(c.Clusters(ctx, math.NaN()))), ErrNaN)

	halfspaces := filled(t, Halfspaces, vec{1, 1})
	wantErr(t, "cells of halfspaces", errOf(drained(halfspaces.CountCells(ctx, 1))), ErrKind)
	wantErr(t, "clusters of halfspaces", errOf(drained(halfspaces.Clusters(ctx, 1))), ErrKind)

	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	wantErr(t, "cancelled cells", errOf(drained(c.CountCells(cancelled, 1e10))), context.Canceled)
	wantErr(t, "cancelled clusters", errOf(drained(c.Clusters(cancelled, 1))), context.Canceled)
}
