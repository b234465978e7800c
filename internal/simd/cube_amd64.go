//go:build !purego && !race

package simd

//go:noescape
func locate(c *Cube, out []Candidates, handles **Handle, queries []float64) bool
