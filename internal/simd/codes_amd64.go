//go:build !purego

package simd

func codesWithin(codes *[RowLanes]uint32, lo, width uint32) uint32 {
	if level == PureGo {
		return codesWithinGo(codes, lo, width)
	}
	return codesWithinAVX2(codes, lo, width)
}

//go:noescape
func codesWithinAVX2(codes *[RowLanes]uint32, lo, width uint32) uint32
