// Envelope checks the states of a motor against its operating limits. It says how near
// each state is to a limit, and names the limit that an unsafe state breaks.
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

// nominal is the state that the motor is designed for.
var nominal = []float64{2, 30, 50}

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
	for _, state := range [][]float64{{3, 40, 60}, {5.6, 40, 60}, {3, 40, 95}, {3, 40, 105}} {
		if err := monitor(envelope, state); err != nil {
			return err
		}
	}
	return nil
}

func monitor(envelope *engine.Collection, state []float64) error {
	const exact = 0
	margin, err := envelope.Margin(state, nominal, exact)
	if err != nil {
		return err
	}
	// The scale has no unit, so one figure serves for speed, torque and temperature.
	fmt.Printf("%v is %.0f%% of the way from nominal to a limit\n", state, 100*margin.Scale)

	verdict, err := envelope.Contains(state, exact)
	if err != nil || verdict.Inside {
		return err
	}
	limit, err := envelope.Get(verdict.Violated)
	if err != nil {
		return err
	}
	fmt.Printf("%v breaks the limit %q\n", state, limit.Key)
	return nil
}
