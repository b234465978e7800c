package formats

import (
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/archive"
	"github.com/geodb-go/geodb/formats/internal/sniff"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// foreignMembers tells the formats that are ZIP archives by a member that they have.
var foreignMembers = map[string]string{"content.xml": "ods", "xl/workbook.bin": "xlsb"}

// enterZip returns the format of what an archive holds. For a shapefile or KML, the input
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
	if name == "" {
		return "kml", in.enterKMZ(members)
	}
	in.Beside = func(ending string) (io.ReadCloser, error) {
		return members.Member(strings.TrimSuffix(name, path.Ext(name)) + "." + ending)
	}
	return "shp", in.enterMember(members, name)
}

// enterKMZ makes the input the main KML file of an archive, or the one that --layer names.
func (in *input) enterKMZ(members *archive.Archive) error {
	names := members.WithEnding(".kml")
	if names == nil {
		return refuseZip(members)
	}
	name := names[0]
	if main := members.Find("doc.kml"); main != nil {
		name = main.Name
	}
	if named := members.Find(in.Settings.Layer); named != nil && slices.Contains(names, named.Name) {
		name = named.Name
		in.Settings.Layer = ""
	} else if len(names) > 1 {
		others := slices.DeleteFunc(names, func(other string) bool { return other == name })
		in.Choice = fmt.Sprintf("read %s, and not %s: --layer chooses another", text.Quote(name), text.QuoteAll(others))
	}
	if err := in.enterMember(members, name); err != nil {
		return err
	}
	in.decode()
	return nil
}

func (in *input) enterMember(members *archive.Archive, name string) error {
	member, err := members.Member(name)
	if err != nil {
		return err
	}
	in.Held.Add(member.Close)
	in.Reader = buffered(member)
	in.Whole = nil
	in.member = name
	return nil
}

func refuseZip(members *archive.Archive) error {
	for name, format := range foreignMembers {
		if members.Find(name) != nil {
			return sniff.ByName(format)
		}
	}
	return sniff.ByName("zip")
}
