// Clearance measures two scans and the gap between them:
//
//	go run ./examples/clearance crane.ply cables.las
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: clearance SCAN SCAN")
	}
	if err := run(context.Background(), os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, firstPath, secondPath string) error {
	folder, err := os.MkdirTemp("", "clearance")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	db, err := engine.Open(filepath.Join(folder, "scans.geodb"), nil)
	if err != nil {
		return err
	}
	defer db.Close()

	first, err := loadAndMeasure(ctx, db, "first", firstPath)
	if err != nil {
		return err
	}
	second, err := loadAndMeasure(ctx, db, "second", secondPath)
	if err != nil {
		return err
	}
	pair, err := first.ClosestPair(ctx, second, 0)
	if err == nil {
		fmt.Printf("clearance %.3f, between points %d and %d\n", pair.Distance, pair.IDs[0], pair.IDs[1])
	}
	return err
}

func loadAndMeasure(ctx context.Context, db *engine.DB, name, path string) (*engine.Collection, error) {
	report, err := formats.Load(ctx, db, name, formats.Options{NoAttrs: true}, path)
	if err != nil {
		return nil, err
	}
	scan, err := db.Collection(name)
	if err != nil {
		return nil, err
	}
	size, err := scan.Measure(ctx, report.Schema.Eps)
	if err == nil {
		fmt.Printf("%s: %d points in a box of %.2f\n", filepath.Base(path), report.Records, size.Box.Sides)
	}
	return scan, err
}
