package simd

// CodesWithin returns the mask of the codes from lo to hi, where lo is at most hi.
func CodesWithin(codes *[RowLanes]uint32, lo, hi uint32) uint32 { return codesWithin(codes, lo, hi-lo) }

func codesWithinGo(codes *[RowLanes]uint32, lo, width uint32) uint32 {
	var mask uint32
	for lane, code := range codes {
		// A code below lo wraps around to a great one.
		mask |= uint32(bit(code-lo <= width)) << lane
	}
	return mask
}
