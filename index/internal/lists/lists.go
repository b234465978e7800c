package lists

import (
	"github.com/geodb-go/geodb/index/internal/cube"
	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// MaxRank is the most dimensions in which the lists have cones.
	MaxRank = cube.MaxDim
	// MaxComplete is the most rows that are listed with no hull to thin them.
	MaxComplete = 1024
	// MaxVertices is the most vertices that any budget allows.
	MaxVertices = 1 << 18
	// maxLeaves is far more than MaxVertices need. It only rejects a damaged header.
	maxLeaves = 1 << 14
)

const (
	// The margin is marginFactor times the error bound of one product. Comparing two rows errs by
	// twice that bound, and the margin is four times as much. So half the margin still proves a list,
	// which lets a check or a change allow for rounding other than the build's.
	marginFactor = 8
	// flatMarginFactor takes its place in a flat frame. There, the part of a direction that leaves the
	// span adds to the error but not to the products, and a cone can take only the directions whose
	// error the margin covers. A larger factor takes more of them, and makes the lists longer.
	flatMarginFactor = 4096
)

// Space says what the rows are, and where their cones lie.
type Space struct {
	Kind geom.Kind
	// RowWidth is the count of numbers in a row.
	RowWidth int
	// Origin is the point from which halfspaces become vectors. Points have none.
	Origin []float64
	// Frame is nil if there is none. Round maps a row to its vector in that frame, or gives nil.
	Frame *frame.Frame
	Round func(dst *vecset.Vec, row []float64) []float64
	// FlatOnlyToRounding says that the frame takes for flat a direction in which rows differ.
	FlatOnlyToRounding bool
}

// margin returns what one vector must gain on another, on every ray of a cone, to beat it.
func (s *Space) margin() float64 {
	switch {
	case s.Frame == nil:
		return 0
	case s.Frame.Rank < s.Frame.Dim:
		return flatMarginFactor * s.Frame.MaxErrorBound()
	}
	return marginFactor * s.Frame.MaxErrorBound()
}

// Header is all that Open needs.
type Header struct {
	// Directory is zero if the lists would exceed their budget.
	Directory block.ID `msgpack:"directory"`
	// Side is the count of leaves along an edge of the cube. If it is zero, or the space is FlatOnlyToRounding,
	// the last leaf is a catch-all.
	Side int `msgpack:"side"`
	// Complete says that the one leaf lists every row.
	Complete bool `msgpack:"complete"`
	// Listed is the length of all the lists, and Built is their length after the last Build.
	Listed int `msgpack:"listed"`
	Built  int `msgpack:"built"`
	// Rows is the count of rows at the last attempt to build them.
	Rows int `msgpack:"rows"`
}

// suits reports whether lists in the space can have this header.
func (h *Header) suits(space *Space) bool {
	if h.Side < 0 || h.Side > maxLeaves {
		return false
	}
	if h.Side == 0 {
		// Only lists of vertices need a frame.
		return h.Directory == 0 || h.Complete || space.Frame != nil
	}
	if h.Complete || space.Frame == nil {
		return false
	}
	rank := space.Frame.Rank
	return rank > 1 && rank <= MaxRank && cube.Cells(rank, h.Side) <= maxLeaves
}

// Lists is one version of the stored lists. It never changes, and many goroutines may query it.
type Lists struct {
	directory *block.Ref[directory]
	grid
	space  Space
	header Header
	reader *block.Reader
	// margin is that of the space.
	margin float64
	// neverSubdivide has a lookup scan a leaf whole, unless the leaf is subdivided already.
	neverSubdivide bool
}

// Open returns the lists that a header describes, without reading a block.
func Open(reader *block.Reader, space Space, header Header) (*Lists, error) {
	if !header.suits(&space) {
		return nil, block.Corruptf("the header of the exact lists is inconsistent")
	}
	l := newLists(reader, space, header)
	if header.Directory != 0 {
		l.directory = block.NewRef[directory](header.Directory)
	}
	return l, nil
}

func newLists(reader *block.Reader, space Space, header Header) *Lists {
	l := &Lists{space: space, header: header, reader: reader, margin: space.margin()}
	if header.Side > 0 {
		l.grid = newGrid(&space, header.Side)
	}
	return l
}

// Header returns what to store to open the lists again.
func (l *Lists) Header() Header {
	header := l.header
	header.Directory = l.directory.ID()
	return header
}

// Ready reports whether there are lists. l may be nil.
func (l *Lists) Ready() bool { return l != nil && l.directory != nil }

// Complete reports whether the one list has every row.
func (l *Lists) Complete() bool { return l.header.Complete }

// coneLeaves returns the count of leaves that have a cone. They come first, so this is also the index
// of the catch-all leaf, if there is one.
func (l *Lists) coneLeaves() int { return cube.Cells(l.rank, l.side) }

func (l *Lists) hasCatchAll() bool { return l.side == 0 || l.space.FlatOnlyToRounding }

func (l *Lists) leafCount() int {
	if l.hasCatchAll() {
		return l.coneLeaves() + 1
	}
	return l.coneLeaves()
}

// Scan is geom.Searcher's, over the listed rows. It meets some more than once.
func (l *Lists) Scan(enter func(lo, hi []float64) bool, visit func(id uint64, row []float64) bool) error {
	first := 0
	if l.hasCatchAll() {
		first = l.coneLeaves()
	}
	for index := first; index < l.leafCount(); index++ {
		leaf, err := l.leaf(index)
		if err != nil {
			return err
		}
		if enter != nil && !enter(leaf.lo, leaf.hi) {
			continue
		}
		for i, id := range leaf.rows.IDs {
			if !visit(id, leaf.rows.Row(i)) {
				return nil
			}
		}
	}
	return nil
}

// Free releases every block. l may be nil.
func (l *Lists) Free(w *block.Writer) error {
	if !l.Ready() {
		return nil
	}
	directory, err := l.loadDirectory()
	if err != nil {
		return err
	}
	for _, ref := range directory.leaves {
		w.Sink.Free(ref.ID())
	}
	w.Sink.Free(l.directory.ID())
	return nil
}
