package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// Among the points of a slanted face only rounding decides which are vertices, so a sift in
// float64 leaves them all in doubt. A projective map keeps the vertices, and can magnify that
// rounding until the face is solid. It draws all other points together.

// siftFaces takes the outcome of a sift of points, and settles more of the doubtful.
func (s *space) siftFaces(ctx context.Context, rows *geom.Rows, vectors *vecset.Set, sure, doubtful []int) (_, _ []int, err error) {
	if len(doubtful) == 0 {
		return sure, nil, nil
	}
	open, tried := make([]bool, rows.Len()), make([]bool, rows.Len())
	for _, i := range doubtful {
		open[i] = true
	}
	cover, origin := kernel.NewCover(vectors), s.withoutConstants(s.embedding.Origin)
	varied := &geom.Rows{Stride: len(origin), IDs: rows.IDs, Values: s.withoutConstants(rows.Values)}
	for _, i := range doubtful {
		if tried[i] {
			continue
		}
		face, unsettled := s.faceAt(cover, vectors, i), 0
		for _, member := range face {
			if open[member] && !tried[member] {
				unsettled++
			}
			tried[member] = true
		}
		// Mapping a thousand points costs about as much as one exact program.
		if unsettled <= rows.Stride+rows.Len()/1024 {
			continue
		}
		vertices, inner, err := siftImage(ctx, magnify(varied, varied.Pick(face), origin))
		if err != nil {
			return nil, nil, err
		}
		for k, at := range slices.Concat(vertices, inner) {
			if open[at] && k < len(vertices) {
				sure = append(sure, int(at))
			}
			open[at] = false
		}
	}
	return sure, slices.DeleteFunc(doubtful, func(i int) bool { return !open[i] }), ctx.Err()
}

// withoutConstants drops from points the coordinates that all share, which would leave an image flat.
func (s *space) withoutConstants(values []float64) (varied []float64) {
	for i, x := range values {
		if s.frame.Scales[i%s.frame.Dim] != 0 {
			varied = append(varied, x)
		}
	}
	return varied
}

// faceAt returns the points that seem to share a face with one on the boundary.
func (s *space) faceAt(cover *kernel.Cover, vectors *vecset.Set, at int) (face []int) {
	if s.Blurred() {
		return geom.Positions[int](vectors.Len())
	}
	cover.Gauge(vectors.At(at), 0)
	form := append(slices.Clip(cover.Normal(new(vecset.Vec))), -s.inside(1))
	vectors.Beyond(form, func(member int, _ float64) { face = append(face, member) })
	return face
}

// magnify returns the image of the rows, with their positions for ids, in which a face is solid
// and about one unit wide. inner is a point of the hull. A face that is solid, or exactly flat, gives nil.
func magnify(rows, face *geom.Rows, inner []float64) *geom.Rows {
	embedding, f, err := place(geom.Points, face, false)
	if err != nil || !(&space{embedding, f}).Blurred() {
		return nil
	}
	axes, last := make([][]float64, f.Dim), f.Dim-1
	for j := range axes {
		var r vecset.Vec
		if r[j] = 1; j >= f.Rank {
			r[j] /= f.Radii[j]
		}
		axes[j] = f.WorldDirection(new(vecset.Vec), r[:f.Dim])
	}
	if geom.CompareAlong(axes[last], embedding.Origin, inner) < 0 {
		geom.Scale(axes[last], -1)
	}
	top, point := make([]float64, f.Dim), make([]float64, f.Dim)
	_, _ = rows.Extreme(top, axes[last], embedding.Origin, math.Inf(-1)) // rows in memory give no error
	image := &geom.Rows{Stride: f.Dim}
	for i := range rows.Len() {
		// Every depth is positive, so the map keeps the hull convex.
		point[last] = 1 / (1 + geom.Lead(axes[last], top, rows.Row(i)))
		for j, axis := range axes[:last] {
			point[j] = geom.Lead(axis, rows.Row(i), embedding.Origin) * point[last]
		}
		image.Append(uint64(i), point)
	}
	return image
}

// One of the points of an image within speck of zero stands for them all. Half of imageError
// covers that, and the rest the thirteen digits of each geom.Lead.
const speck, imageError = 0x1p-36, 0x1p-34

// siftImage returns the ids of points that are surely vertices, and of others that are surely
// not. image may be nil.
func siftImage(ctx context.Context, image *geom.Rows) (vertices, inner []uint64, err error) {
	if image == nil {
		return nil, nil, nil
	}
	specks, image := image.Split(func(_ uint64, p []float64) bool { return geom.Norm(p) < speck })
	own := image.Len()
	if specks.Len() > 0 {
		image.Append(specks.IDs[0], specks.Row(0))
	}
	// An image that is surely solid also proves that the map flattened nothing.
	var in space
	if in.embedding, in.frame, err = place(geom.Points, image, false); err != nil || in.frame.Rank < image.Stride {
		return nil, nil, nil //nolint:nilerr // with no frame, all stay in doubt.
	}
	in.frame.Widen(imageError, slices.Repeat([]float64{max(1, slices.Max(image.Values), -slices.Min(image.Values))}, image.Stride))
	vectors := vecset.New(image.Stride, in.roundAll(image))
	inside := in.inside(kernel.NewCover(vectors).Roundness())
	sure, likely, doubtful, err := kernel.Sift(ctx, vectors, vecset.New(image.Stride, nil), inside, 4*in.frame.Blur(), nil)
	vertices = image.Pick(slices.DeleteFunc(slices.Clone(sure), func(i int) bool { return i == own })).IDs
	return vertices, image.Pick(positionsBut(own, sure, likely, doubtful)).IDs, err
}

// positionsBut returns the positions below n that are in none of the lists.
func positionsBut(n int, lists ...[]int) []int {
	taken := slices.Sorted(slices.Values(slices.Concat(lists...)))
	return slices.DeleteFunc(geom.Positions[int](n), func(i int) bool { _, found := slices.BinarySearch(taken, i); return found })
}
