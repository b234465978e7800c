package geom

// Bit returns one for true and zero for false. It compiles to no branch, so a test near a
// boundary, whose outcome no processor can predict, can be combined with others by arithmetic.
func Bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
