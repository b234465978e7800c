// Fleet keeps vehicles and delivery zones in one file. It says when a vehicle changes
// zones, how far a stray one is from any, and which vehicles are in a zone with a charge.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	folder, err := os.MkdirTemp("", "fleet")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	db, err := engine.Open(filepath.Join(folder, "fleet.geodb"), nil)
	if err != nil {
		return err
	}
	defer db.Close()
	vehicles, err := db.Create(ctx, "vehicles", engine.Schema{Kind: engine.Geo, Dim: 2})
	if err != nil {
		return err
	}
	zones, err := createZones(ctx, db)
	if err != nil {
		return err
	}
	for _, fix := range []engine.Record{
		{Key: "van", Coords: []float64{51.495, -0.130}},
		{Key: "bike", Coords: []float64{51.505, -0.140}}, // in the park
		{Key: "van", Coords: []float64{51.500, -0.135}},
		{Key: "truck", Coords: []float64{51.505, -0.060}},
		{Key: "bike", Coords: []float64{51.510, -0.100}}, // on a border
	} {
		if err := report(ctx, vehicles, zones, fix); err != nil {
			return err
		}
	}
	return listCharged(vehicles, zones)
}

func createZones(ctx context.Context, db *engine.DB) (*engine.Collection, error) {
	zones, err := db.Create(ctx, "zones", engine.Schema{Kind: engine.GeoBodies, Dim: 2})
	if err != nil {
		return nil, err
	}
	centre, err := engine.PolygonBody([][][2]float64{
		{{51.490, -0.160}, {51.490, -0.100}, {51.520, -0.100}, {51.530, -0.140}},
		{{51.504, -0.144}, {51.504, -0.136}, {51.508, -0.136}, {51.508, -0.144}}, // a park is left out
	})
	if err != nil {
		return nil, err
	}
	_, err = zones.Add(ctx,
		engine.Record{Key: "centre", Body: centre, Attrs: engine.Attrs{{Name: "charge", Value: "yes"}}},
		engine.Record{Key: "docks", Coords: []float64{51.495, -0.100, 51.515, -0.020}}) // a box: south, west, north, east
	return zones, err
}

// report stores a vehicle's position with its zones, and speaks up if those changed.
func report(ctx context.Context, vehicles, zones *engine.Collection, fix engine.Record) error {
	holding, err := zones.Locate(nil, fix.Coords, nil)
	if err != nil {
		return err
	}
	var names []string
	for _, zone := range holding {
		names = append(names, zone.Key)
	}
	now := strings.Join(names, " and ")
	before, _ := vehicles.GetByKey(fix.Key) // an unknown vehicle was in no zone
	fix.Attrs = engine.Attrs{{Name: "zones", Value: now}}
	if _, err := vehicles.Add(ctx, fix); err != nil {
		return err
	}
	if now != "" {
		if now != before.Attrs.Get("zones") {
			fmt.Printf("the %s is in %s\n", fix.Key, now)
		}
		return nil
	}
	nearest, err := zones.Nearest(nil, fix.Coords, engine.NearestOptions{})
	for _, zone := range nearest {
		fmt.Printf("the %s is in no zone, %.0f m from %s\n", fix.Key, zone.Distance, zone.Key)
	}
	return err
}

func listCharged(vehicles, zones *engine.Collection) error {
	charged, err := zones.Select(engine.Selection{Filter: engine.Filter{Where: engine.Attrs{{Name: "charge", Value: "yes"}}}})
	if err != nil {
		return err
	}
	inside, err := vehicles.Select(engine.Selection{Regions: []engine.Region{engine.InShapeOf(charged)}})
	if err != nil {
		return err
	}
	for vehicle, err := range inside.Records() {
		if err != nil {
			return err
		}
		fmt.Printf("the %s pays the charge\n", vehicle.Key)
	}
	return nil
}
