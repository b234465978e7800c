// Package trials gives tests the flag that makes them try many more cases.
package trials

import "flag"

// Thorough is set by -thorough.
var Thorough = flag.Bool("thorough", false, "try many more cases")

// Of returns n, or thirty times as many with -thorough.
func Of(n int) int {
	if *Thorough {
		return 30 * n
	}
	return n
}
