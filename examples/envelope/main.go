// Envelope checks the states of a motor against its operating limits. It names
// the limit that a state breaks, or says how much more load a safe one can take.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/geodb-go/geodb/engine"
)

// A state is a speed (1,000 rpm), a torque (Nm) and a temperature (°C). The row
// a1, a2, a3, b means a·state ≤ b.
var limits = []engine.Record{
	{Key: "top speed", Coords: []float64{1, 0, 0, 6}},
	{Key: "no reversing", Coords: []float64{-1, 0, 0, 0}},
	{Key: "no braking", Coords: []float64{0, -1, 0, 0}},
	{Key: "supply power", Coords: []float64{10, 1, 0, 90}},
	{Key: "winding heat", Coords: []float64{0, 1, 1, 140}},
	{Key: "frost", Coords: []float64{0, 0, -1, 20}},
}

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	folder, err := os.MkdirTemp("", "envelope")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	db, err := engine.Open(filepath.Join(folder, "motor.geodb"), nil)
	if err != nil {
		return err
	}
	defer db.Close()
	envelope, err := db.Create(ctx, "envelope", engine.Schema{Kind: engine.Halfspaces, Dim: 3})
	if err != nil {
		return err
	}
	if _, err := envelope.Add(ctx, limits...); err != nil {
		return err
	}
	for _, state := range [][]float64{{3, 40, 60}, {5.5, 40, 60}, {3, 40, 95}, {3, 40, 105}} {
		if err := monitor(envelope, state); err != nil {
			return err
		}
	}
	return nil
}

func monitor(envelope *engine.Collection, state []float64) error {
	const exact = 0
	verdict, err := envelope.Contains(state, exact)
	if err != nil {
		return err
	}
	if !verdict.Inside {
		limit, err := envelope.Get(verdict.Violated)
		if err == nil {
			fmt.Printf("%v breaks the limit %q\n", state, limit.Key)
		}
		return err
	}
	moreTorque := []float64{0, 1, 0}
	edge, err := envelope.Ray(nil, state, moreTorque, exact)
	if err == nil {
		fmt.Printf("%v is safe, with %.0f Nm to spare\n", state, edge.Distance)
	}
	return err
}
