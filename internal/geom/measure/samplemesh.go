package measure

import (
	"cmp"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// sampleMesh is the hull of a box search's sample, in three dimensions. It finds the sample's outline as
// seen along an axis, which spares each spin most of the points. It only guides the search, so its rounding
// can cost no promise. The zero value takes every point to be on the outline.
type sampleMesh struct {
	faces []meshFace // the largest first
	// facing says, for each point of the mesh, which ways its faces are turned.
	facing []uint8
}

type meshFace struct {
	corners [3]int
	normal  [3]float64 // of unit length
	area    float64
}

const (
	facesFront uint8 = 1 << iota
	facesBack
)

// newSampleMesh returns the mesh of a sample. It drops from the sample the points that are inside, which
// touch no box.
func newSampleMesh(sample *geom.Rows) sampleMesh {
	triangles := hull.Triangles(sample)
	if triangles == nil {
		return sampleMesh{}
	}
	var kept []int
	for _, triangle := range triangles {
		kept = append(kept, triangle[:]...)
	}
	slices.Sort(kept)
	kept = slices.Compact(kept)
	*sample = *sample.Pick(kept)

	m := sampleMesh{facing: make([]uint8, len(kept))}
	for _, triangle := range triangles {
		var face meshFace
		for k, position := range triangle {
			face.corners[k], _ = slices.BinarySearch(kept, position)
		}
		face.measure(sample)
		m.faces = append(m.faces, face)
	}
	slices.SortStableFunc(m.faces, func(a, b meshFace) int { return cmp.Compare(b.area, a.area) })
	return m
}

// measure sets the normal and the area, from the cross product of two edges.
func (f *meshFace) measure(points *geom.Rows) {
	a := points.Row(f.corners[0])
	b := points.Row(f.corners[1])
	c := points.Row(f.corners[2])
	for i := range f.normal {
		j, k := (i+1)%3, (i+2)%3
		f.normal[i] = (b[j]-a[j])*(c[k]-a[k]) - (b[k]-a[k])*(c[j]-a[j])
	}
	f.area = geom.Norm(f.normal[:]) / 2
	if f.area > 0 {
		geom.Unit(f.normal[:], f.normal[:])
	}
}

// largestFaces returns the normals of up to limit faces, the largest first.
func (m *sampleMesh) largestFaces(limit int) [][]float64 {
	var normals [][]float64
	for i := range min(len(m.faces), limit) {
		normals = append(normals, m.faces[i].normal[:])
	}
	return normals
}

// look finds the outline along a unit axis: the points where faces that are turned both ways meet.
func (m *sampleMesh) look(axis []float64) {
	// A face that is seen this nearly edge on counts as turned both ways, as the normal of a sliver is rough.
	const edgeOn = 1e-6

	clear(m.facing)
	for i := range m.faces {
		face := &m.faces[i]
		toward := face.normal[0]*axis[0] + face.normal[1]*axis[1] + face.normal[2]*axis[2]
		ways := facesFront*uint8(geom.Bit(toward > -edgeOn)) | facesBack*uint8(geom.Bit(toward < edgeOn))
		m.facing[face.corners[0]] |= ways
		m.facing[face.corners[1]] |= ways
		m.facing[face.corners[2]] |= ways
	}
}

// mayBeOnOutline reports whether a point of the sample is on the last outline, or is newer than the mesh.
func (m *sampleMesh) mayBeOnOutline(position int) bool {
	return position >= len(m.facing) || m.facing[position] == facesFront|facesBack
}
