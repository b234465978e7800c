package sniff

import (
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/table"
)

// foreignFormat is a format that is not read.
type foreignFormat struct {
	name    string
	endings string
	magic   string
	offset  int
	advice  string
}

const (
	// ogr2ogr would fail on a file with several layers.
	useOGR    = "convert it with `ogrmerge.py -single -t_srs EPSG:4326 -o out.geojson FILE`"
	useAssimp = "convert it with `assimp export FILE out.ply`"
	saveSheet = "save it as .xlsx without a password, or save the sheet as CSV"
)

var foreign = []foreignFormat{
	{"E57", "e57", "ASTM-E57", 0, "convert it with `pdal translate FILE out.las`"},
	{"A ZIP archive with no shapefile, KML or workbook", "zip npz", "", 0, "unpack it with `unzip FILE`"},
	{"An old, binary or locked Excel workbook", "xls xlsb", "\xd0\xcf\x11\xe0", 0, saveSheet},
	{"An OpenDocument spreadsheet", "ods", "", 0, saveSheet},
	{"A side file of a shapefile", "shx prj cpg", "", 0, "load the .shp file beside it"},
	{"A dBase table", "dbf", "", 0, "load the .shp file beside it, or if there is none convert it with `ogr2ogr out.csv FILE`"},
	{"FlatGeobuf", "fgb", "fgb\x03", 0, useOGR},
	{"XML other than GPX and KML (such as GML)", "xml gml", "", 0, useOGR},
	{"TopoJSON", "topojson", "", 0, "convert it with `ogrmerge.py -single -o out.geojson FILE`"},
	{"OpenStreetMap", "osm pbf", "", 0, "convert it with `ogr2ogr out.geojson FILE points`"},
	{"DXF", "dxf", "", 0, "convert it with `ogr2ogr -lco GEOMETRY=AS_WKT out.csv FILE`"},
	{"glTF", "glb gltf", "glTF", 0, useAssimp},
	{"FBX", "fbx", "Kaydara FBX", 0, useAssimp},
	{"VTK", "vtk vtp vtu", "# vtk", 0, "save it as PLY from ParaView"},
	{"HDF5", "h5 hdf5 nc", "\x89HDF", 0, "save the array with numpy.save"},
	{"MATLAB", "mat", "MATLAB", 0, "save the array with writematrix"},
	{"Arrow or Feather", "arrow feather", "ARROW1\x00", 0, "save the table as Parquet"},
	{"TIFF", "tif tiff", "II*\x00", 0, "convert it with `gdal_translate -of XYZ FILE out.xyz`"},
	{"Zstandard", "zst", "\x28\xb5\x2f\xfd", 0, "pipe it in: `zstd -dc FILE | geodb load DB NAME -`"},
	{"XZ", "xz", "\xfd7zXZ", 0, "pipe it in: `xz -dc FILE | geodb load DB NAME -`"},
	{"Bzip2", "bz2", "BZh", 0, "pipe it in: `bzip2 -dc FILE | geodb load DB NAME -`"},
	{"A 7-Zip archive", "7z", "7z\xbc\xaf", 0, "unpack it with `7z x FILE`"},
	{"A tar archive", "tar tgz", "ustar", 257, "unpack it with `tar -xf FILE`"},
	{"A geodb database", "geodb", "\xed\xda\x0c\xed", 16, "write its records out with `geodb export FILE NAME -o out.csv`"},
}

// textMagic tells, by ending, how the foreign formats that are plain text start.
var textMagic = map[string]string{"vtk": "# vtk", "dxf": "  0", "fbx": "; FBX", "prj": "", "cpg": ""}

func (f foreignFormat) refusal() error {
	return table.Failure(table.ErrFormat, "%s is not a format that is read: %s", f.name, f.advice)
}

// ByName returns the refusal for a format such as "e57", or nil if it has none.
func ByName(ending string) error {
	for _, f := range foreign {
		if slices.Contains(strings.Fields(f.endings), ending) {
			return f.refusal()
		}
	}
	return nil
}
