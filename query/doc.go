// Package query answers questions about one version of a collection.
//
// A version never changes, so nothing here takes a lock. The package chooses the index that suits a
// question and the kind of collection: the convex index where that will do, and otherwise the tree.
// It turns the user's coordinates into the tree's rows, and allows for tolerances and rounding in
// what it reports. It trusts its arguments, which package engine has checked. A [Search], a
// [Selector] and a [Locator] keep one goroutine's memory between queries, so that the common
// queries allocate nothing.
//
// # The hull of some points, or a polytope
//
//	convex.go          width, extreme point, membership, ray and distance
//	many.go            the first three for a batch of queries
//	merged.go          what those allow for if the points stand for a greater set
//	nudge.go           moves the end of a ray inside, where rounding left it outside
//	solid.go           separation of two bodies, exact and signed distance
//	hull.go            the hull's faces, and a polytope's corners
//	volume.go          volume, and the largest ball inside
//	kernel.go          kernels, the points for package measure, and outliers
//	bounds.go          the box around a collection of any kind
//
// # Neighbours and pairs
//
//	nearest.go         the nearest records, for one query or a batch
//	farfield.go        one neighbour from far off, through the far-field indexes
//	nearestplaces.go   neighbours on the globe, in metres
//	pairs.go           diameter, closest pair and spanning tree
//	placepairs.go      the same on the globe
//
// # Cells and clusters
//
//	cells.go           counts the records in each cell of a grid, and picks one of each
//	cellgrid.go        the cell that a coordinate falls in
//	celltable.go       the sums of the cells, within the memory budget
//	idset.go           the ids that thinning keeps
//	clusters.go        the cluster of each record, in the order of ids
//
// # Selections
//
//	selector.go        applies criteria: counts, and confines a search for neighbours
//	list.go            lists the selected records, in any order or by id
//	listbydistance.go  lists them by distance
//	subset.go          gives the selected rows a tree of their own, for a view
//	groups.go          splits them by the texts of an attribute
//	attrs.go           counts those groups, and describes the attributes
//	regions.go         turns an area into a region, which prunes a walk of the tree
//	convexregion.go    the region of another collection's hull or polytope
//	meetingregion.go   the records of any kind that meet any area
//	union.go           an area as figures of package shape
//
// # Two collections
//
//	pairing.go         the walk of two trees, and the region of the records near a collection
//	pairingjobs.go     divides that walk among goroutines
//	join.go            lists the pairs
//	countper.go        counts them for each body
//	matchpoints.go     pairs points with points
//	matchzones.go      pairs points with bodies
//	matchbodies.go     pairs bodies with anything
//	bodyfinder.go      searches the second tree, if that has bodies
//	pointbucket.go     tests a bucket of points or places against a body
//	boxbuf.go          the boxes of a tree in a collection's own coordinates
//
// # Bodies
//
// The row of a body is the box around it: the low corner and then the high one. A query searches
// those boxes, and reads a body's shape only where its box cannot decide.
//
//	locate.go          the bodies that hold a point or meet a box
//	locateindex.go     what spares a busy version most of that work
//	nearestbodies.go   bodies in order of distance
//	nearestto.go       any records in order of distance from a body
//	overlaps.go        the region of the bodies whose boxes meet a box
//	cast.go            the first body on a ray
//	figure.go          a stored body as a figure, and the index of a large one
//
// The exports serve package engine, which applications use, and may change in any release.
package query
