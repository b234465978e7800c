package engine

import (
	"fmt"
	"slices"
)

// The database of testdata/format2 holds the collections of format 1 and those below.
// Nothing in this file may change.

var format2 = append(slices.Clone(format1), []keptCollection{
	{"stray", Schema{Points, 2, 0.01}, 400, func(i int) vec {
		if i == 399 {
			return vec{100, 0}
		}
		return onCircle(i, 400)
	}},
	{"owing", Schema{Points, 2, 0.01}, 300, func(i int) vec { return onCircle(i, 300) }},
	{"sliding", Schema{Points, 2, 0.01}, 600, func(i int) vec { return onCircle(i*7%600, 600) }},
	{"few", Schema{Points, 6, 0.01}, 12, func(i int) vec { return append(onSphere(i), onSphere(i+40)...) }},
	{"disc", Schema{Halfspaces, 3, 0.01}, 302, func(i int) vec {
		if i < 2 {
			return vec{0, 0, float64(2*i - 1), 0}
		}
		return append(onCircle(i-2, 300), 0, 1)
	}},
}...)

const format2CRS = "EPSG:26910"

// keptBodies is a collection of bodies, with the ids of those that hold some points.
type keptBodies struct {
	name    string
	schema  Schema
	records []Record
	holders map[[2]float64][]uint64
}

func format2Bodies() []keptBodies {
	var round, tangents vec
	for i := range 300 {
		round, tangents = append(round, onCircle(i, 300)...), append(append(tangents, onCircle(i, 300)...), 2)
	}
	square := func(lo, hi float64) [][2]float64 {
		return [][2]float64{{lo, lo}, {hi, lo}, {hi, hi}, {lo, hi}, {lo, lo}}
	}
	framed := got(PolygonBody([][][2]float64{square(3, 9), square(5, 7)}, [][][2]float64{square(10, 11)}))
	number := func(records ...Record) []Record {
		for i := range records {
			records[i].ID, records[i].Key, records[i].Attrs = uint64(i), fmt.Sprint("body ", i), Attrs{{"floor", fmt.Sprint(i % 2)}}
		}
		return records
	}
	return []keptBodies{
		{"parts", Schema{Bodies, 2, 0.01}, number(
			Record{Coords: vec{0, 0, 4, 4}},
			Record{Body: got(HullBody(2, vec{0, 0, 3, 0, 0, 3}))},
			Record{Body: got(HalfspaceBody(2, vec{-1, -1, -17}))},
			Record{Body: got(HullBody(2, round))},
			Record{Body: got(HalfspaceBody(2, tangents))},
			Record{Body: framed},
		), map[[2]float64][]uint64{
			{0.5, 0.5}: {0, 1, 3, 4}, {0.75, 0.75}: {0, 1, 4}, {1.75, 1.75}: {0}, {3.5, 3.5}: {0, 5}, {6, 6}: nil, {10.5, 10.5}: {2, 5},
		}},
		{"zones", Schema{GeoBodies, 2, 0.01}, number(Record{Coords: vec{-5, 170, 5, 179}}, Record{Body: framed}),
			map[[2]float64][]uint64{{0, 175}: {0}, {4, 4}: {1}, {6, 6}: nil}},
	}
}
