// Fleet keeps vehicles and delivery zones in one file. It reports each vehicle that enters or
// leaves a zone, and forgets those that have been silent for an hour.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"time"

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

	zones, err := openZones(ctx, db)
	if err != nil {
		return err
	}
	vehicles, err := db.OpenOrCreate(ctx, "vehicles", engine.Schema{Kind: engine.Geo, Dim: 2})
	if err != nil {
		return err
	}
	if err := vehicles.SetExpiry(ctx, engine.Expiry{Attr: "seen", Age: time.Hour}); err != nil {
		return err
	}

	changes, err := vehicles.Watch(ctx, engine.WatchOptions{})
	if err != nil {
		return err
	}
	if err := drive(ctx, vehicles); err != nil {
		return err
	}

	// A service would run this loop in a goroutine of its own, until ctx ends.
	for change, err := range changes {
		if err != nil {
			return err
		}
		if err := report(zones, change); err != nil {
			return err
		}
		if change.After == nil {
			fmt.Printf("the %s has gone silent\n", change.Before.Key)
			break
		}
	}
	return nil
}

// report compares the zones that a vehicle was in before a change with those that it is in after it. That gives
// one feed for any number of zones. For a single zone, watch a view of the vehicles inside it instead.
func report(zones *engine.Collection, change engine.Change) error {
	before, err := zonesOf(zones, change.Before)
	if err != nil {
		return err
	}
	after, err := zonesOf(zones, change.After)
	if err != nil {
		return err
	}

	for _, zone := range before {
		if !slices.Contains(after, zone) {
			fmt.Printf("the %s leaves %s\n", change.Before.Key, zone)
		}
	}
	for _, zone := range after {
		if !slices.Contains(before, zone) {
			fmt.Printf("the %s enters %s\n", change.After.Key, zone)
		}
	}
	return nil
}

// zonesOf names the zones that hold a vehicle, which is nil before it is added and after it is deleted.
func zonesOf(zones *engine.Collection, vehicle *engine.Record) (names []string, err error) {
	if vehicle == nil {
		return nil, nil
	}
	holding, err := zones.Locate(nil, vehicle.Coords, nil)
	for _, zone := range holding {
		names = append(names, zone.Key)
	}
	return names, err
}

// drive stands in for the vehicles' radios.
func drive(ctx context.Context, vehicles *engine.Collection) error {
	for _, fix := range []struct {
		key      string
		lat, lon float64
		age      time.Duration
	}{
		{"van", 51.495, -0.130, 0},
		{"bike", 51.505, -0.140, 0}, // in the park
		{"van", 51.500, -0.135, 0},
		{"bike", 51.510, -0.100, 0}, // on a border
		{"van", 51.500, -0.050, 0},
		{"truck", 51.505, -0.060, 2 * time.Hour},
	} {
		at := []float64{fix.lat, fix.lon}
		seen := engine.Attrs{{Name: "seen", Value: time.Now().Add(-fix.age).Format(time.RFC3339)}}
		err := vehicles.PatchByKey(ctx, engine.Patch{Key: fix.key, Coords: at, Set: seen})
		if errors.Is(err, engine.ErrNoRecord) {
			_, err = vehicles.Add(ctx, engine.Record{Key: fix.key, Coords: at, Attrs: seen})
		}
		if err != nil {
			return err
		}
	}

	// The database would do this by itself within a minute.
	_, err := vehicles.Expire(ctx)
	return err
}

func openZones(ctx context.Context, db *engine.DB) (*engine.Collection, error) {
	zones, err := db.OpenOrCreate(ctx, "zones", engine.Schema{Kind: engine.GeoBodies, Dim: 2})
	if err != nil {
		return nil, err
	}
	center, err := engine.PolygonBody([][][2]float64{
		{{51.490, -0.160}, {51.490, -0.100}, {51.520, -0.100}, {51.530, -0.140}},
		{{51.504, -0.144}, {51.504, -0.136}, {51.508, -0.136}, {51.508, -0.144}}, // a park is left out
	})
	if err != nil {
		return nil, err
	}
	docks := []float64{51.495, -0.100, 51.515, -0.020} // a box: south, west, north, east
	_, err = zones.Add(ctx, engine.Record{Key: "centre", Body: center}, engine.Record{Key: "docks", Coords: docks})
	return zones, err
}
