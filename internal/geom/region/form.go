package region

// Form is the way in which a caller gives a region.
type Form uint8

// The forms, with the cheapest to test first.
const (
	InBox Form = iota + 1
	InBall
	InHalfspaces
	InPolygons
	InBodies
	InCollection
	NearCollection
)
