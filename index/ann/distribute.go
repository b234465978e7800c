package ann

import (
	"cmp"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// maxFiles is the most temporary files that one pass writes.
	maxFiles = 16
	// sampleRows gives each of 16 files some 2,000 rows of the sample, so
	// that the file's size is usually within about 2% of its share.
	sampleRows = 1 << 15
	// distributePasses is how often distribute reads its source: once for the sample, and once for the files.
	distributePasses = 2
)

// distribute shares the rows among temporary files, each of which is for a whole number
// of the subtrees. Unless it fails, the caller closes the files.
func (b *externalBuilder) distribute(source Source, subtrees int) ([]*rowFile, error) {
	sample, err := b.sample(source)
	if err != nil {
		return nil, err
	}
	planner := filePlanner{sample: sample}
	root := planner.plan(geom.Positions[int](sample.Len()), subtrees, maxFiles)

	if err := b.writeFiles(source, root, planner.files); err != nil {
		closeAll(planner.files)
		return nil, err
	}
	return planner.files, nil
}

// sample cuts the source into runs of equal length, and takes one row at random from each.
func (b *externalBuilder) sample(source Source) (*geom.Rows, error) {
	sample := &geom.Rows{Stride: source.Width}
	runRows := source.Len / min(sampleRows, b.budget.Rows/2)
	next := b.rng.IntN(runRows)
	passed := 0
	err := source.Read(func(rows *geom.Rows) error {
		for next < passed+rows.Len() {
			i := next - passed
			sample.Append(rows.IDs[i], rows.Row(i))
			next = sample.Len()*runRows + b.rng.IntN(runRows)
		}
		passed += rows.Len()
		return b.ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	if passed != source.Len {
		return nil, errMiscounted
	}
	return sample, nil
}

// writeFiles creates the files, which are the leaves under root, and writes each row to its own.
func (b *externalBuilder) writeFiles(source Source, root *splitNode, files []*rowFile) error {
	for _, f := range files {
		var err error
		f.file, err = b.budget.Scratch()
		if err != nil {
			return err
		}
	}

	err := source.Read(func(rows *geom.Rows) error {
		for i, id := range rows.IDs {
			row := rows.Row(i)
			if err := root.fileFor(id, row).add(id, row); err != nil {
				return err
			}
		}
		return b.ctx.Err()
	})
	if err != nil {
		return err
	}

	for _, f := range files {
		if err := f.finish(); err != nil {
			return err
		}
	}
	return nil
}

// splitNode is a node of a small kd-tree whose leaves are files.
type splitNode struct {
	// A row goes to the second child if its coordinate along axis is above cut,
	// or equals cut and its id is at least cutID.
	axis     int
	cut      float64
	cutID    uint64
	children [2]*splitNode
	// file is set only in a leaf.
	file *rowFile
}

func (n *splitNode) fileFor(id uint64, row []float64) *rowFile {
	for n.file == nil {
		// The first test is unpredictable. Alone in its statement, it compiles without a branch.
		side := 0
		if row[n.axis] > n.cut {
			side = 1
		}
		if row[n.axis] == n.cut && id >= n.cutID {
			side = 1
		}
		n = n.children[side]
	}
	return n.file
}

// filePlanner chooses the planes between files from a sample.
type filePlanner struct {
	sample *geom.Rows
	// files has the leaves that were planned so far, in order. They are not yet created.
	files []*rowFile
}

// plan shares the sample's rows at some positions among at most fileLimit files, in proportion to
// the subtrees that each file is for. Every file gets a row of the sample, so none stays empty.
func (p *filePlanner) plan(positions []int, subtrees, fileLimit int) *splitNode {
	if subtrees == 1 || fileLimit == 1 {
		file := &rowFile{width: p.sample.Stride}
		p.files = append(p.files, file)
		return &splitNode{file: file}
	}

	axis := p.longestAxis(positions)
	slices.SortFunc(positions, func(a, b int) int {
		byCoordinate := cmp.Compare(p.sample.Row(a)[axis], p.sample.Row(b)[axis])
		return cmp.Or(byCoordinate, cmp.Compare(p.sample.IDs[a], p.sample.IDs[b]))
	})
	left := subtrees / 2
	mid := proportion(len(positions), left, subtrees)

	firstRight := positions[mid]
	node := &splitNode{axis: axis, cut: p.sample.Row(firstRight)[axis], cutID: p.sample.IDs[firstRight]}
	node.children[0] = p.plan(positions[:mid], left, fileLimit/2)
	node.children[1] = p.plan(positions[mid:], subtrees-left, fileLimit/2)
	return node
}

// longestAxis returns the axis along which the sample's rows at some positions spread most.
func (p *filePlanner) longestAxis(positions []int) int {
	axis := 0
	longest := 0.0
	column := make([]float64, len(positions))
	for j := range p.sample.Stride {
		for i, position := range positions {
			column[i] = p.sample.Row(position)[j]
		}
		lo, hi := simd.Span(column)
		if hi-lo > longest {
			axis = j
			longest = hi - lo
		}
	}
	return axis
}
