package measure

import (
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// ErrUnbounded refuses to make a mesh of a region without end.
var ErrUnbounded = errors.New("the halfspaces are unbounded, so they have no mesh")

// Mesh is a closed convex surface. Triangles run anticlockwise seen from
// outside. A flat one has two sides; a segment or a point has only vertices.
type Mesh struct {
	Vertices  [][3]float64
	Triangles [][3]int
}

// PointMesh returns the hull of 3-D points.
func PointMesh(points *geom.Rows) Mesh {
	triangles := hull.Triangles(points)
	if triangles == nil {
		return Mesh{Vertices: segmentEnds(points)}
	}

	// The triangles come as positions among all the points, and the mesh keeps only those that they use.
	mesh := Mesh{Triangles: triangles}
	vertexOf := map[int]int{}
	for t, corners := range triangles {
		for k, position := range corners {
			if _, found := vertexOf[position]; !found {
				vertexOf[position] = len(mesh.Vertices)
				mesh.Vertices = append(mesh.Vertices, [3]float64(points.Row(position)))
			}
			triangles[t][k] = vertexOf[position]
		}
	}
	return mesh
}

// segmentEnds returns the distinct ends of 3-D points that lie on one line.
func segmentEnds(points *geom.Rows) [][3]float64 {
	if points.Len() == 0 {
		return nil
	}
	rows := slices.Collect(slices.Chunk(points.Values, 3))
	first := [3]float64(slices.MinFunc(rows, slices.Compare))
	last := [3]float64(slices.MaxFunc(rows, slices.Compare))
	if first == last {
		return [][3]float64{first}
	}
	return [][3]float64{first, last}
}

// HalfspaceMesh returns the boundary of the intersection of 3-D halfspaces, to
// rounding, or else ErrUnbounded or polytope.ErrEmpty.
//
// It works by polar duality. Measured from an inner point, each halfspace a·x ≤ b has a pole a/b, and
// each face of the hull of the poles has a corner of the region for its own pole. hull.Describe would
// find the corners exactly, but it has a limit of work, and takes quadratic time on a flat region.
func HalfspaceMesh(halfspaces *geom.Rows) (Mesh, error) {
	const (
		// In units of the size, no corner is farther than √3 from the center. One beyond this generous
		// limit shows that the region is bounded by no more than a rounding of its rows.
		maxCornerDistance = 8
		// Rounding splits a corner at which more than three planes meet. Corners are therefore merged on a
		// grid with so many cells to the size, each of which is 512 roundings of the size wide.
		gridCells = 0x1p44
	)

	center, size, err := centerAndSize(halfspaces)
	if err != nil {
		return Mesh{}, err
	}
	if size == 0 {
		return Mesh{Vertices: [][3]float64{[3]float64(center)}}, nil
	}

	poles := polesAbout(halfspaces, center, size)
	corners := &geom.Rows{Stride: 3}
	seen := map[[3]float64]bool{}
	for _, face := range hull.Triangles(poles) {
		offset, ok := exact.Pole(poles.Row(face[0]), poles.Row(face[1]), poles.Row(face[2]))
		if !ok || geom.Norm(offset) > maxCornerDistance {
			return Mesh{}, ErrUnbounded
		}
		var cell, corner [3]float64
		for j, x := range offset {
			cell[j] = math.Round(x * gridCells)
			corner[j] = center[j] + x*size
		}
		if !seen[cell] {
			seen[cell] = true
			corners.Append(0, corner[:])
		}
	}
	return PointMesh(corners), nil
}

// polesAbout returns the pole of each halfspace that has a normal, about a point of the region and in
// units of its size.
func polesAbout(halfspaces *geom.Rows, center []float64, size float64) *geom.Rows {
	// A plane is moved out to this distance, so that even in a flat region the center is strictly inside.
	const minDistance = 4 * geom.Roundoff

	poles := &geom.Rows{Stride: 3}
	for row := range slices.Chunk(halfspaces.Values, 4) {
		length := geom.Norm(row[:3])
		if length == 0 {
			continue
		}
		slack := -exact.Residual(center, row, row[3]) / size
		slack = max(slack, minDistance*length)
		poles.Append(0, []float64{row[0] / slack, row[1] / slack, row[2] / slack})
	}
	return poles
}

// centerAndSize returns the point of a region that is nearest to the centre of its box, and the least
// power of two that exceeds the box's sides. The size of a single point is zero.
func centerAndSize(halfspaces *geom.Rows) (center []float64, size float64, err error) {
	lo, hi, err := polytope.Bounds(halfspaces)
	if err != nil {
		return nil, 0, err
	}
	for j := range lo {
		center = append(center, (lo[j]+hi[j])/2)
		size = max(size, hi[j]-lo[j])
	}
	if math.IsInf(size, 0) || math.IsNaN(size) {
		return nil, 0, ErrUnbounded
	}
	if size > 0 {
		_, exponent := math.Frexp(size)
		size = math.Ldexp(1, exponent)
	}
	center, _, err = polytope.Closest(halfspaces, center)
	return center, size, err
}
