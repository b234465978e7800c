package crs

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// summary is a System without its definition.
type summary struct {
	name  string
	units Units
}

var wgs84 = summary{"EPSG:4326", Degrees}

const (
	tokyo = `GEOGCS["GCS_Tokyo",DATUM["D_Tokyo",SPHEROID["Bessel_1841",6377397.155,299.1528128]],` +
		`PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]`
	britain = `PROJCS["British_National_Grid",GEOGCS["GCS_OSGB_1936"],PROJECTION["Transverse_Mercator"],` +
		`PARAMETER["False_Easting",400000.0],PARAMETER["Central_Meridian",-2.0],UNIT["Meter",1.0]]`
)

var stated = map[string]summary{
	"":                              {},
	"null":                          {},
	"EPSG:4326":                     wgs84,
	`"OGC:CRS84"`:                   wgs84,
	"urn:ogc:def:crs:OGC:1.3:CRS84": wgs84,
	"urn:ogc:def:crs:EPSG:6.6:4979": wgs84,
	"urn:ogc:def:crs:EPSG::4087":    {"EPSG:4087", Lengths},
	"epsg:4978":                     {"EPSG:4978", Lengths},
	"EPSG:6318":                     {"EPSG:6318", Degrees},
	"EPSG:5498":                     {"EPSG:5498", Degrees},
	"EPSG:4807":                     {"EPSG:4807", OtherAngles},
	"EPSG:19999":                    {"EPSG:19999", Unknown},
	"EPSG:326320":                   {"EPSG:326320", Unknown},
	"EPSG:20045":                    {"EPSG:20045", Degrees},
	"EPSG:20046":                    {"EPSG:20046", Degrees},
	"EPSG:20047":                    {"EPSG:20047", Lengths},
	"urn:ogc:def:crs,crs:EPSG::2991,crs:EPSG::6360": {"EPSG:2991+6360", Lengths},
	"GCS_CH1903+":           {"EPSG:4150", Degrees},
	"WGS_1984_UTM_Zone_36N": {"EPSG:32636", Lengths},
	"GCS_Tokyo":             {"EPSG:4301", Degrees},
	tokyo:                   {"EPSG:4301", Degrees},
	britain:                 {"EPSG:27700", Lengths},
	strings.Replace(britain, "400000", "0", 1):                           {"British_National_Grid (altered)", Lengths},
	strings.Replace(britain, "-2.0", "49", 1):                            {"British_National_Grid (altered)", Lengths},
	strings.Replace(britain, "Transverse_Mercator", "Cassini", 1):        {"British_National_Grid (altered)", Lengths},
	strings.Replace(britain, `GEOGCS["GCS_OSGB_1936"]`, tokyo, 1):        {"British_National_Grid (altered)", Lengths},
	`PROJCS["a",PARAMETER["false_easting",0],AUTHORITY["EPSG","32632"]]`: {"a (altered)", Lengths},
	strings.Replace(britain, "400000", "500000", 1):                      {"British_National_Grid (altered)", Lengths},
	strings.Replace(britain, `"Meter",1.0`, `"Foot",0.3048`, 1):          {"British_National_Grid (altered)", Lengths},

	"EPSG:26910+5703":                  {"EPSG:26910+5703", Lengths},
	"ESRI:102003":                      {"ESRI:102003", Lengths},
	"srid:0":                           {},
	"my\x1b grid":                      {"my grid", Unknown},
	"+proj=longlat +R=1":               {"+proj=longlat +R=1", Degrees},
	"opengis.net/def/crs/EPSG/0/27700": {"EPSG:27700", Lengths},

	`{"type":"EPSG","properties":{"code":2154}}`: {"EPSG:2154", Lengths},
	`{"wkid":"4326"}`: wgs84,
	`{"wkid":4326.0}`: wgs84,
	`PROJCS["WGS_1984_Web_Mercator_Auxiliary_Sphere",GEOGCS["GCS_WGS_1984"],UNIT["Meter",1.0]]`: {"EPSG:3857", Lengths},

	`{"wkid":102100}`: {"EPSG:3857", Lengths},
	`{"type":"GeographicCRS","id":{"authority":"OGC","code":"CRS84"}}`:                                                                            wgs84,
	`{"type":"GeographicCRS","name":"Mars","id":{"authority":"IAU","code":49900}}`:                                                                {"Mars", Degrees},
	`{"type":"GeodeticCRS","name":"g","coordinate_system":{"subtype":"Cartesian"}}`:                                                               {"g", Lengths},
	`{"type":"CompoundCRS","components":[{"type":"ProjectedCRS","id":{"authority":"EPSG","code":2991}},{"id":{"authority":"EPSG","code":6360}}]}`: {"EPSG:2991+6360", Lengths},

	`GEOGCS["GCS_North_American_1983",UNIT["Degree",0.017]],VERTCS["NAVD_1988"]`: {"EPSG:4269", Degrees},
	`GEOGCS["NTF (Paris)",UNIT["grad",0.0157]]`:                                  {"EPSG:4807", OtherAngles},
	`PROJCS["WGS_1984_UTM_Zone_33S",GEOGCS["GCS_WGS_1984"]]`:                     {"EPSG:32733", Lengths},
	`PROJCS["site [a]",GEOGCS["WGS 84",AUTHORITY["EPSG","4326"]],UNIT["m",1]]`:   {"site [a]", Lengths},
	`LOCAL_CS["WGS 84"]`: {"WGS 84", Lengths},
	`GEODCRS["WGS 84",CS[Cartesian,3],ID["EPSG",4978]]`:                                        {"EPSG:4978", Lengths},
	`BOUNDCRS[SOURCECRS[PROJCRS["p",ID["EPSG",2154]]],TARGETCRS[GEOGCRS["WGS 84"]]]`:           {"EPSG:2154", Lengths},
	`COMPD_CS["c",GEOGCS["g",AUTHORITY["EPSG","4269"]],VERT_CS["v",AUTHORITY["EPSG","5703"]]]`: {"EPSG:4269+5703", Degrees},
}

func TestParse(t *testing.T) {
	for text, want := range stated {
		got := Parse(text)
		if (summary{got.Name, got.Units}) != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
		if again := Parse(got.Description()); got.Definition != "" && again != got {
			t.Errorf("%v comes back from its description as %v", got, again)
		}
		if keys, _ := got.Keys(); keys != nil && want.units != Unknown && want.units != OtherAngles {
			checkSummary(t, FromLAS(*keys, "", false), want)
		}
		if wkt := got.WKT(); wkt != "" && !Same(wkt, text) {
			t.Errorf("%s is not the same as its well-known text %s", text, wkt)
		}
	}
}

func checkSummary(t *testing.T, got System, want summary) {
	t.Helper()
	if (summary{got.Name, got.Units}) != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

// geoKeys returns a directory with pairs of a key and its value.
func geoKeys(pairs ...uint16) GeoKeys {
	directory := []uint16{1, 1, 0, uint16(len(pairs) / 2)}
	for pair := range slices.Chunk(pairs, 2) {
		directory = append(directory, pair[0], inEntry, 1, pair[1])
	}
	return GeoKeys{Directory: directory}
}

func TestKeysMayChangeTheUnitOfACode(t *testing.T) {
	inFeet := FromLAS(geoKeys(modelKey, projectedModel, projectedKey, 26910, lengthUnitsKey, 9003), "", false)
	checkSummary(t, inFeet, summary{"NAD83 / UTM zone 10N in US survey foot", Lengths})
	for _, want := range []string{`PARAMETER["false_easting",1640416.66666666`, `UNIT["US survey foot",0.3048006096`} {
		if !strings.Contains(inFeet.WKT(), want) || strings.Contains(inFeet.WKT(), "26910") {
			t.Errorf("%s lacks %s, or has the code", inFeet.WKT(), want)
		}
	}
	if Same(inFeet.Description(), "EPSG:26910") || !Same(inFeet.Description(), inFeet.WKT()) {
		t.Errorf("%v is taken for the system in metres, or not for itself", inFeet)
	}
}

func TestMixedUnitsAndScaling(t *testing.T) {
	const foot = 1200.0 / 3937
	byKeys := FromLAS(geoKeys(projectedKey, 2991, verticalKey, 5703, heightUnitsKey, 9003), "", false)
	for _, s := range []System{Parse("EPSG:2991+6360"), Parse(Parse("EPSG:2991+6360").WKT()), byKeys} {
		horizontal, vertical, mixed := s.MixedUnits()
		if !mixed || horizontal.Meters != 1 || vertical.Meters != foot {
			t.Errorf("%v has the units %v and %v", s, horizontal, vertical)
		}
		for _, scaled := range []System{s.Scaled(1, 1, foot), s.Scaled(1, 1, 0.3048), s.Scaled(1/foot, 1/foot, 1)} {
			if _, _, mixed := scaled.MixedUnits(); mixed || Same(scaled.Description(), s.Description()) {
				t.Errorf("scaled, %v becomes %v", s, scaled)
			}
		}
		if !Same(s.Scaled(1, 1, foot).Description(), "EPSG:2991+5703") {
			t.Errorf("with heights in metres, %v becomes %v", s, s.Scaled(1, 1, foot))
		}
	}
	checkSummary(t, Parse("EPSG:2991").Scaled(1, 1, 2), summary{"EPSG:2991", Lengths})
	checkSummary(t, Parse("EPSG:2991").Scaled(1, 2, 1), summary{"EPSG 2991 scaled by 1 and 2", Lengths})
}

func TestEveryRegisteredSystemIsRead(t *testing.T) {
	const step = 7 // A sample keeps the test quick.
	found := 0
	for code := 2000; code < userDefined; code += step {
		tree := registered(code)
		if len(tree.children) == 0 {
			continue
		}
		found++
		system := tree.children[0]
		if system.keyword == "PROJCS" && !slices.Contains(codesNamed(strings.TrimSuffix(system.value(0), " (deprecated)")), code) {
			t.Errorf("EPSG:%d is not found by its name %s", code, system.value(0))
		}
		if FromCode(code).Units == Unknown || tree.children[0].epsgCode() != code {
			t.Errorf("EPSG:%d is %v", code, tree)
		}
	}
	if found < 7000/step {
		t.Errorf("found only %d systems", found)
	}
}

func TestSame(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"EPSG:2991", "EPSG:2991+6360"}: true, {"EPSG:2991+5703", "EPSG:2991+6360"}: false, {"epsg:4326", "OGC:CRS84"}: true,
		{"EPSG:4326", "EPSG:4269"}: false, {"Site grid", "SITE_GRID"}: true, {"Site grid", "EPSG:2991"}: false,
		{britain, "EPSG:27700"}: true, {"+proj=tmerc +lon_0=9", "+proj=tmerc +lon_0=-9"}: false,
		{`PROJCS["a",PARAMETER["x",5]]`, `PROJCS["A",PARAMETER["X",5.0]]`}: true,
		{`PROJCS["a",PARAMETER["x",5]]`, `PROJCS["a",PARAMETER["x",6]]`}:   false,
	} {
		if Same(pair[0], pair[1]) != want {
			t.Errorf("%q: want %v", pair, want)
		}
	}
}

func TestSystemsOfOneNameDifferByAnyPart(t *testing.T) {
	const (
		wkt = `PROJCS["unknown",GEOGCS["unknown",DATUM["WGS_1984",SPHEROID["a",6378137,298.257223563]],` +
			`PRIMEM["a",0]],PROJECTION["Lambert_Azimuthal_Equal_Area"],PARAMETER["latitude_of_center",52],` +
			`PARAMETER["longitude_of_center",10],PARAMETER["false_easting",0],UNIT["metre",1]]`
		projJSON = `{"type":"ProjectedCRS","name":"unknown","base_crs":{"datum":{"name":"WGS_1984"}},` +
			`"conversion":{"method":{"name":"Lambert_Azimuthal_Equal_Area"},"parameters":[` +
			`{"name":"Latitude of natural origin","value":52},{"name":"Longitude of natural origin","value":10}]}}`
		keys = `{"geotiff":{"directory":[1,1,0,3,1024,0,1,1,3088,34736,1,0,3089,34736,1,1],"doubles":[10,52]}}`
	)
	changes := [][]string{
		{"52", "10", ",10]", ",52]", ":10}", ":52}", "[10,", "[52,"}, {"52", "0"}, {"52", "1"},
		{"Lambert_Azimuthal_Equal_Area", "Orthographic"}, {"WGS_1984", "Tokyo"}, {"6378137", "6377397"},
		{`PRIMEM["a",0]`, `PRIMEM["a",2.3]`}, {`easting",0`, `easting",52`},
	}
	for _, system := range []string{wkt, projJSON, keys} {
		if !Same(system, system+" ") {
			t.Errorf("%s differs from itself", system)
		}
		for _, change := range changes {
			other := strings.NewReplacer(change...).Replace(system)
			if other != system && (Same(system, other) || Same(other, system)) {
				t.Errorf("%s is taken for %s", other, system)
			}
		}
	}

	esri := strings.NewReplacer("WGS_1984", "D_WGS_1984", "longitude_of_center", "Central_Meridian").Replace(wkt)
	if !Same(wkt, esri) || !Same(wkt, projJSON) {
		t.Error("dialects of one system differ")
	}
}

func FuzzParse(f *testing.F) {
	for text := range stated {
		f.Add(text, uint16(26910), uint16(9002))
	}
	f.Add(`{"geotiff":{"directory":[1,1,0,1,1026,34737,3,0],"texts":"ab|"}}`, uint16(0), uint16(0))
	f.Fuzz(func(t *testing.T, text string, code, unit uint16) {
		keys := geoKeys(projectedKey, code, lengthUnitsKey, unit, verticalKey, unit, heightUnitsKey, unit)
		for _, s := range []System{Parse(text), FromLAS(keys, text, false), Parse(text).Scaled(2, 2, 3)} {
			if len(s.Name) > maxName || !utf8.ValidString(s.Name) || !utf8.ValidString(s.GeoJSONName(true)) {
				t.Fatalf("the name %q", s.Name)
			}
			Same(s.Description(), s.WKT())
		}
	})
}
