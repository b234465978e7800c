package hull

import "slices"

// ridge is the side of a facet that lacks the corner in one slot. The zero value marks an empty
// place in a table.
type ridge struct {
	facet, slot int32
	used        bool
}

// linkCone makes neighbours of the new facets that share a ridge. Each ridge through the apex
// belongs to exactly two of them, which meet in a hash table with linear probing. The hash of a
// ridge is the sum of the hashes of its corners, so their order does not matter.
func (h *Hull) linkCone(apex int32) {
	const minSize = 16
	size := minSize
	for size < 2*len(h.cone)*h.cornerCount {
		size *= 2
	}
	h.ridgeTable = slices.Grow(h.ridgeTable[:0], size)[:size]
	clear(h.ridgeTable)

	for _, f := range h.cone {
		facetHash := uint32(0)
		for _, corner := range h.cornersOf(f) {
			facetHash += hashCorner(corner)
		}

		for slot, corner := range h.cornersOf(f) {
			if corner == apex {
				continue
			}
			own := ridge{facet: f, slot: int32(slot), used: true}
			at := int(facetHash-hashCorner(corner)) & (size - 1)
			for h.ridgeTable[at].used && !h.sameRidge(own, h.ridgeTable[at]) {
				at = (at + 1) & (size - 1)
			}
			if other := h.ridgeTable[at]; other.used {
				h.neighborsOf(f)[slot] = other.facet
				h.neighborsOf(other.facet)[other.slot] = f
			}
			h.ridgeTable[at] = own
		}
	}
}

// hashCorner mixes the bits of a row's position. The odd multipliers are arbitrary.
func hashCorner(corner int32) uint32 {
	x := uint32(corner) * 0x9e3779b1
	x ^= x >> 15
	return (x * 0x85ebca6b) >> 8
}

// sameRidge reports whether two ridges have the same corners.
func (h *Hull) sameRidge(a, b ridge) bool {
	cornersOfB := h.cornersOf(b.facet)
	for slot, corner := range h.cornersOf(a.facet) {
		if slot == int(a.slot) {
			continue
		}
		if corner == cornersOfB[b.slot] || !slices.Contains(cornersOfB, corner) {
			return false
		}
	}
	return true
}
