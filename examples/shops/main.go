// Shops finds the nearest open shop while shops open, close and move. The indexes stay
// current by themselves, and each change is on the disk when its call returns.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/geodb-go/geodb/engine"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func state(open string) engine.Attrs { return engine.Attrs{{Name: "open", Value: open}} }

func run(ctx context.Context) error {
	folder, err := os.MkdirTemp("", "shops")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	db, err := engine.Open(filepath.Join(folder, "shops.geodb"), nil)
	if err != nil {
		return err
	}
	defer db.Close()
	shops, err := db.Create(ctx, "shops", engine.Schema{Kind: engine.Geo, Dim: 2})
	if err != nil {
		return err
	}
	_, err = shops.Add(ctx,
		engine.Record{Key: "grocer", Coords: []float64{51.505, -0.120}, Attrs: state("no")},
		engine.Record{Key: "bakery", Coords: []float64{51.501, -0.120}, Attrs: state("no")},
		engine.Record{Key: "van", Coords: []float64{51.540, -0.060}, Attrs: state("no")})
	if err != nil {
		return err
	}

	customer := []float64{51.500, -0.120}
	isOpen := &engine.Filter{Where: state("yes")}
	for _, event := range []struct {
		news  string
		patch engine.Patch
	}{
		{"the grocer opens", engine.Patch{Key: "grocer", Set: state("yes")}},
		{"the bakery opens", engine.Patch{Key: "bakery", Set: state("yes")}},
		{"the van opens across town", engine.Patch{Key: "van", Set: state("yes")}},
		{"the bakery closes", engine.Patch{Key: "bakery", Set: state("no")}},
		{"the van moves", engine.Patch{Key: "van", Coords: []float64{51.498, -0.120}}},
	} {
		// A patch changes only what it mentions. Other goroutines may query meanwhile.
		if err := shops.PatchByKey(ctx, event.patch); err != nil {
			return err
		}
		hits, err := shops.Nearest(nil, customer, engine.NearestOptions{Within: 2000, Filter: isOpen})
		if err != nil {
			return err
		}
		for _, hit := range hits {
			fmt.Printf("%s: go to the %s, %.0f m away\n", event.news, hit.Key, hit.Distance)
		}
	}
	return nil
}
