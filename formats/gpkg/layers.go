package gpkg

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// layer is a table of features, or one of attributes alone, whose geometry is "".
type layer struct {
	name, geometry, systemID string
}

func (l layer) hasFeatures() bool { return l.geometry != "" }

// layers lists the tables of features and of attributes, but not those of tiles.
func (db *database) layers() ([]layer, error) {
	contents, err := db.kindOf("gpkg_contents")
	if err != nil {
		return nil, err
	}
	if contents == "" {
		return nil, table.Failure(table.ErrFormat, "this SQLite database is not a GeoPackage: "+
			"convert it with `ogr2ogr out.gpkg FILE`")
	}
	columns, err := db.kindOf("gpkg_geometry_columns")
	if err != nil {
		return nil, err
	}

	sql := "SELECT table_name, '', '' FROM gpkg_contents WHERE lower(data_type) IN ('attributes', 'aspatial')"
	if columns != "" {
		sql = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns UNION ALL " + sql
	}
	rows, err := db.query(sql)
	var layers []layer
	for _, row := range rows {
		layers = append(layers, layer{name: row[0], geometry: row[1], systemID: row[2]})
	}
	return layers, err
}

// chooseLayer returns the wanted layer, or else the only one. QGIS keeps its styles in a table of
// attributes, so those count only where there are no features.
func (db *database) chooseLayer(wanted string) (layer, error) {
	layers, err := db.layers()
	if err != nil {
		return layer{}, err
	}
	if len(layers) == 0 {
		return layer{}, errors.New("the GeoPackage has no layer of features; tiles and rasters are not read")
	}
	if wanted != "" {
		at := slices.IndexFunc(layers, func(l layer) bool { return strings.EqualFold(l.name, wanted) })
		if at < 0 {
			return layer{}, fmt.Errorf("--layer: there is no layer %s among %s", text.Quote(wanted), listNames(layers))
		}
		return layers[at], nil
	}

	if slices.ContainsFunc(layers, layer.hasFeatures) {
		layers = slices.DeleteFunc(layers, func(l layer) bool { return !l.hasFeatures() })
	}
	if len(layers) > 1 {
		return layer{}, fmt.Errorf("choose one of the GeoPackage's layers with --layer: %s", listNames(layers))
	}
	return layers[0], nil
}

func listNames(layers []layer) string {
	var names []string
	for _, l := range layers {
		names = append(names, l.name)
	}
	return text.QuoteAll(names)
}

// system returns the coordinate system with an id.
//
// The ids −1 and 0 mean none, whatever their rows say: GDAL used to give 0, "undefined
// geographic", to projected data too. It now writes a local system named "Undefined SRS".
func (db *database) system(id string) (crs.System, error) {
	if id == "-1" || id == "0" {
		return crs.System{}, nil
	}
	rows, err := db.query("SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?", id)
	if err != nil {
		return crs.System{}, err
	}
	if len(rows) == 0 {
		return crs.System{}, damaged(fmt.Errorf("its coordinate system %s is missing", text.Quote(id)))
	}
	organization, code := rows[0][0], rows[0][1]

	defined := crs.Parse(rows[0][2])
	if defined.Units == crs.Unknown {
		// An extension adds this column, for what only version 2 of well-known text can state.
		rows, err := db.query("SELECT definition_12_063 FROM gpkg_spatial_ref_sys WHERE srs_id = ?", id)
		if err == nil && len(rows) > 0 {
			defined = crs.Parse(rows[0][0])
		}
	}

	// The row's own code counts only where the definition yields none.
	definedCode, _ := defined.Code()
	number, _ := strconv.Atoi(code)
	coded := crs.FromCode(number)
	switch {
	case definedCode == 0 && strings.EqualFold(organization, "EPSG") && coded.Units != crs.Unknown:
		return coded, nil
	case defined.Units == crs.Unknown || defined.Name == "Undefined SRS":
		return crs.System{}, nil
	}
	return defined, nil
}
