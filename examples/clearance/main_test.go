package main

import (
	"context"
	"log"
)

func Example() {
	if err := run(context.Background(), "testdata/crate.xyz", "testdata/beam.xyz"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// crate.xyz: 8 points in a box of [10.00 5.00 2.00]
	// beam.xyz: 8 points in a box of [20.00 1.00 0.50]
	// clearance 3.000, from [0.00 0.00 2.00] to [-1.00 -2.00 4.00]
	// pushed together: overlap 0.333, undone by a move along [-0.80 -0.60 0.00]
}
