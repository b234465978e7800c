package gpx

import (
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// The depths of a route or a track, and of the elements that describe it.
const (
	pathDepth      = 2
	pathValueDepth = 3
)

var pathKinds = map[string]string{"rte": "route", "trk": "track"}

// startPath starts the line of a route or a track, if lines are asked for.
func (r *reader) startPath(element string) {
	if !r.asLines {
		return
	}
	r.path = &table.Row{Line: r.decoder.Line()}
	addCell(r.path, "kind", pathKinds[element])
	r.startPart()
}

// startPart starts a further part of the line, as each segment of a track does.
func (r *reader) startPart() {
	if r.path != nil {
		r.path.Lines = append(r.path.Lines, nil)
	}
}

// addVertex adds the point that has just been read to the line.
func (r *reader) addVertex() {
	latitude, errLatitude := r.coordinate("lat")
	longitude, errLongitude := r.coordinate("lon")
	if errors.Join(errLatitude, errLongitude) != nil && r.path.Err == nil {
		r.path.Err = fmt.Errorf("its point on line %d has no valid lat and lon", r.point.Line)
	}
	part := &r.path.Lines[len(r.path.Lines)-1]
	*part = append(*part, geometry.Flat(longitude, latitude))
}

func (r *reader) coordinate(name string) (float64, error) {
	at := slices.Index(r.point.Names, name)
	if at < 0 {
		return 0, text.ErrNotNumber
	}
	return r.point.Cells[at].Number(text.Numbers{})
}

// endInPath takes in an element that ends outside any point.
func (r *reader) endInPath(name, value string) {
	switch {
	case r.path == nil:
	case len(r.open) == pathValueDepth:
		addCell(r.path, name, value)
	case len(r.open) == pathDepth:
		addCell(r.path, pathKinds[name], r.pathName)
		r.path.Lines = slices.DeleteFunc(r.path.Lines, func(part geometry.Line) bool { return part == nil })
		if len(r.path.Lines) == 0 {
			r.path.Lines = nil
			r.path.Err = table.ErrNoGeometry
		}
		r.done = append(r.done, *r.path)
		r.path = nil
	}
}
