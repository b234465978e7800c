package engine

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

// The database of testdata/format3 holds the collections of format 2 and those below.
// Nothing in this file may change.

var format3 = append(slices.Clone(format2), []keptCollection{
	{"folding", Schema{Points, 2, 0.01}, 1100, func(i int) vec { return vec{float64(i%37) / 3, float64(i / 37)} }},
	{"sensors", Schema{Points, 5, 0.01}, 1100, func(i int) vec { return inCube(i, 5) }},
	{"envelope", Schema{Points, 8, 0.01}, 1100, func(i int) vec { return inCube(i, 8) }},
}...)

// inCube returns evenly scattered points, whose coordinates are 64ths.
func inCube(i, dim int) vec {
	state := uint64(i)
	p := make(vec, dim)
	for j := range p {
		state = (state + 1) * 0x9e3779b97f4a7c15
		state ^= state >> 29
		p[j] = float64(state%129)/64 - 1
	}
	return p
}

// These are the settings of the collection "table". The .kernel file has the same coordinate system.
const (
	format3CRS        = "Site grid"
	format3Definition = `LOCAL_CS["Site grid",UNIT["metre",1]]`
	format3LASOrigin  = `{"source_id":7,"scale":[0.01,0.01,0.01]}`
)

var (
	format3Expiry = Expiry{Attr: "seen", Age: 250 * 365 * 24 * time.Hour}
	tableSchema   = Schema{Points, 2, 0.01}
)

// tableRecords returns the records of the collection "table", whose attributes need every encoding of a column.
func tableRecords() []Record {
	records := make([]Record, 400)
	for i := range records {
		records[i] = Record{
			ID:     uint64(i + i/7),
			Key:    fmt.Sprint("row ", i),
			Coords: vec{float64(scatter(i)) / 100, float64(i-200) / 1000},
			Attrs:  tableAttrs(i),
		}
	}
	return records
}

func tableAttrs(i int) Attrs {
	when := time.Date(2026, 1, 1, 0, 0, 0, 0, time.FixedZone("", 2*60*60)).Add(time.Duration(i) * 9973 * time.Second)
	attrs := Attrs{
		{"colour", []string{"red", "blue", ""}[i%3]},
		{"street", fmt.Sprint("Street ", i*7%41)},
		{"name", fmt.Sprintf("Töölö %x", i*i)},
		{"count", strconv.Itoa(5 * scatter(i))},
		{"code", fmt.Sprintf("%05d", i*13)},
		{"price", fmt.Sprintf("%d,%02d", i, i*7%100)},
		{"share", strconv.FormatFloat(float64(i*i*i+1)/7001, 'f', -1, 64)},
		{"seen", when.Format(time.RFC3339)},
		{"day", when.Format(time.DateOnly)},
		{"opens", when.Format(time.TimeOnly)},
		{"depth", strconv.Itoa(i)},
	}
	if i%50 == 3 {
		attrs.Set("depth", "unknown")
	}
	if i%3 == 0 {
		attrs = append(attrs, Attr{"floor", strconv.Itoa(i * 11)})
	}
	if i%20 == 1 {
		attrs = append(attrs, Attr{"remark", fmt.Sprint(i, " has a remark that few others have")})
	}
	if i%25 == 2 {
		attrs = append(attrs, Attr{"colour", "green"})
	}
	if i%40 == 4 {
		slices.Reverse(attrs)
	}
	return attrs
}

func format3Bodies() []keptBodies {
	square := func(lo, hi float64) [][][2]float64 {
		return [][][2]float64{{{lo, lo}, {hi, lo}, {hi, hi}, {lo, hi}, {lo, lo}}}
	}
	number := func(bodies ...*Body) (records []Record) {
		for i, body := range bodies {
			records = append(records, Record{ID: uint64(i), Key: fmt.Sprint("shape ", i), Body: body})
		}
		return records
	}
	road := got(LineBody(2, vec{0, 0, 10, 0, 10, 10}, vec{20, 0, 30, 0}))
	triangle := got(HullBody(2, vec{0, 0, 3, 0, 0, 3}))
	slab := got(HalfspaceBody(2, vec{0, 1, 1, 0, -1, 0}))
	box := got(BoxBody(vec{0, 0}, vec{4, 1}))
	quarterTurnTo := func(x, y float64) vec { return vec{0, -1, x, 1, 0, y} }

	return append(format2Bodies(), []keptBodies{
		{"shapes", Schema{Bodies, 2, 0.01}, number(
			road,
			got(road.WithRadius(2)),
			got(BallBody(vec{5, 5}, 3.5)),
			got(PolygonUnionBody(square(40, 44), square(42, 46))),
			got(slab.WithPose(quarterTurnTo(100, 0))),
			got(got(triangle.WithRadius(0.5)).WithPose(quarterTurnTo(60, 0))),
			got(box.WithPose(quarterTurnTo(50, 0))),
		), map[[2]float64][]uint64{
			{25, 0}: {0, 1}, {25, 1.5}: {1}, {15, 0}: nil, {5, 1.75}: {1, 2}, {43, 43}: {3}, {99.5, -1000}: {4},
			{59, 1}: {5}, {60.25, 1}: {5}, {61, 1}: nil, {49.5, 3}: {6}, {52, 0.5}: nil,
		}},
		{"routes", Schema{GeoBodies, 2, 0.01}, number(
			got(got(LineBody(2, vec{0, 10, 0, 11})).WithRadius(1000)),
			got(BallBody(vec{60, 25}, 5000)),
		), map[[2]float64][]uint64{{0.008, 10.5}: {0}, {0.01, 10.5}: nil, {60, 25.08}: {1}, {60.05, 25}: nil}},
	}...)
}
