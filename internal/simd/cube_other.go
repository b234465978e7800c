//go:build !amd64 || purego || race

package simd

// locate is in Go under the race detector too. Its atomic loads are what order a query after the
// goroutine that filled a Cell, and the detector cannot see a load that assembly makes. It would
// report each later read of the cell's rows as a race.
func locate(c *Cube, out []Candidates, handles **Handle, queries []float64) bool {
	return locateGo(c, out, handles, queries)
}
