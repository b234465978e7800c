package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// The points on a slanted face of a turned solid lie in one plane only to rounding. That rounding
// decides which of them are vertices, so a sift in float64 leaves them all undecided, and a linear
// program in integers for each would be slow.
//
// A projective map takes vertices to vertices, so long as its denominator is positive on the whole
// hull. Let u be a point's coordinates within the face, and t its depth below the highest point
// along the face's normal, in units of the face's thickness. The map
//
//	(u, t) → (u, 1) / (1 + t)
//
// stretches the face into a solid about one unit wide, and draws all the other points together
// near zero. geom.Lead gives u and t to thirteen digits, however much their sums cancel. So the
// image is accurate, and an ordinary sift of it settles most of the face.

// siftFaces settles more of the points that a sift has left undecided. vectors are the points'
// round vectors.
func (s *space) siftFaces(ctx context.Context, points *geom.Rows, vectors *vecset.Set, found sifted) (sifted, error) {
	if len(found.undecided) == 0 {
		return found, nil
	}
	cover := kernel.NewCover(vectors)
	origin := s.varyingCoordinates(s.embedding.Origin)
	varying := &geom.Rows{Stride: len(origin), IDs: points.IDs, Values: s.varyingCoordinates(points.Values)}

	// Mapping so many points costs about as much as one exact linear program.
	const pointsPerProgram = 1024
	minWorthMapping := points.Stride + points.Len()/pointsPerProgram + 1

	slices.Sort(found.undecided)
	tried := make([]bool, points.Len())
	for _, start := range slices.Clone(found.undecided) {
		if tried[start] {
			continue
		}
		face := s.faceAround(cover, vectors, start)
		toSettle := 0
		for _, i := range face {
			if _, isUndecided := slices.BinarySearch(found.undecided, i); isUndecided && !tried[i] {
				toSettle++
			}
			tried[i] = true
		}
		if toSettle < minWorthMapping {
			continue
		}

		image := magnifyFace(varying, varying.Pick(face), origin)
		if image == nil {
			continue
		}
		if err := found.settleByImage(ctx, image); err != nil {
			return sifted{}, err
		}
	}
	return found, ctx.Err()
}

// settleByImage decides the undecided points that a sift of their image can. The image's ids
// are the points' positions.
func (found *sifted) settleByImage(ctx context.Context, image *geom.Rows) error {
	if len(found.undecided) == 0 {
		return nil
	}
	vertices, inner, err := siftImage(ctx, image)
	if err != nil {
		return err
	}
	slices.Sort(vertices)
	slices.Sort(inner)

	var undecided []int
	for _, i := range found.undecided {
		_, isVertex := slices.BinarySearch(vertices, uint64(i))
		_, isInner := slices.BinarySearch(inner, uint64(i))
		if isVertex {
			found.sure = append(found.sure, i)
		} else if !isInner {
			undecided = append(undecided, i)
		}
	}
	found.undecided = undecided
	return nil
}

// varyingCoordinates copies points, which lie end to end, without the coordinates that all the
// points share. Those would leave an image flat.
func (s *space) varyingCoordinates(values []float64) []float64 {
	var varying []float64
	for i, x := range values {
		if s.frame.Scales[i%s.frame.Dim] != 0 {
			varying = append(varying, x)
		}
	}
	return varying
}

// faceAround returns the positions of the points that seem to share a face with the one at a
// position, which lies on the boundary. A wrong guess costs only time.
func (s *space) faceAround(cover *kernel.Cover, vectors *vecset.Set, at int) []int {
	if s.FlatOnlyToRounding() {
		return geom.Positions[int](vectors.Len()) // the whole set is one face
	}

	// No gauge is at most zero, so this search runs on to the facet above the point.
	cover.Gauge(vectors.At(at), 0)
	normal := cover.Normal(new(vecset.Vec))
	justBelowFacet := append(slices.Clip(normal), -s.interiorGauge(1))

	var face []int
	vectors.Beyond(justBelowFacet, func(i int, _ float64) { face = append(face, i) })
	return face
}

// magnifyFace returns the image of the points in which a face of theirs is solid. Its ids are the
// points' positions. inner is a point of the hull. It returns nil unless the face is flat to
// rounding, and only to rounding.
func magnifyFace(points, face *geom.Rows, inner []float64) *geom.Rows {
	s, err := fitSpace(geom.Points, face)
	if err != nil || !s.FlatOnlyToRounding() {
		return nil
	}
	center := s.embedding.Origin
	axes := s.unitAxes()
	last := len(axes) - 1

	// The frame's flat axes come last, so the last axis is a normal of the face. It must point outward.
	normal := axes[last]
	if geom.CompareAlong(normal, center, inner) < 0 {
		geom.Scale(normal, -1)
	}
	highest := make([]float64, len(axes))
	_, _ = points.Extreme(highest, normal, center, math.Inf(-1)) // rows in memory give no error

	image := &geom.Rows{Stride: len(axes)}
	mapped := make([]float64, len(axes))
	for i := range points.Len() {
		// No depth is negative, so the map keeps the hull convex.
		depth := geom.Lead(normal, highest, points.Row(i))
		scale := 1 / (1 + depth)
		for j, axis := range axes[:last] {
			mapped[j] = geom.Lead(axis, points.Row(i), center) * scale
		}
		mapped[last] = scale
		image.Append(uint64(i), mapped)
	}
	return image
}

// inPerspective returns an image of the points in which an outlier lies near the others, whose
// frame s is. The image's ids are the points' positions. It returns nil if there is no frame, or
// if another outlier lies on the opposite side.
//
// Let y be a point in the round frame, and t its height toward the outlier. The map y → y / (1 + t)
// is projective too, so it keeps the vertices. It sends any point that is far along that way
// to about one place, and moves the points near the origin only a little.
func (s *space) inPerspective(points *geom.Rows, outlier []float64) *geom.Rows {
	if s.frame == nil || s.frame.Rank < s.frame.Dim {
		return nil
	}
	const (
		// outlierDistance is where the outlier comes to lie. The others reach about 1 on each axis.
		outlierDistance = 16
		// minDivisor keeps the map convex, and keeps a divisor from magnifying its own error.
		minDivisor = 0.5
	)
	center := s.embedding.Origin
	axes := s.unitAxes()

	var roundBuf, unitBuf vecset.Vec
	for j, axis := range axes {
		roundBuf[j] = geom.Lead(axis, outlier, center)
	}
	toward := geom.Unit(unitBuf[:], roundBuf[:len(axes)])
	geom.Scale(toward, 1.0/outlierDistance)
	up := s.frame.WorldDirection(new(vecset.Vec), toward)

	image := &geom.Rows{Stride: len(axes)}
	mapped := make([]float64, len(axes))
	for i := range points.Len() {
		divisor := 1 + geom.Lead(up, points.Row(i), center)
		if !(divisor >= minDivisor) {
			return nil
		}
		for j, axis := range axes {
			mapped[j] = geom.Lead(axis, points.Row(i), center) / divisor
		}
		image.Append(uint64(i), mapped)
	}
	return image
}

// unitAxes returns the frame's axes as directions of the world, the flat ones too. Each is scaled
// so that the vectors reach about one along it.
func (s *space) unitAxes() [][]float64 {
	f := s.frame
	axes := make([][]float64, f.Dim)
	for j := range axes {
		var ray vecset.Vec
		ray[j] = 1
		if j >= f.Rank {
			ray[j] /= f.Radii[j] // the frame does not scale a flat axis
		}
		axes[j] = f.WorldDirection(new(vecset.Vec), ray[:f.Dim])
	}
	return axes
}

const (
	// The points of an image within clusterRadius of zero are sifted as one point.
	clusterRadius = 0x1p-36
	// imageError bounds the error of an image's coordinate, as a share of the image's size. Half of
	// it covers the cluster's diameter. The rest is a generous margin over the error of the two
	// values of geom.Lead in a coordinate, which is 2⁻⁴⁵ each.
	imageError = 0x1p-34
)

// siftImage returns the ids of the points of an image that are surely vertices, and of those that
// are surely not. It says nothing of the points in the cluster about zero.
func siftImage(ctx context.Context, image *geom.Rows) (vertices, inner []uint64, err error) {
	cluster, points := image.Split(func(_ uint64, p []float64) bool { return geom.Norm(p) < clusterRadius })
	clusterAt := points.Len()
	if cluster.Len() > 0 {
		points.Append(cluster.IDs[0], cluster.Row(0))
	}

	// An image that is surely solid also proves that the map flattened nothing.
	s, err := fitSpace(geom.Points, points)
	if err != nil || s.frame.Rank < points.Stride {
		return nil, nil, nil //nolint:nilerr // With no frame, all the points stay undecided.
	}
	size := max(1, slices.Max(points.Values), -slices.Min(points.Values))
	s.frame.WidenErrorBound(imageError, slices.Repeat([]float64{size}, points.Stride))

	found, err := s.siftVectors(ctx, s.roundSet(points), nil)
	if err != nil {
		return nil, nil, err
	}
	// The cluster's point counts as neither a vertex nor an inner point.
	innerAt := positionsNotIn(points.Len(), found.sure, found.likely, found.undecided)
	isCluster := func(i int) bool { return i == clusterAt }
	vertices = points.Pick(slices.DeleteFunc(found.sure, isCluster)).IDs
	inner = points.Pick(slices.DeleteFunc(innerAt, isCluster)).IDs
	return vertices, inner, nil
}
