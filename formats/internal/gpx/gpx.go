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
)

const maxDepth = 64

// kinds names the points, by the elements that lead to them.
var kinds = map[string]string{"gpx wpt": "waypoint", "gpx rte rtept": "route", "gpx trk trkseg trkpt": "track"}

type reader struct {
	source  budgeted
	decoder *xml.Decoder
	open    []string // the elements around the next token
	content []byte   // the text since the last start tag, or nil after an end tag
	started bool

	// The route or track goes by its name, or else by its number.
	pathName        string
	paths, segments int

	point      *table.Row // the one being read
	pointDepth int
	done       []table.Row

	// asLines says that the points of a route or a track are gathered in path, and make no rows.
	asLines bool
	path    *table.Row
}

// budgeted ends the reading of a token or a point that is too long.
type budgeted struct {
	source io.Reader
	left   int
}

func (b *budgeted) Read(p []byte) (int, error) {
	if b.left <= 0 {
		return 0, fmt.Errorf("a point, tag or text is longer than the limit of %d MiB", text.MaxLine>>20)
	}
	n, err := b.source.Read(p)
	b.left -= n
	return n, err
}

// Open learns the columns from the first points.
func Open(in table.Input) (*table.Table, error) {
	t := &table.Table{Unit: "point", Names: []string{"lat", "lon"}}
	t.Position = &table.Position{X: 1, Y: 0, Z: -1, M: -1, CRS: crs.WGS84}
	mended := text.EscapeAmpersands(in.Reader, func() {
		t.Note(`an "&" that XML would have as "&amp;" was read as itself`)
	})
	r := &reader{source: budgeted{source: mended}}
	r.asLines = in.Settings.WantsBodies() && in.Settings.By == ""
	t.Next = r.next
	r.decoder = xml.NewDecoder(&r.source)
	r.decoder.Entity = xml.HTMLEntity
	if r.decoder.CharsetReader = text.Declared; in.Decoded {
		r.decoder.CharsetReader = func(_ string, source io.Reader) (io.Reader, error) { return source, nil }
	}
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
		if errors.Is(err, io.EOF) && !r.started {
			return nil, errors.New("not a GPX file: it has no gpx element")
		} else if err != nil {
			return nil, r.explain(err)
		}
	}
	rows := r.done
	r.done = nil
	return table.RowChunk(rows), nil
}

func (r *reader) explain(err error) error {
	line, _ := r.decoder.InputPos()
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF):
		return err
	case !ok:
	case strings.Contains(syntax.Msg, "EOF"):
		err = errors.New("the file is cut short: an element is never closed")
	case strings.Contains(syntax.Msg, "UTF-8"):
		err = errors.New("the text is not UTF-8: name its code page with --encoding, such as windows-1252")
	default:
		err = fmt.Errorf("invalid XML: %.200s", syntax.Msg)
	}
	return fmt.Errorf("line %d: %w", line, err)
}

func (r *reader) step() error {
	if r.point == nil && len(r.content) == 0 {
		r.source.left = text.MaxLine
	}
	token, err := r.decoder.Token()
	switch token := token.(type) {
	case xml.StartElement:
		return r.start(token)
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

func (r *reader) start(element xml.StartElement) error {
	r.open, r.content, r.started = append(r.open, element.Name.Local), []byte{}, true
	switch {
	case r.open[0] != "gpx":
		return fmt.Errorf("not a GPX file: it holds the element %s", text.Quote(r.open[0]))
	case len(r.open) > maxDepth:
		return fmt.Errorf("the elements are nested deeper than the limit of %d", maxDepth)
	case r.point != nil:
		if element.Name.Local == "link" {
			r.add("link", attribute(element, "href"))
		}
		return nil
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
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func (r *reader) startPoint(element xml.StartElement, kind string) {
	line, _ := r.decoder.InputPos()
	r.point, r.pointDepth = &table.Row{Line: line, Names: []string{}}, len(r.open)
	r.add("lat", attribute(element, "lat"))
	r.add("lon", attribute(element, "lon"))
	if r.add("kind", kind); kind == "route" || kind == "track" {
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
		if depth == 3 && name == "name" && (r.open[1] == "trk" || r.open[1] == "rte") {
			r.pathName = cmp.Or(value, r.pathName)
		}
		r.endInPath(name, value)
	case depth == r.pointDepth && r.path != nil:
		r.addVertex()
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
