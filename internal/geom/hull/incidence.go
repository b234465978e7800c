package hull

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// transpose takes lists of the members of some groups. It returns, for each of the n members, the
// groups that it is in, in ascending order.
func transpose(groups [][]int32, n int) [][]int32 {
	groupsOf := make([][]int32, n)
	for group, members := range groups {
		for _, member := range members {
			groupsOf[member] = append(groupsOf[member], int32(group))
		}
	}
	return groupsOf
}

// essentialRows returns the rows that do not follow from the others: the vertices among points, or
// the halfspaces that make a facet. rowsOn lists the rows on each face, and facesAt is its transpose.
//
// A row is essential unless another row lies on all its faces and more. Of rows with the same
// faces, the first is taken. A row that lies on every face takes no part: it is an equation, or the
// only point.
func essentialRows(rowsOn, facesAt [][]int32) []int {
	var essential []int
	for row, faces := range facesAt {
		if len(faces) == 0 || len(faces) == len(rowsOn) {
			continue
		}
		supersedes := func(other int32) bool {
			otherFaces := facesAt[other]
			ranksHigher := len(otherFaces) > len(faces) || int(other) < row
			return ranksHigher && len(otherFaces) < len(rowsOn) && exact.Includes(otherFaces, faces)
		}

		// A row that supersedes this one lies on each of its faces, so the smallest will do.
		smallest := slices.MinFunc(faces, func(a, b int32) int { return len(rowsOn[a]) - len(rowsOn[b]) })
		if !slices.ContainsFunc(rowsOn[smallest], supersedes) {
			essential = append(essential, row)
		}
	}
	return essential
}
