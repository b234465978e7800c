package laz

// Where the fields are that all point formats have in one place. x is at 0.
const (
	yAt         = 4
	zAt         = 8
	intensityAt = 12
	// The byte at returnsAt has the return number in its low bits, and the count of returns above.
	returnsAt  = 14
	userDataAt = 17
)

// Where the other fields of point formats 0 to 5 are.
const (
	legacyClassAt  = 15
	legacyAngleAt  = 16
	legacySourceAt = 18
)

// Where the other fields of point formats 6 to 10 are.
const (
	flagsAt  = 15
	classAt  = 16
	angleAt  = 18
	sourceAt = 20
	timeAt   = 22
)
