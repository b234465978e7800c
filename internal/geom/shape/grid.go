package shape

import "github.com/geodb-go/geodb/internal/geom/polygon"

// Grid tells which of some figures in the plane or on the map may hold a point, and mostly which do.
//
// It is a tree of cells, in which each cell that is split has four rows of four. A leaf lists the figures that
// may reach into it, and marks those that hold all of it. So a point away from the borders needs no test at all.
//
// A point finds its cell by the bits of two whole numbers, which count steps from the root's low corner. Rounding
// may put the point in a neighbouring step, so each cell is classified with a margin of one step.
type Grid struct {
	lo             polygon.Point
	stepsPerLength [2]float64
	// cells has the root first. Each of its other entries belongs to a block of cellsPerSplit.
	cells []cell
	// lists has the candidates of the leaves that have several. Each list follows its length.
	lists []Candidate
}

// Candidate is the position of a figure, times two, plus one if the figure is known to hold the point.
type Candidate uint32

const candidateBytes = 4

// Position returns that of the figure among those that the grid was made from.
func (c Candidate) Position() int { return int(c >> 1) }

// Holds reports whether the figure surely holds the point.
func (c Candidate) Holds() bool { return c&1 == 1 }

// cell has a kind in its low bits, and above them a number.
type cell uint32

const (
	emptyCell   cell = iota
	singleCell       // the number is its one Candidate
	listCell         // the number is the position of its list
	splitCell        // the number is the position of its block of cells
	crowdedCell      // it has too many candidates to list

	kindBits      = 3
	kindMask cell = 1<<kindBits - 1
)

const (
	// A split uses splitBits bits of each of the two counts of steps.
	splitBits     = 2
	splitSide     = 1 << splitBits
	cellsPerSplit = splitSide * splitSide
	// The root is 2^stepBits steps wide.
	stepBits = 30
)

// Bytes returns about the memory that g takes. A cell is as large as a Candidate.
func (g *Grid) Bytes() int { return candidateBytes * (len(g.cells) + len(g.lists)) }

// AppendCandidates appends the figures that may hold a point, in the order of their positions. It reports false
// if the grid cannot tell. On the map the longitude is from −180 to 180.
func (g *Grid) AppendCandidates(dst []Candidate, q []float64) (_ []Candidate, known bool) {
	u := (q[0] - g.lo[0]) * g.stepsPerLength[0]
	v := (q[1] - g.lo[1]) * g.stepsPerLength[1]
	isInRoot := u >= 0 && u < 1<<stepBits && v >= 0 && v < 1<<stepBits
	if !isInRoot {
		return dst, false
	}

	// The bits that are yet to be used are kept at the top.
	row, column := uint32(u)<<(32-stepBits), uint32(v)<<(32-stepBits)
	c := g.cells[0]
	for c&kindMask == splitCell {
		c = g.cells[uint32(c>>kindBits)+row>>(32-splitBits)*splitSide+column>>(32-splitBits)]
		row <<= splitBits
		column <<= splitBits
	}

	number := c >> kindBits
	switch c & kindMask {
	case singleCell:
		return append(dst, Candidate(number)), true
	case listCell:
		return append(dst, g.lists[number+1:][:g.lists[number]]...), true
	}
	return dst, c == emptyCell
}
