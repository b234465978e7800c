package engine

import (
	"fmt"
	"math"
)

// The files of testdata/format1 hold the records below. They come from integer
// arithmetic and one division, so that every machine and release gets the same
// bits. Nothing in this file may change.

// keptCollection is a collection of the database of format 1.
type keptCollection struct {
	name   string
	schema Schema
	count  int
	coords func(i int) vec
}

var format1 = []keptCollection{
	{"cloud", Schema{Points, 3, 0.01}, 600, onSphere},
	{"flat", Schema{Points, 3, 0.01}, 100, func(i int) vec { p := onCircle(i, 100); return append(p, p[0]) }},
	{"ring", Schema{Points, 2, 1e-6}, 1500, func(i int) vec { return onCircle(i, 1500) }},
	{"field", Schema{Points, 2, 0.1}, 4225, func(i int) vec { return vec{ratio(i%65-32, 64), ratio(i/65-32, 64)} }},
	{"wide", Schema{Points, 16, 0.01}, 20, func(i int) (p vec) {
		for j := range 16 {
			p = append(p, ratio(scatter(16*i+j), 128))
		}
		return p
	}},
	{"places", Schema{Geo, 2, 0.01}, 100, func(i int) vec { return vec{ratio(90*scatter(i), 128), ratio(18*i-900, 5)} }},
	{"ball", Schema{Halfspaces, 3, 0.01}, 300, func(i int) vec { return append(onSphere(i), 1) }},
	{"unbounded", Schema{Halfspaces, 2, 0.01}, 20, func(i int) vec { return append(onCircle(i, 60), 1) }},
	{"empty", Schema{Points, 2, 0.01}, 0, nil},
}

// The .kernel file and the collection "merged" summarize "cloud", with this shortfall.
const format1Shortfall = 0.02

func (k keptCollection) records() (all []Record) {
	for i := range k.count {
		r := Record{ID: uint64(i), Coords: k.coords(i)}
		if k.name == "cloud" || k.name == "places" {
			r.ID, r.Key = r.ID*r.ID<<20, fmt.Sprintf("Töölö, station %d", i)
			r.Attrs = Attrs{{"colour", []string{"red", "blue"}[i%2]}, {"note", ""}}[:1+i%2]
		}
		all = append(all, r)
	}
	return all
}

// ratio keeps 24 bits, so that the files compress.
func ratio(a, b int) float64 { return float64(float32(float64(a) / float64(b))) }

// scatter is from −128 to 128.
func scatter(i int) int { return (i*i*31+i*101)%257 - 128 }

func onCircle(i, n int) vec {
	t, side := 2*(2*i%n)-n, 1-2*(2*i/n)
	return vec{ratio(side*(n*n-t*t), n*n+t*t), ratio(side*2*n*t, n*n+t*t)}
}

func onSphere(i int) vec {
	u, v, w := scatter(i), i*67%251-125, 110
	sum := u*u + v*v + w*w
	return vec{ratio(2*u*w, sum), ratio(2*v*w, sum), math.Copysign(ratio(w*w-u*u-v*v, sum), float64(i%2*2-1))}
}
