package parquet

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// primary is the column of geometry that gives the coordinates.
type primary struct {
	name   string
	system crs.System
	// encoding is "wkb", or the type of a geometry that is lists of x and y.
	encoding string
	// curved is set if edges follow the globe, and not straight lines of longitude and latitude.
	curved bool
	// at is the first of its four cells, and leaves has its columns for x, y, z and m.
	at     int
	leaves []int
}

// findPrimary follows GeoParquet's metadata, or else Parquet's own types.
func findPrimary(file *pq.File) *primary {
	var metadata struct {
		Primary string `json:"primary_column"`
		Columns map[string]struct {
			Encoding, Edges string
			CRS             json.RawMessage
		}
	}
	source, _ := file.Lookup("geo")
	if json.Unmarshal([]byte(source), &metadata) == nil && metadata.Primary != "" {
		column := metadata.Columns[metadata.Primary]
		p := &primary{name: metadata.Primary, system: crs.WGS84, encoding: strings.ToLower(column.Encoding)}
		if p.curved = column.Edges != "" && column.Edges != "planar"; column.CRS != nil {
			p.system = crs.Parse(string(column.CRS))
		}
		return p
	}
	for _, field := range file.Schema().Fields() {
		if logical := field.Type().LogicalType(); logical != nil {
			switch kind := logical.Value.(type) {
			case *format.GeometryType:
				return &primary{name: field.Name(), system: typeSystem(file, kind.CRS)}
			case *format.GeographyType:
				return &primary{name: field.Name(), system: crs.System{Name: typeSystem(file, kind.CRS).Name, Units: crs.Degrees}, curved: true}
			}
		}
	}
	return &primary{}
}

func typeSystem(file *pq.File, stated string) crs.System {
	if key, ok := strings.CutPrefix(stated, "projjson:"); ok {
		definition, _ := file.Lookup(key)
		return crs.Parse(definition)
	}
	return crs.Parse(cmp.Or(stated, crs.WGS84.Name))
}

// claim reports whether a leaf is part of the geometry, and notes which.
func (p *primary) claim(t *table.Table, path []string, leaf pq.LeafColumn) bool {
	axis := slices.Index([]string{"x", "y", "z", "m"}, path[len(path)-1])
	switch {
	case p.name == "" || path[0] != p.name:
		return false
	case len(path) == 1 && leaf.Node.Type().Kind() == pq.ByteArray:
		p.encoding, axis = "wkb", 0
	case len(path) == 1 || axis < 0 || leaf.Node.Type().Kind() != pq.Double || p.encoding == "wkb":
		return false
	}
	if p.leaves == nil {
		p.at, p.leaves = len(t.Names), []int{-1, -1, -1, -1}
		t.AddGeometry(p.name, p.system)
		t.Position.Curved = p.curved
	}
	p.leaves[axis] = leaf.ColumnIndex
	return true
}

// read returns the geometry of a row, whose values are sorted by leaf.
func (p *primary) read(leaves [][]pq.Value) (s geometry.Shape, err error) {
	if p.leaves[0] < 0 || leaves[p.leaves[0]][0].IsNull() {
		return s, nil
	}
	xs := leaves[p.leaves[0]]
	if p.encoding == "wkb" {
		return geometry.ParseWKB(xs[0].ByteArray())
	}
	// A value's repetition level says which list it starts: 1 is the outermost.
	ringLevel, isArea := map[string]int{"polygon": 1, "multipolygon": 2}[p.encoding]
	for i, x := range xs {
		point, level := p.point(leaves, i), x.RepetitionLevel()
		switch {
		case x.IsNull():
			continue
		case strings.HasSuffix(p.encoding, "linestring"):
			if s.Lines == nil || p.encoding == "multilinestring" && level <= 1 {
				s.Lines = append(s.Lines, nil)
			}
			last := len(s.Lines) - 1
			s.Lines[last] = append(s.Lines[last], point)
			continue
		case !isArea:
			s.Points = append(s.Points, point)
			continue
		case level < ringLevel || s.Polygons == nil:
			s.Polygons = append(s.Polygons, nil)
		}
		polygon := &s.Polygons[len(s.Polygons)-1]
		if level <= ringLevel || *polygon == nil {
			*polygon = append(*polygon, nil)
		}
		ring := &(*polygon)[len(*polygon)-1]
		*ring = append(*ring, point)
	}
	return s, nil
}

func (p *primary) point(leaves [][]pq.Value, i int) geometry.Point {
	nan := math.NaN()
	values := [4]float64{nan, nan, nan, nan}
	for axis, leaf := range p.leaves {
		if leaf >= 0 && i < len(leaves[leaf]) && !leaves[leaf][i].IsNull() {
			values[axis] = leaves[leaf][i].Double()
		}
	}
	return geometry.Point{X: values[0], Y: values[1], Z: values[2], M: values[3]}
}
