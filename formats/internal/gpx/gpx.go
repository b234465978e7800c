// Package gpx reads the waypoints, route points and track points of GPX 1.0 and 1.1.
// Where bodies are asked for, each route and each track is a line.
package gpx

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/formats/internal/xmlfile"
)

var format = xmlfile.Format{Name: "GPX", Roots: []string{"gpx"}, MaxRecord: text.MaxLine}

// kinds names the points, by the elements that lead to them.
var kinds = map[string]string{"gpx wpt": "waypoint", "gpx rte rtept": "route", "gpx trk trkseg trkpt": "track"}

type reader struct {
	decoder *xmlfile.Decoder
	open    []string // the elements around the next token
	content []byte   // the text since the last start tag, or nil after an end tag

	// The route or track goes by its name, or else by its number.
	pathName        string
	paths, segments int

	point      *table.Row // the one being read
	pointDepth int
	done       []table.Row

	// asLines says that the points of a route or a track are gathered in path, and make no rows.
	asLines bool
	path    *table.Row
	// noteWaypoint, if set, is called for each point outside a route or a track, which then makes no row.
	noteWaypoint func()
}

// Open learns the columns from the first points.
func Open(in table.Input) (*table.Table, error) {
	t := &table.Table{Unit: "point", Names: []string{"lat", "lon"}}
	t.Position = &table.Position{X: 1, Y: 0, Z: -1, M: -1, CRS: crs.WGS84}
	r := &reader{decoder: xmlfile.NewDecoder(in, t, format)}
	r.asLines = in.Settings.WantsBodies() && in.Settings.By == ""
	if r.asLines && !in.Settings.HasRadius() {
		r.noteWaypoint = func() { t.Note("waypoints were left out: with --radius they are bodies too") }
	}
	t.Next = r.next
	rows, err := t.Sample()
	t.LearnNames(append(rows, table.Row{Names: []string{"name", "time", "ele"}})...)
	return t, err
}

func (r *reader) next() (table.Chunk, error) {
	for start := r.decoder.InputOffset(); len(r.done) == 0 || r.decoder.InputOffset()-start < text.BlockSize; {
		err := r.step()
		if errors.Is(err, io.EOF) && len(r.done) > 0 {
			break
		}
		if err != nil {
			return nil, r.decoder.Explain(err)
		}
	}
	rows := r.done
	r.done = nil
	return table.RowChunk(rows), nil
}

func (r *reader) step() error {
	if r.point == nil && len(r.content) == 0 {
		r.decoder.Renew()
	}
	token, err := r.decoder.Token()
	switch token := token.(type) {
	case xml.StartElement:
		r.start(token)
	case xml.CharData:
		if r.content != nil {
			r.content = append(r.content, token...)
		}
	case xml.EndElement:
		r.end(strings.TrimSpace(string(r.content)))
		r.open, r.content = r.open[:len(r.open)-1], nil
	}
	return err
}

func (r *reader) start(element xml.StartElement) {
	r.open = append(r.open, element.Name.Local)
	r.content = []byte{}
	if r.point != nil {
		if element.Name.Local == "link" {
			r.add("link", xmlfile.Attribute(element, "href"))
		}
		return
	}
	switch path := strings.Join(r.open, " "); {
	case path == "gpx trk" || path == "gpx rte":
		r.paths, r.segments = r.paths+1, 0
		r.pathName = strconv.Itoa(r.paths)
		r.startPath(element.Name.Local)
	case path == "gpx trk trkseg":
		r.segments++
		r.startPart()
	case kinds[path] != "":
		r.startPoint(element, kinds[path])
	case slices.Contains([]string{"wpt", "rtept", "trkpt"}, element.Name.Local) && !slices.Contains(r.open, "extensions"):
		r.startPoint(element, "") // out of place, but a point
	}
}

func (r *reader) startPoint(element xml.StartElement, kind string) {
	r.point = &table.Row{Line: r.decoder.Line(), Names: []string{}}
	r.pointDepth = len(r.open)
	r.add("lat", xmlfile.Attribute(element, "lat"))
	r.add("lon", xmlfile.Attribute(element, "lon"))
	r.add("kind", kind)
	if kind == "route" || kind == "track" {
		r.add(kind, r.pathName)
	}
	if kind == "track" {
		r.add("segment", strconv.Itoa(r.segments))
	}
}

// end takes in the innermost element, whose text is value.
func (r *reader) end(value string) {
	depth := len(r.open)
	switch name := r.open[depth-1]; {
	case r.point == nil:
		if depth == pathValueDepth && name == "name" && (r.open[1] == "trk" || r.open[1] == "rte") {
			r.pathName = cmp.Or(value, r.pathName)
		}
		r.endInPath(name, value)
	case depth == r.pointDepth && r.path != nil:
		r.addVertex()
		r.point = nil
	case depth == r.pointDepth && r.noteWaypoint != nil:
		r.noteWaypoint()
		r.point = nil
	case depth == r.pointDepth:
		r.done = append(r.done, *r.point)
		r.point = nil
	case r.open[depth-2] == "link":
		r.add("link."+name, value)
	default:
		r.add(name, value)
	}
}

// add gives the point a cell. A name that it has already gets a number.
func (r *reader) add(name, value string) { addCell(r.point, name, value) }

func addCell(p *table.Row, name, value string) {
	const most = 256
	switch {
	case value == "":
		return
	case len(p.Names) == most:
		p.Err = fmt.Errorf("has more than the limit of %d values", most)
		return
	}
	for slices.Contains(p.Names, name) {
		name += "_" + strconv.Itoa(len(p.Names)+1)
	}
	p.Names, p.Cells = append(p.Names, name), append(p.Cells, table.Text(value))
}
