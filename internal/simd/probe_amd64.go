//go:build !purego

package simd

func least(l *Lanes, live uint32, limit float64) (uint32, int) {
	switch level {
	case AVX512:
		return leastAVX512(l, live, limit)
	case AVX2:
		return leastAVX2(l, live, limit)
	}
	return leastGo(l, live, limit)
}

func boxGaps(p *Probe, out *Lanes, boxes []float64, live uint32, limit float64) (uint32, int) {
	_ = boxes[p.Dim*Column-1]
	switch level {
	case AVX512:
		return boxGapsAVX512(p, out, &boxes[0], live, limit)
	case AVX2:
		boxGapsAVX2(p, out, &boxes[0])
		return leastAVX2(out, live, limit)
	}
	return boxGapsGo(p, out, boxes, live, limit)
}

func rowGaps(p *Probe, out *Lanes, bucket []float64, live uint32, limit float64) (uint32, int) {
	_ = bucket[p.Dim*Column-1]
	switch level {
	case AVX512:
		return rowGapsAVX512(p, out, &bucket[0], live, limit)
	case AVX2:
		rowGapsAVX2(p, out, &bucket[0])
		return leastAVX2(out, live, limit)
	}
	return rowGapsGo(p, out, bucket, live, limit)
}

func boxDepths(s *Slope, out *Lanes, boxes []float64, live uint32, limit float64) (uint32, int) {
	_ = boxes[s.Dim*Column-1]
	switch level {
	case AVX512:
		return boxDepthsAVX512(s, out, &boxes[0], live, limit)
	case AVX2:
		boxDepthsAVX2(s, out, &boxes[0])
		return leastAVX2(out, live, limit)
	}
	return boxDepthsGo(s, out, boxes, live, limit)
}

func rowDepths(s *Slope, out *Lanes, bucket []float64, live uint32, limit float64) (uint32, int) {
	_ = bucket[s.Dim*Column-1]
	switch level {
	case AVX512:
		return rowDepthsAVX512(s, out, &bucket[0], live, limit)
	case AVX2:
		rowDepthsAVX2(s, out, &bucket[0])
		return leastAVX2(out, live, limit)
	}
	return rowDepthsGo(s, out, bucket, live, limit)
}

//go:noescape
func leastAVX512(l *Lanes, live uint32, limit float64) (mask uint32, first int)

//go:noescape
func leastAVX2(l *Lanes, live uint32, limit float64) (mask uint32, first int)

//go:noescape
func boxGapsAVX512(p *Probe, out *Lanes, set *float64, live uint32, limit float64) (mask uint32, first int)

//go:noescape
func boxGapsAVX2(p *Probe, out *Lanes, set *float64)

//go:noescape
func rowGapsAVX512(p *Probe, out *Lanes, set *float64, live uint32, limit float64) (mask uint32, first int)

//go:noescape
func rowGapsAVX2(p *Probe, out *Lanes, set *float64)

//go:noescape
func boxDepthsAVX512(s *Slope, out *Lanes, set *float64, live uint32, limit float64) (mask uint32, first int)

//go:noescape
func boxDepthsAVX2(s *Slope, out *Lanes, set *float64)

//go:noescape
func rowDepthsAVX512(s *Slope, out *Lanes, set *float64, live uint32, limit float64) (mask uint32, first int)

//go:noescape
func rowDepthsAVX2(s *Slope, out *Lanes, set *float64)

func prefetch(a uintptr, aBytes int, b uintptr, bBytes int)
