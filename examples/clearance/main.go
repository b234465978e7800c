// Clearance measures two scans and the gap between their convex hulls:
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
	gap, err := first.Separation(ctx, nil, second, engine.SeparationOptions{})
	if err != nil {
		return err
	}
	report(gap)

	// A pose tries the second scan somewhere else, with no write: here half a unit past contact.
	pose := shift(gap.Direction, -(gap.Distance + 0.5))
	gap, err = first.Separation(ctx, nil, second, engine.SeparationOptions{PoseB: pose})
	if err != nil {
		return err
	}
	fmt.Print("pushed together: ")
	report(gap)
	return nil
}

// shift returns the pose [R t] that turns nothing, and moves some distance along a unit direction.
func shift(direction []float64, distance float64) (pose []float64) {
	for i, x := range direction {
		row := make([]float64, len(direction)+1)
		row[i] = 1
		row[len(direction)] = distance * x
		pose = append(pose, row...)
	}
	return pose
}

func report(gap engine.Separation) {
	if gap.Overlap {
		fmt.Printf("overlap %.3f, undone by a move along %.2f\n", 0-gap.Distance, gap.Direction)
	} else {
		fmt.Printf("clearance %.3f, from %.2f to %.2f\n", gap.Distance, gap.Points[0], gap.Points[1])
	}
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
		fmt.Printf("%s: %d %v in a box of %.2f\n", filepath.Base(path), report.Records, report.Schema.Kind, size.Box.Sides)
	}
	return scan, err
}
