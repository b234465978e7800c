//go:build !amd64 || purego

package simd

func sortedLead(lead *Lead, s *Sorted, ray *Ray, least, margin float32) {
	sortedLeadGo(lead, s, ray, least, margin)
}

func sortedNext(s *Sorted, from int, ray *Ray, level float32) (block int, mask uint32) {
	return sortedNextGo(s, from, ray, level)
}
