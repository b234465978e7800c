package kml

import (
	"slices"
	"strconv"

	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// placemark is a feature, with where it stands in the file.
type placemark struct {
	*element
	line int
	// folder names the innermost folder around it.
	folder string
}

// emitPlacemark makes the rows of a placemark. It changes nothing in r, so chunks may call it at once.
func (r *reader) emitPlacemark(mark *placemark, emit func(*table.Row)) {
	f := figure{tracksAreLines: r.wantsBodies}
	f.addChildren(mark.element)
	if r.wantsBodies && f.Points != nil && (f.Lines != nil || f.Polygons != nil) {
		r.table.Note("points that only label a line or a polygon were left out")
		f.Points = nil
	}

	row := newRow(r.columns, mark.line)
	row.Err = f.err
	row.addValues(mark)
	for _, note := range f.notes {
		r.table.Note("%s", note)
	}
	if f.series == nil || f.Lines != nil || f.Polygons != nil {
		table.EmitShape(&row.Row, 0, f.Shape, emit)
		return
	}

	// Each point of a track has values of its own, in the last cells.
	first := len(row.Cells)
	for _, s := range f.series {
		row.append(s.name, "")
	}
	emitted := 0
	table.EmitShape(&row.Row, 0, f.Shape, func(point *table.Row) {
		for i, s := range f.series[:len(point.Cells)-first] {
			point.Cells[first+i] = table.Text(s.values[emitted])
		}
		emitted++
		emit(point)
	})
}

// row gathers the cells of a placemark under names that differ.
type row struct {
	table.Row
	columnOf map[string]int
}

func newRow(columns []string, line int) *row {
	r := &row{columnOf: map[string]int{}}
	r.Line = line
	for _, name := range columns {
		r.append(name, "")
	}
	return r
}

// add gives the row a cell, unless that is empty or repeats one. Converters often write a
// placemark's name again in its extended data.
func (r *row) add(name, value string) {
	column, taken := r.columnOf[name]
	if value == "" || name == "" || taken && r.Cells[column] == table.Text(value) {
		return
	}
	r.append(name, value)
}

// append gives the row a cell. A name that it has already gets a number.
func (r *row) append(name, value string) {
	if len(r.Names) == table.MaxColumns {
		r.Err = table.ErrTooManyColumns
		return
	}
	unique := name
	for n := 2; r.has(unique); n++ {
		unique = name + "_" + strconv.Itoa(n)
	}
	r.columnOf[unique] = len(r.Names)
	r.Names = append(r.Names, unique)
	r.Cells = append(r.Cells, table.Text(value))
}

func (r *row) has(name string) bool {
	_, ok := r.columnOf[name]
	return ok
}

// addValues adds the attributes of a placemark. The author's own come first, so that they keep their
// names if one is called time, id or folder.
func (r *row) addValues(mark *placemark) {
	for _, tag := range []string{"name", "description", "address", "phoneNumber"} {
		r.add(tag, mark.child(tag).content)
	}
	for _, data := range mark.all("ExtendedData") {
		r.addExtended(data)
	}
	r.add("time", mark.child("TimeStamp").child("when").content)
	r.add("begin", mark.child("TimeSpan").child("begin").content)
	r.add("end", mark.child("TimeSpan").child("end").content)
	r.add("id", mark.id)
	r.add("folder", mark.folder)
}

// addExtended adds extended data in any of its three forms: pairs of a name and a value, the
// fields of a schema, and elements of the author's own.
func (r *row) addExtended(parent *element) {
	for _, e := range parent.children {
		switch {
		case e.tag == "Data":
			r.add(e.name, e.child("value").content)
		case e.tag == "SimpleData":
			r.add(e.name, e.content)
		case e.children != nil:
			r.addExtended(e)
		default:
			r.add(e.tag, e.content)
		}
	}
}

// figure gathers the geometries of a placemark.
type figure struct {
	geometry.Shape
	tracksAreLines bool
	// series has what the tracks say of their points.
	series []series
	notes  []string
	err    error
}

func (f *figure) addChildren(parent *element) {
	for _, e := range parent.children {
		switch e.tag {
		case "Point":
			f.Points = append(f.Points, f.coordinates(e)...)
		case "LineString", "LinearRing":
			f.AddLine(f.coordinates(e))
		case "Polygon":
			f.addPolygon(e)
		case "Track":
			f.addTrack(e)
		case "Model":
			f.addModel(e.child("Location"))
		case "MultiGeometry", "MultiTrack":
			f.addChildren(e)
		}
	}
}

func (f *figure) addPolygon(e *element) {
	polygon := geometry.Polygon{}.With(f.coordinates(e.child("outerBoundaryIs").child("LinearRing")))
	if len(polygon) == 0 {
		return
	}
	for _, boundary := range e.all("innerBoundaryIs") {
		for _, ring := range boundary.all("LinearRing") {
			polygon = polygon.With(f.coordinates(ring))
		}
	}
	f.Add(polygon)
}

func (f *figure) addModel(location *element) {
	fields := []string{location.child("longitude").content, location.child("latitude").content}
	if !slices.Contains(fields, "") {
		fields = append(fields, location.child("altitude").content)
		f.Points = append(f.Points, f.position(fields[0]+","+fields[1], fields))
	}
}
