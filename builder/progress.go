package builder

// The stages that reports of progress name.
const (
	treeStage  = "indexing"
	shapeStage = "indexing the shape of"
)

// The functions below guess the share that one index takes of the work that is left when its
// turn comes. The order is tree, convex index, far-field indexes.

func (v *Version) treeShare() float64 {
	switch {
	case v.keepsConvex() && v.keepsFarField():
		return 0.1
	case v.keepsConvex():
		return 0.35
	}
	return 1
}

func (v *Version) convexShare() float64 {
	switch {
	case !v.keepsConvex():
		return 0
	case v.keepsFarField():
		return 0.2
	}
	return 1
}
