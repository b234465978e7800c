package shape

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/polygon"
)

const (
	// minCellBits keeps the margin a small part of a cell.
	minCellBits = 4
	// A step is at least minStepShare of the size of the coordinates, which is far above their rounding.
	minStepShare = 0x1p-46
	// maxListed is the most candidates that are quicker to list than to find in a tree of boxes.
	maxListed = 16
	// MaxGridFigures keeps every Candidate within a cell's number.
	MaxGridFigures = 1 << 24
	// cellsPerRootOfVertices trades memory against the share of points that need a test. A cell on the border of an
	// area is split until the area is that many cells wide, times the square root of the count of its vertices.
	cellsPerRootOfVertices = 2.5
)

// NewGrid returns the grid of at least one figure, of which it keeps nothing. It stops splitting cells at about
// maxBytes. It returns nil if the figures are too small beside their coordinates, or once stop returns true.
func NewGrid(figures []Figure, maxBytes int, stop func() bool) (*Grid, error) {
	b := gridBuilder{figures: figures, shared: map[[2]Candidate]cell{}}
	if !b.setRoot() {
		return nil, nil
	}
	all := make([]Candidate, len(figures))
	for i := range figures {
		all[i] = Candidate(2 * i)
		b.finest = append(b.finest, finestCell(&figures[i]))
	}

	// The cells are split level by level, so that a limit on memory leaves all parts about as fine.
	b.cells = make([]cell, cellsPerSplit) // the root has a whole block, so that each block lies in one cache line
	queue := []openCell{{bits: stepBits, candidates: all}}
	for ; len(queue) > 0; queue = queue[1:] {
		if stop() {
			return nil, nil
		}
		const openCellBytes = 96
		open := queue[0]
		isFull := b.Bytes()+openCellBytes*len(queue) > maxBytes
		if isFull || !b.isWorthSplitting(&open) {
			b.makeLeaf(&open)
			continue
		}

		var err error
		queue, err = b.split(queue, &open)
		if err != nil {
			return nil, err
		}
	}
	return &Grid{lo: b.lo, stepsPerLength: b.stepsPerLength, cells: slices.Clone(b.cells), lists: b.lists}, nil
}

// gridBuilder is a Grid that is being made.
type gridBuilder struct {
	Grid
	figures []Figure
	// finest has, for each figure, the sides of the cells that are not worth splitting for its sake.
	finest [][2]float64
	// shared finds a list of two candidates that is there already.
	shared map[[2]Candidate]cell
}

// openCell is a cell that has yet to be split or listed.
type openCell struct {
	position int
	// The cell starts at some steps from the root's corner, and is 2^bits steps wide.
	start      [2]int32
	bits       int
	candidates []Candidate
}

// setRoot makes the root the box around the figures, and reports whether that leaves steps that are long enough.
func (b *gridBuilder) setRoot() bool {
	root := footprint(b.figures[0].Bounds())
	for i := range b.figures {
		root = root.Union(footprint(b.figures[i].Bounds()))
	}
	if b.figures[0].onMap && (root.Lo[1] < -180 || root.Hi[1] > 180) {
		root.Lo[1], root.Hi[1] = -180, 180
	}

	b.lo = root.Lo
	for axis := range root.Lo {
		step := (root.Hi[axis] - root.Lo[axis]) / (1 << stepBits)
		if step <= minStepShare*max(-root.Lo[axis], root.Hi[axis])+sizeUnderflow {
			return false
		}
		b.stepsPerLength[axis] = 1 / step
	}
	return true
}

// finestCell returns the sides of the cells that are small enough for a figure.
func finestCell(f *Figure) [2]float64 {
	// No cell lies inside a line, and a box is quick to test, so their cells only have to tell them apart.
	cells := 1.0
	if f.Radius() > 0 || f.shape.Form() == Polygon {
		const leastVertices = 16
		cells = cellsPerRootOfVertices * math.Sqrt(float64(max(f.shape.StoredBytes()/pointBytes, leastVertices)))
	}
	lo, hi := f.Bounds()
	return [2]float64{(hi[0] - lo[0]) / cells, (hi[1] - lo[1]) / cells}
}

func (b *gridBuilder) isWorthSplitting(open *openCell) bool {
	if open.bits-splitBits < minCellBits {
		return false
	}
	steps := float64(int32(1) << open.bits)
	size := steps / b.stepsPerLength[0] * steps / b.stepsPerLength[1]
	return slices.ContainsFunc(open.candidates, func(c Candidate) bool {
		finest := b.finest[c.Position()]
		longer := max(finest[0], finest[1])
		// A thin figure counts as a quarter as wide as it is long, and one of no size asks for nothing.
		return !c.Holds() && longer > 0 && size > max(finest[0]*finest[1], longer*longer/4)
	})
}

// split gives a cell its children, and appends those that need more work to the queue.
func (b *gridBuilder) split(queue []openCell, parent *openCell) ([]openCell, error) {
	first := len(b.cells)
	b.cells[parent.position] = cell(first)<<kindBits | splitCell
	b.cells = append(b.cells, make([]cell, cellsPerSplit)...)

	bits := parent.bits - splitBits
	var kept []Candidate
	for i := range int32(cellsPerSplit) {
		start := [2]int32{parent.start[0] + i/splitSide<<bits, parent.start[1] + i%splitSide<<bits}
		child := openCell{position: first + int(i), start: start, bits: bits}
		var err error
		kept, err = b.appendReaching(kept[:0], parent.candidates, b.boxOf(&child))
		if err != nil {
			return nil, err
		}

		child.candidates = kept
		if b.isWorthSplitting(&child) {
			child.candidates = slices.Clone(kept)
			queue = append(queue, child)
		} else {
			b.makeLeaf(&child)
		}
	}
	return queue, nil
}

// boxOf returns a cell with its margin.
func (b *gridBuilder) boxOf(c *openCell) *polygon.Box {
	box := new(polygon.Box)
	for axis, start := range c.start {
		box.Lo[axis] = b.lo[axis] + float64(start-1)/b.stepsPerLength[axis]
		box.Hi[axis] = b.lo[axis] + float64(start+1<<c.bits+1)/b.stepsPerLength[axis]
	}
	if b.figures[0].onMap {
		box.Lo[0] = max(box.Lo[0], -90)
		box.Hi[0] = min(box.Hi[0], 90)
	}
	return box
}

// appendReaching appends those of some candidates that may reach into a box, and marks those that hold it.
func (b *gridBuilder) appendReaching(dst, candidates []Candidate, box *polygon.Box) ([]Candidate, error) {
	for _, c := range candidates {
		if c.Holds() {
			dst = append(dst, c)
			continue
		}
		side, err := b.figures[c.Position()].Classify(box.Lo[:], box.Hi[:])
		if err != nil {
			return nil, err
		}
		switch side {
		case polygon.Inside:
			dst = append(dst, c|1)
		case polygon.Crossing:
			dst = append(dst, c)
		}
	}
	return dst, nil
}

// makeLeaf gives a cell its list of candidates.
func (b *gridBuilder) makeLeaf(open *openCell) {
	leaf := &b.cells[open.position]
	switch list := open.candidates; {
	case len(list) == 0:
		*leaf = emptyCell
	case len(list) == 1:
		*leaf = cell(list[0])<<kindBits | singleCell
	case len(list) > maxListed:
		*leaf = crowdedCell
	default:
		*leaf = b.list(list)
	}
}

// list returns the cell of several candidates. The cells along the border between two figures share their list.
func (b *gridBuilder) list(candidates []Candidate) cell {
	isPair := len(candidates) == 2
	if listed, found := b.shared[[2]Candidate(candidates)]; found && isPair {
		return listed
	}

	listed := cell(len(b.lists))<<kindBits | listCell
	b.lists = append(b.lists, Candidate(len(candidates)))
	b.lists = append(b.lists, candidates...)
	if isPair {
		b.shared[[2]Candidate(candidates)] = listed
	}
	return listed
}
