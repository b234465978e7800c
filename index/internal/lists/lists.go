// Package lists keeps, for each cone of directions, the rows that can have the
// greatest product there: vertices of their hull, with no tolerance spent.
//
// The cones are the cells of a grid on a cube about the origin of the round frame.
// Each is one stored leaf, which is cut into smaller cones when it is first asked.
// A vertex is left off a list only if a row on it is better by more than all
// rounding, on the whole cone.
package lists

import (
	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// MaxRank is the most dimensions in which cones are cut.
	MaxRank = 4
	// MaxComplete is the most rows that are listed with no hull to thin them.
	MaxComplete = 1024
	// MaxVertices is the most that any budget allows.
	MaxVertices = 1 << 18
	maxLeaves   = 1 << 14
)

// Space says what the rows are, and where their cones lie.
type Space struct {
	Kind  geom.Kind
	Width int
	// Origin is the point from which halfspaces become vectors. Points have none.
	Origin []float64
	// Frame is nil if there is none. Round maps a row into it, or gives nil.
	Frame *frame.Frame
	Round func(dst *vecset.Vec, row []float64) []float64
	// Blurred says that the frame takes for flat a direction in which rows differ.
	Blurred bool
}

// Header is all that Open needs.
type Header struct {
	// Directory is zero if the lists would exceed their budget.
	Directory block.ID `msgpack:"directory"`
	// Side is the count of leaves along an edge of the cube. If it is zero, or the
	// space is Blurred, a last leaf lists every vertex.
	Side int `msgpack:"side"`
	// Complete says that the one leaf lists every row.
	Complete bool `msgpack:"complete"`
	// Listed is the length of all the lists, and Built that when they were laid out.
	Listed int `msgpack:"listed"`
	Built  int `msgpack:"built"`
	// Rows is the count of rows at the last attempt to build them.
	Rows int `msgpack:"rows"`
}

// Lists is an immutable view of the stored lists.
type Lists struct {
	directory *block.Ref[directory]
	grid
	space  Space
	header Header
	reader *block.Reader
	// margin is what one vector must gain on another, at every ray of a cone on the
	// cube, for rounding not to matter.
	margin float64
	uncut  bool
}

// Open returns the lists that a header describes, without reading a block.
func Open(reader *block.Reader, space Space, header Header) (*Lists, error) {
	cut := space.Frame != nil && space.Frame.Rank > 1 && space.Frame.Rank <= MaxRank && !header.Complete
	if header.Side < 0 || header.Side > maxLeaves || header.Side > 0 && (!cut || cells(space.Frame.Rank, header.Side) > maxLeaves) ||
		header.Directory != 0 && space.Frame == nil && !header.Complete {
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

// margin is four times the noise of two vectors along any ray of the cube. Where
// the frame is flat it is far more, so that few directions have too much noise.
func (s *Space) margin() float64 {
	switch {
	case s.Frame == nil:
		return 0
	case s.Frame.Rank < s.Frame.Dim:
		return 4096 * s.Frame.Blur()
	}
	return 8 * s.Frame.Blur()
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

// coneLeaves returns the count of leaves that have a cone. The leaf that lists every
// vertex, if there is one, follows them.
func (l *Lists) coneLeaves() int { return cells(l.rank, l.side) }

func (l *Lists) leafCount() int {
	if l.side == 0 || l.space.Blurred {
		return l.coneLeaves() + 1
	}
	return l.coneLeaves()
}

// Free releases every block. l may be nil.
func (l *Lists) Free(w *block.Writer) error {
	if !l.Ready() {
		return nil
	}
	d, err := l.loadDirectory()
	if err != nil {
		return err
	}
	for _, ref := range d.leaves {
		w.Sink.Free(ref.ID())
	}
	w.Sink.Free(l.directory.ID())
	return nil
}
