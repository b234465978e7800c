package engine_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/geodb-go/geodb/engine"
)

// scratch opens a database that lasts for one example.
func scratch() (db *engine.DB, remove func()) {
	folder, err := os.MkdirTemp("", "geodb")
	check(err)
	db, err = engine.Open(filepath.Join(folder, "example.geodb"), nil)
	check(err)
	return db, func() { check(errors.Join(db.Close(), os.RemoveAll(folder))) }
}

// collection adds a collection with one record for each row.
func collection(db *engine.DB, name string, schema engine.Schema, rows [][]float64) *engine.Collection {
	c, err := db.Create(context.Background(), name, schema)
	check(err)
	for _, row := range rows {
		_, err := c.Add(context.Background(), engine.Record{Coords: row})
		check(err)
	}
	return c
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	db, remove := scratch() // or engine.Open("shops.geodb", nil)
	defer remove()
	ctx := context.Background()

	shops, err := db.Create(ctx, "shops", engine.Schema{Kind: engine.Geo, Dim: 2})
	check(err)
	open := engine.Attrs{{Name: "open", Value: "yes"}}
	_, err = shops.Add(ctx,
		engine.Record{Key: "harbour", Coords: []float64{60, 1.5}},
		engine.Record{Key: "hill", Coords: []float64{61, 0}, Attrs: open})
	check(err)

	hits, err := shops.Nearest(nil, []float64{60, 0}, engine.NearestOptions{Filter: &engine.Filter{Where: open}})
	check(err)
	fmt.Printf("%s, %.0f m\n", hits[0].Key, hits[0].Distance)
	// Output: hill, 111195 m
}

func ExampleDB_Update() {
	db, remove := scratch()
	defer remove()
	ctx := context.Background()
	points := collection(db, "points", engine.Schema{Dim: 2}, [][]float64{{0, 0}, {3, 4}})

	err := db.Update(ctx, func(tx *engine.Tx) error {
		points, err := tx.Collection("points")
		if err != nil {
			return err
		}
		if _, err := points.Delete(ctx, 0); err != nil {
			return err
		}
		return points.Put(ctx, engine.Record{ID: 2, Coords: []float64{1, 2, 3}})
	})
	count, _ := points.Len()
	fmt.Println(errors.Is(err, engine.ErrDimension), count)
	// Output: true 2
}

func ExampleDB_Snapshot() {
	db, remove := scratch()
	defer remove()
	live := collection(db, "points", engine.Schema{Dim: 1}, [][]float64{{1}, {2}})

	snapshot, err := db.Snapshot()
	check(err)
	defer snapshot.Close()
	_, err = live.Delete(context.Background(), 0)
	check(err)

	fixed, err := snapshot.Collection("points")
	check(err)
	before, _ := fixed.Len()
	after, _ := live.Len()
	fmt.Println(before, after)
	// Output: 2 1
}

func ExampleCollection_Nearest() {
	db, remove := scratch()
	defer remove()
	points := collection(db, "points", engine.Schema{Dim: 2}, [][]float64{{3, 0}, {1, 0}, {9, 0}})

	var hits []engine.Hit // reused, so that the loop allocates nothing
	for _, at := range [][]float64{{0, 0}, {9, 1}} {
		var err error
		hits, err = points.Nearest(hits[:0], at, engine.NearestOptions{K: 5, Within: 4})
		check(err)
		for _, hit := range hits {
			fmt.Println(at, hit.Coords, hit.Distance)
		}
	}
	// Output:
	// [0 0] [1 0] 1
	// [0 0] [3 0] 3
	// [9 1] [9 0] 1
}

func ExampleCollection_Neighbors() {
	db, remove := scratch()
	defer remove()
	points := collection(db, "points", engine.Schema{Dim: 1}, [][]float64{{8}, {1}, {-2}, {50}})

	for hit, err := range points.Neighbors([]float64{0}, nil) {
		check(err)
		if hit.Distance > 10 {
			break
		}
		fmt.Println(hit.ID, hit.Distance)
	}
	// Output:
	// 1 1
	// 2 2
	// 0 8
}

func ExampleCollection_Width() {
	db, remove := scratch()
	defer remove()
	points := collection(db, "points", engine.Schema{Dim: 2}, [][]float64{{0, 0}, {4, 1}, {1, 3}})

	extent, err := points.Width([]float64{1, 0}, 0.01)
	check(err)
	fmt.Println(extent.Width, "from record", extent.Low, "to", extent.High)
	// Output: 4 from record 0 to 1
}

func ExampleCollection_Contains() {
	db, remove := scratch()
	defer remove()
	limits := collection(db, "limits", engine.Schema{Kind: engine.Halfspaces, Dim: 2}, [][]float64{
		{-1, 0, 0}, // x ≥ 0
		{0, -1, 0}, // y ≥ 0
		{1, 1, 4},  // x + y ≤ 4
	})

	answer, err := limits.Contains([]float64{3, 2}, 0.01)
	check(err)
	fmt.Println(answer.Inside, "because of limit", answer.Violated)
	// Output: false because of limit 2
}
