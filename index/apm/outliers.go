package apm

import (
	"slices"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
)

// An outlier is a point absurdly far from the rest, such as a no-data value of −3.4e38. It is a
// record like any other, and every answer must count it. But a frame that held it would shrink
// all the other points to within its own rounding, so that no certificate could tell them apart.
// One policy deals with that.
//
// Outliers are found in one place. When an index is built or a kernel is selected,
// splitOutliers asks geom.Outliers for them. No query looks for outliers, and nor does a change:
// a new point that the frame does not hold is simply treated as one.
//
// Outliers are set aside. The frame, the kernel, the DAG and the exact lists are those of the
// other points. An index keeps its outliers in its header, and each query compares them exactly
// with the point that the index found (aside.go). A selected kernel gains those that are vertices
// of the outliers' own hull (select.go). An exact kernel sifts the other points in their own
// frame, before it looks at the outliers (vertices.go).
//
// A fast answer is checked. Every result in floating point comes with a certificate, whose
// error bound includes the frame's rounding, and is accepted only if that passes. So the search
// for outliers decides only how fast an answer is. Where it misses some, as they are too many or
// not far enough, the frame's error bound is large and the certificates fail.
//
// A failed check goes to one exact fallback: integer arithmetic over the records, however slow.
// Nothing is tried in between. So one no-data value in a scan costs a query one more comparison,
// while a rare arrangement, such as outliers on opposite sides, is right and may be slow.

// maxIndexOutliers is the most outliers that an index keeps aside for good. Each one costs every
// query an exact comparison.
const maxIndexOutliers = 32

// indexOutlierLimit returns the most outliers that a build of source may set aside. For a small
// source that is none, since its exact lists may be Complete, and must then miss no row.
func indexOutlierLimit(source geom.Searcher) int {
	if source.Len() <= lists.MaxComplete+maxIndexOutliers {
		return 0
	}
	return maxIndexOutliers
}

// splitOutliers returns the outliers of source, if they are no more than limit, and the other
// rows. Only points have outliers.
func splitOutliers(kind geom.Kind, source geom.Searcher, limit int) (*geom.Rows, geom.Searcher, error) {
	if kind != geom.Points {
		return &geom.Rows{Stride: source.RowWidth()}, source, nil
	}
	outliers, err := geom.Outliers(source, limit)
	if err != nil {
		return nil, nil, err
	}
	if outliers.Len() == 0 {
		return outliers, source, nil
	}

	// A list stays a list, which tells later steps that it has no boxes to skip.
	if rows, isList := source.(*geom.Rows); isList {
		_, rest := splitByID(rows, slices.Sorted(slices.Values(outliers.IDs)))
		return outliers, rest, nil
	}
	return outliers, exclude(source, outliers.IDs), nil
}
