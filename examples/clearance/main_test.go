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
	// clearance 3.000, between points 1 and 6
}
