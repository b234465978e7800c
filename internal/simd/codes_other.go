//go:build !amd64 || purego

package simd

func codesWithin(codes *[RowLanes]uint32, lo, width uint32) uint32 {
	return codesWithinGo(codes, lo, width)
}
