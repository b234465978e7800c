// Shops finds the nearest open shop while shops open, close and move. No index
// is ever rebuilt by hand, and each change is on disk when Add returns.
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

func shop(name string, lat, lon float64, open string) engine.Record {
	return engine.Record{Key: name, Coords: []float64{lat, lon}, Attrs: engine.Attrs{{Name: "open", Value: open}}}
}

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

	customer := []float64{51.500, -0.120}
	isOpen := &engine.Filter{Where: engine.Attrs{{Name: "open", Value: "yes"}}}
	for _, event := range []struct {
		news string
		shop engine.Record
	}{
		{"the grocer opens", shop("grocer", 51.505, -0.120, "yes")},
		{"the bakery opens", shop("bakery", 51.501, -0.120, "yes")},
		{"the van opens across town", shop("van", 51.540, -0.060, "yes")},
		{"the bakery closes", shop("bakery", 51.501, -0.120, "no")},
		{"the van moves", shop("van", 51.498, -0.120, "yes")},
	} {
		// A record replaces the one with its key. Other goroutines may query meanwhile.
		if _, err := shops.Add(ctx, event.shop); err != nil {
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
