//go:build !purego

package simd

func reaches(p *Packet, sides []float64) bool {
	if level == NEON {
		return reachesNEON(p, &sides[0])
	}
	return reachesGo(p, sides)
}

func offer(p *Packet, bucket []float64, n int, tag uint64) {
	if level == NEON {
		offerNEON(p, &bucket[0], n, tag, KeyMargin)
		return
	}
	offerGo(p, bucket, n, tag)
}

//go:noescape
func reachesNEON(p *Packet, sides *float64) bool

//go:noescape
func offerNEON(p *Packet, bucket *float64, n int, tag uint64, slack float64)
