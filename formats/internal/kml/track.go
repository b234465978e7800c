package kml

import (
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// series is an attribute that has a value for each point of a track, such as the time.
type series struct {
	name string
	// values goes by the index in the figure's Points, not all of which come from tracks.
	values map[int]string
}

// addTrack passes over the empty positions that stand for gaps in a track.
func (f *figure) addTrack(track *element) {
	const gap = -1
	var points []geometry.Point
	var pointOf []int // for each position, the index that it gets in f.Points
	for _, coord := range track.all("coord") {
		if coord.content == "" {
			pointOf = append(pointOf, gap)
			continue
		}
		pointOf = append(pointOf, len(f.Points)+len(points))
		points = append(points, f.position(coord.content, strings.Fields(coord.content)))
	}

	arrays := arraysOf(track)
	if f.tracksAreLines {
		f.AddLine(points)
		if arrays != nil {
			f.notes = append(f.notes, "the values for each point of a track were left out of its line")
		}
		return
	}

	f.Points = append(f.Points, points...)
	f.addSeries("time", track.all("when"), pointOf)
	f.addSeries("angles", track.all("angles"), pointOf)
	for _, array := range arrays {
		f.addSeries(array.name, array.all("value"), pointOf)
	}
}

// arraysOf returns the extended data of a track.
func arraysOf(track *element) (arrays []*element) {
	for _, data := range track.all("ExtendedData") {
		for _, schema := range data.all("SchemaData") {
			arrays = append(arrays, schema.all("SimpleArrayData")...)
		}
	}
	return arrays
}

// addSeries pairs values with the positions of a track, in their order. A gap has a negative pointOf.
func (f *figure) addSeries(name string, values []*element, pointOf []int) {
	if name == "" || values == nil {
		return
	}
	if len(values) != len(pointOf) {
		f.notes = append(f.notes, "a track has more or fewer times or values than positions, "+
			"so they were paired in order from its start")
	}

	at := slices.IndexFunc(f.series, func(s series) bool { return s.name == name })
	if at < 0 {
		if len(f.series) == table.MaxColumns {
			f.err = table.ErrTooManyColumns
			return
		}
		at = len(f.series)
		f.series = append(f.series, series{name: name, values: map[int]string{}})
	}
	for i := range min(len(values), len(pointOf)) {
		if pointOf[i] >= 0 {
			f.series[at].values[pointOf[i]] = values[i].content
		}
	}
}
