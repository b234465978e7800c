package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/simd"
)

// pointBucket is a bucket of points or places, in the coordinates that bodies have.
//
// The tree holds a place as its unit vector, which gives the latitude and longitude only to rounding. Those
// settle nearly every test. For a place at a border, or near a pole, the record itself is read.
type pointBucket struct {
	shape.Bucket
	v *builder.Version
	// dim is that of the bodies, which may be less than that of the points.
	dim    int
	source region.Bucket

	placeColumns [2 * simd.Column]float64
	pointBuf     [geom.MaxConvexDim]float64
}

// load makes b some rows of a bucket of its version's tree.
func (b *pointBucket) load(source region.Bucket, live uint32) error {
	b.source = source
	if b.v.Kind == builder.Geo {
		return b.loadPlaces(live)
	}
	b.Columns = source.Values
	for axis := range b.dim {
		b.Lo[axis], b.Hi[axis] = source.Boxes.Side(source.Lane, axis)
	}
	return nil
}

func (b *pointBucket) loadPlaces(live uint32) error {
	b.Columns = b.placeColumns[:]
	b.Margin = globe.PlaceError
	if !b.convertVectors(live) {
		b.Margin = 0
		if err := b.readPlaces(live); err != nil {
			return err
		}
	}

	for axis := range b.dim {
		lo, hi := math.Inf(1), math.Inf(-1)
		for rest := live; rest != 0; rest &= rest - 1 {
			x := b.placeColumns[axis*simd.Column+region.First(rest)]
			lo, hi = min(lo, x), max(hi, x)
		}
		b.Lo[axis], b.Hi[axis] = lo-b.Margin, hi+b.Margin
	}
	return nil
}

// convertVectors fills the columns from the unit vectors, and reports whether that was accurate enough.
func (b *pointBucket) convertVectors(live uint32) bool {
	vectors := (*[vectorDim * simd.Column]float64)(b.source.Values)
	for ; live != 0; live &= live - 1 {
		lane := region.First(live)
		lat, lon, ok := globe.Place(vectors[lane], vectors[simd.Column+lane], vectors[2*simd.Column+lane])
		if !ok {
			return false
		}
		b.setPlace(lane, lat, lon)
	}
	return true
}

// readPlaces fills the columns from the records.
func (b *pointBucket) readPlaces(live uint32) error {
	for ; live != 0; live &= live - 1 {
		lane := region.First(live)
		place, err := b.point(lane)
		if err != nil {
			return err
		}
		b.setPlace(lane, place[latitude], place[longitude])
	}
	return nil
}

func (b *pointBucket) setPlace(lane int, lat, lon float64) {
	b.placeColumns[lane] = lat
	b.placeColumns[simd.Column+lane] = lon
}

// point returns the exact coordinates of one row. They are valid until the next call.
func (b *pointBucket) point(lane int) ([]float64, error) {
	point := b.pointBuf[:b.dim]
	if b.v.Kind != builder.Geo {
		return b.source.Row(point, lane), nil
	}
	err := b.v.Records.CoordsOf(point, b.source.IDs()[lane])
	point[longitude] = globe.Wrap(point[longitude])
	return point, err
}

// reachedBy returns the live rows that are at most some distance from a figure, exactly.
func (b *pointBucket) reachedBy(f *shape.Figure, live uint32, distance float64) (uint32, error) {
	reached, unsure, err := f.ReachesEach(&b.Bucket, live, distance)
	if err != nil {
		return 0, err
	}
	for ; unsure != 0; unsure &= unsure - 1 {
		lane := region.First(unsure)
		point, err := b.point(lane)
		if err != nil {
			return 0, err
		}
		isReached, err := f.Reaches(point, distance)
		if err != nil {
			return 0, err
		}
		if isReached {
			reached |= 1 << lane
		}
	}
	return reached, nil
}

// pointsNear is the region of the points or places that are at most some distance from a figure.
type pointsNear struct {
	figure   *shape.Figure
	distance float64
	points   pointBucket

	treeBox, extent boxBuf
}

// newPointsNear returns a region of v's tree. The figure has dim dimensions, and may change between walks.
func newPointsNear(v *builder.Version, figure *shape.Figure, dim int, distance float64) *pointsNear {
	return &pointsNear{figure: figure, distance: distance, points: pointBucket{v: v, dim: dim}}
}

func (n *pointsNear) Boxes(boxes region.Boxes, live uint32) (meet, inside uint32, err error) {
	return n.treeBox.classifyEach(boxes, live, n.classify)
}

func (n *pointsNear) classify(lo, hi []float64) (region.Side, error) {
	lo, hi = n.extent.setExtent(n.points.v, lo, hi)
	dim := n.points.dim
	return n.figure.ClassifyReach(lo[:dim], hi[:dim], n.distance)
}

func (n *pointsNear) Rows(bucket region.Bucket, live uint32) (uint32, error) {
	if err := n.points.load(bucket, live); err != nil {
		return 0, err
	}
	return n.points.reachedBy(n.figure, live, n.distance)
}
