package crs

import (
	"testing"
	"unicode/utf8"
)

var stated = map[string]System{
	"":                                 {},
	"null":                             {},
	"EPSG:4326":                        WGS84,
	`"OGC:CRS84"`:                      WGS84,
	"urn:ogc:def:crs:OGC:1.3:CRS84":    WGS84,
	"urn:ogc:def:crs:EPSG:6.6:4979":    WGS84,
	"urn:ogc:def:crs:EPSG::4087":       {"EPSG:4087", Lengths},
	"epsg:4978":                        {"EPSG:4978", Lengths},
	"EPSG:6318":                        {"EPSG:6318", Degrees},
	"EPSG:5498":                        {"EPSG:5498", Degrees},
	"EPSG:4807":                        {"EPSG:4807", OtherAngles},
	"EPSG:10500":                       {"EPSG:10500", Unknown},
	"EPSG:26910+5703":                  {"EPSG:26910+5703", Lengths},
	"ESRI:102003":                      {"ESRI:102003", Lengths},
	"srid:0":                           {},
	"my\x1b grid":                      {"my grid", Unknown},
	"+proj=longlat +R=1":               {"+proj=longlat +R=1", Degrees},
	"opengis.net/def/crs/EPSG/0/27700": {"EPSG:27700", Lengths},

	`{"type":"EPSG","properties":{"code":2154}}`: {"EPSG:2154", Lengths},
	`{"wkid":"4326"}`: WGS84,
	`{"wkid":4326.0}`: WGS84,
	`PROJCS["WGS_1984_Web_Mercator_Auxiliary_Sphere",GEOGCS["GCS_WGS_1984"],UNIT["Meter",1.0]]`: {"EPSG:3857", Lengths},

	`{"wkid":102100}`: {"EPSG:3857", Lengths},
	`{"type":"GeographicCRS","id":{"authority":"OGC","code":"CRS84"}}`:                                                                            WGS84,
	`{"type":"GeographicCRS","name":"Mars","id":{"authority":"IAU","code":49900}}`:                                                                {"Mars", Degrees},
	`{"type":"GeodeticCRS","name":"g","coordinate_system":{"subtype":"Cartesian"}}`:                                                               {"g", Lengths},
	`{"type":"CompoundCRS","components":[{"type":"ProjectedCRS","id":{"authority":"EPSG","code":2991}},{"id":{"authority":"EPSG","code":6360}}]}`: {"EPSG:2991+6360", Lengths},

	`GEOGCS["GCS_North_American_1983",UNIT["Degree",0.017]],VERTCS["NAVD_1988"]`: {"EPSG:4269", Degrees},
	`GEOGCS["NTF (Paris)",UNIT["grad",0.0157]]`:                                  {"NTF (Paris)", OtherAngles},
	`PROJCS["WGS_1984_UTM_Zone_33S",GEOGCS["GCS_WGS_1984"]]`:                     {"EPSG:32733", Lengths},
	`PROJCS["site [a]",GEOGCS["WGS 84",AUTHORITY["EPSG","4326"]],UNIT["m",1]]`:   {"site [a]", Lengths},
	`LOCAL_CS["WGS 84"]`: {"WGS 84", Lengths},
	`GEODCRS["WGS 84",CS[Cartesian,3],ID["EPSG",4978]]`:                                        {"EPSG:4978", Lengths},
	`BOUNDCRS[SOURCECRS[PROJCRS["p",ID["EPSG",2154]]],TARGETCRS[GEOGCRS["WGS 84"]]]`:           {"EPSG:2154", Lengths},
	`COMPD_CS["c",GEOGCS["g",AUTHORITY["EPSG","4269"]],VERT_CS["v",AUTHORITY["EPSG","5703"]]]`: {"EPSG:4269+5703", Degrees},
}

func TestParse(t *testing.T) {
	for text, want := range stated {
		if got := Parse(text); got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
		if code, _ := want.Code(); code != 0 && want.Units != Unknown && want.Units != OtherAngles && FromGeoKeys(want.GeoKeys(), "") != want {
			t.Errorf("%v comes back from its keys as %v", want, FromGeoKeys(want.GeoKeys(), ""))
		}
	}
}

func TestSame(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"EPSG:2991", "EPSG:2991+6360"}: true, {"EPSG:2991+5703", "EPSG:2991+6360"}: false, {"epsg:4326", "OGC:CRS84"}: true,
		{"EPSG:4326", "EPSG:4269"}: false, {"Site grid", "SITE_GRID"}: true, {"Site grid", "EPSG:2991"}: false,
	} {
		if Same(pair[0], pair[1]) != want {
			t.Errorf("%q: want %v", pair, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text, system := range stated {
		f.Add(text, system.GeoKeys())
	}
	f.Fuzz(func(t *testing.T, text string, keys []byte) {
		for _, s := range []System{Parse(text), FromGeoKeys(keys, text)} {
			if len(s.Name) > 200 || !utf8.ValidString(s.Name) || !Same(s.Name, s.Name) {
				t.Fatalf("the name %q", s.Name)
			}
		}
	})
}
