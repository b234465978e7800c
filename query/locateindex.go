package query

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// LocateIndex spares Locate most of its work on one version of a collection of bodies. It is held in memory
// only, and never changes. In two dimensions it is a grid, and in more it has the walls of the polytopes.
type LocateIndex struct {
	// ids ascend. Both indexes know a body by its position among them.
	ids   []uint64
	grid  *shape.Grid
	walls *shape.Walls
}

// NewLocateIndex reads all the bodies of v, and returns their index. It returns nil if none would help, if the
// bodies take more than some bytes or the index a quarter of that, and once stop returns true.
func NewLocateIndex(v *builder.Version, maxBytes int64, stop func() bool) (*LocateIndex, error) {
	const indexShare = 4
	count := v.Records.Len()
	indexBytes := int(min(maxBytes/indexShare, 1<<28))
	if v.Records.Bare() || count == 0 || count > min(shape.MaxGridFigures, indexBytes/shape.WallBytes(v.Dim)) {
		return nil, nil
	}

	index := &LocateIndex{ids: make([]uint64, 0, count)}
	figures := make([]shape.Figure, 0, count)
	bytesLeft := maxBytes
	err := v.Records.Scan(context.Background(), func(entry records.Entry) bool {
		box := slices.Clone(entry.Coords())
		index.ids = append(index.ids, entry.ID())
		figures = append(figures, shape.FigureOf(box[:v.Dim], box[v.Dim:], entry.Shape(), v.Geo))
		bytesLeft -= int64(entry.Shape().Bytes())
		return bytesLeft > 0 && !stop()
	})
	if err != nil || len(figures) < count {
		return nil, err
	}

	if v.Dim == 2 {
		index.grid, err = shape.NewGrid(figures, indexBytes, stop)
	} else {
		index.walls = shape.NewWalls(figures, stop)
	}
	if index.grid == nil && index.walls == nil {
		return nil, err
	}
	return index, nil
}

// positionOf returns the position of a body's id.
func (x *LocateIndex) positionOf(id uint64) int {
	// Most collections count their ids up with no gaps.
	if guess := id - x.ids[0]; guess < uint64(len(x.ids)) && x.ids[guess] == id {
		return int(guess)
	}
	position, _ := slices.BinarySearch(x.ids, id)
	return position
}
