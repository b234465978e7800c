package formats

import (
	"io"
	"path"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/archive"
	"github.com/geodb-go/geodb/formats/internal/sniff"
)

// foreignMembers tells the formats that are ZIP archives by a member that they have.
var foreignMembers = map[string]string{"content.xml": "ods", "xl/workbook.bin": "xlsb"}

// enterZip returns the format of what an archive holds. For a shapefile, the input
// becomes that member.
func (in *input) enterZip() (format string, err error) {
	if err := in.Seekable(); err != nil {
		return "", err
	}
	members, err := archive.Open(in.Whole)
	if err != nil {
		return "", err
	}
	if members.Find("xl/workbook.xml") != nil {
		return "xlsx", nil
	}
	name, err := members.Shapefile(in.Settings.Layer)
	if err != nil {
		return "", err
	}
	if name == "" && members.WithEnding(".kml") != nil {
		return "kmz", nil
	}
	if name == "" {
		return "", refuseZip(members)
	}
	in.Beside = func(ending string) (io.ReadCloser, error) {
		return members.Member(strings.TrimSuffix(name, path.Ext(name)) + "." + ending)
	}
	shapes, err := members.Member(name)
	if err != nil {
		return "", err
	}
	in.Held.Add(shapes.Close)
	in.Reader = buffered(shapes)
	in.Whole = nil
	in.member = name
	return "shp", nil
}

func refuseZip(members *archive.Archive) error {
	for name, format := range foreignMembers {
		if members.Find(name) != nil {
			return sniff.ByName(format)
		}
	}
	return sniff.ByName("zip")
}
