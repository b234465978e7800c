// Package shape is the geometry of one body: a box, the hull of some points, the common part of some
// halfspaces, a polygon or a line, with a pose and a radius.
//
// A body is all that lies within its radius of its core. The core is the form as it was given, moved by
// the pose. So a pose never scales the radius, and a circle is a box of no size with a radius.
//
// A body's record has the box around the body as its coordinates, and the tree indexes those boxes. The
// [Shape] is stored beside the box, and is read only when the box cannot settle a query. A body that is
// just a box needs no Shape, so a nil *Shape stands for one.
//
// # Questions
//
// A [Figure] is a Shape with its box, in the plane, in space or on the map. Stored bodies and the regions
// of a query are both Figures, and each question is asked in one way whatever their forms:
//
//	figure.go   does it hold a point, and where does a box lie against it
//	probe.go    how far is it from a point, and which of its points is closest
//	ray.go      where does a ray enter it
//	gap.go      do two meet, do they come within some distance, and how far apart are they
//	reach.go    which points of a bucket are within some distance of it, as a join asks
//
// Those files deal with the radius, and ask the core for the rest. A [Grid] or some [Slabs] tell which of many
// figures hold a point. A Grid is for the plane and the map, and Slabs are for polytopes in other dimensions.
//
// # Forms
//
// Each form implements the interface geometry, in a file of its own: box.go, convex.go, polygon.go and
// line.go. A form is convex, or has an outline of straight edges, or both. gap.go needs no more than that
// to compare any two, so a new form need know nothing of the others. Tests for a particular form are only
// shortcuts. A new form also needs its tag in codec.go, a constructor in package engine, and its ways to be read,
// exported and drawn.
//
// A convex core takes its pose exactly, with no change to its numbers (posedconvex.go). The vertices of
// a posed polygon or line are rounded to float64, by the first query that its box does not settle.
package shape
