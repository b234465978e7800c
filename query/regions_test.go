package query

import (
	"slices"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/testkit"
)

// diamondPolygon returns the points of the plane within a taxicab radius of a centre.
func diamondPolygon(center []float64, radius float64) *polygon.Polygon {
	var ring []polygon.Point
	for _, corner := range diamondCorners(center[:2], radius) {
		ring = append(ring, polygon.Point(corner))
	}
	return polygon.New([][][]polygon.Point{{ring}})
}

func newPolytope(t *testing.T, halfspaces [][]float64) *builder.Version {
	t.Helper()
	settings := builder.Settings{Kind: builder.Halfspaces, Dim: len(halfspaces[0]) - 1}
	return newVersion(t, settings, numbered(halfspaces...))
}

// shift returns the pose that moves a body by an offset.
func shift(offset []float64) []float64 {
	var pose []float64
	for axis, x := range offset {
		row := make([]float64, len(offset)+1)
		row[axis] = 1
		row[len(offset)] = x
		pose = append(pose, row...)
	}
	return pose
}

func TestEveryFormOfADiamondSelectsTheSamePoints(t *testing.T) {
	rng := testkit.Rand(1)
	for _, dim := range []int{2, 3, 5} {
		all := wholePoints(rng, 1500, dim, 12)
		v := newPoints(t, all)
		center := testkit.WholeNumbers(rng, dim, 3)
		radius := float64(5 * dim)
		inDiamond := func(r record) bool { return taxicab(center, r.coords) <= radius }

		// Looser copies of the faces make a polytope that is asked through its index.
		faces := diamondHalfspaces(center, radius)
		manyFaces := slices.Clone(faces)
		for looser := radius + 1; len(manyFaces) <= fewHalfspaces; looser++ {
			manyFaces = append(manyFaces, diamondHalfspaces(center, looser)...)
		}
		atOrigin := newPoints(t, numbered(diamondCorners(make([]float64, dim), radius)...))

		for _, area := range []Area{
			{Form: region.InHalfspaces, Halfspaces: scaledRows(faces)},
			{Form: region.InCollection, Collection: newPolytope(t, faces)},
			{Form: region.InCollection, Collection: newPolytope(t, manyFaces)},
			{Form: region.InCollection, Collection: newPoints(t, numbered(diamondCorners(center, radius)...))},
			{Form: region.InCollection, Collection: atOrigin, Pose: shift(center)},
		} {
			checkArea(t, v, all, area, inDiamond)
		}

		prism := Area{Form: region.InPolygons, Polygons: []*polygon.Polygon{diamondPolygon(center, 9)}}
		checkArea(t, v, all, prism, func(r record) bool { return taxicab(center[:2], r.coords) <= 9 })
	}
}

func TestAnEmptyShapeSelectsNothing(t *testing.T) {
	all := wholePoints(testkit.Rand(2), 200, 2, 5)
	v := newPoints(t, all)
	noPoints := newVersion(t, builder.Settings{Kind: builder.Points, Dim: 2}, nil)
	contradiction := newPolytope(t, [][]float64{{1, 0, -1}, {-1, 0, -1}})

	for _, empty := range []*builder.Version{noPoints, contradiction} {
		for _, pose := range [][]float64{nil, shift([]float64{1, 1})} {
			area := Area{Form: region.InCollection, Collection: empty, Pose: pose}
			checkArea(t, v, all, area, func(record) bool { return false })
		}
	}
}
