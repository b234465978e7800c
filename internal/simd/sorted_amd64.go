//go:build !purego

package simd

func sortedLead(lead *Lead, s *Sorted, ray *Ray, least, margin float32) {
	if level == PureGo {
		sortedLeadGo(lead, s, ray, least, margin)
		return
	}
	sortedLeadAVX2(lead, s, ray, least, margin)
}

func sortedNext(s *Sorted, from int, ray *Ray, least float32) (block int, mask uint32) {
	if level == PureGo {
		return sortedNextGo(s, from, ray, least)
	}
	return sortedNextAVX2(s, from, ray, least)
}

//go:noescape
func sortedLeadAVX2(lead *Lead, s *Sorted, ray *Ray, least, margin float32)

//go:noescape
func sortedNextAVX2(s *Sorted, from int, ray *Ray, least float32) (block int, mask uint32)
