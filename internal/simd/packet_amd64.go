//go:build !purego

package simd

func reaches(p *Packet, sides []float64) bool {
	switch level {
	case AVX512:
		return reachesAVX512(p, &sides[0])
	case AVX2:
		return reachesAVX2(p, &sides[0])
	}
	return reachesGo(p, sides)
}

func offer(p *Packet, bucket []float64, n int, tag uint64) {
	switch level {
	case AVX512:
		offerAVX512(p, &bucket[0], n, tag, KeyMargin)
	case AVX2:
		offerAVX2(p, &bucket[0], n, tag, KeyMargin)
	default:
		offerGo(p, bucket, n, tag)
	}
}

//go:noescape
func reachesAVX512(p *Packet, sides *float64) bool

//go:noescape
func reachesAVX2(p *Packet, sides *float64) bool

//go:noescape
func offerAVX512(p *Packet, bucket *float64, n int, tag uint64, slack float64)

//go:noescape
func offerAVX2(p *Packet, bucket *float64, n int, tag uint64, slack float64)
