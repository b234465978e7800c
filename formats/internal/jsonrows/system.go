package jsonrows

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// The first version of GeoJSON lets any feature or geometry state its system, and PostGIS does
// so for each geometry. The first record's then stands for the file, and the others must agree.

var systemMember = regexp.MustCompile(`"crs"\s*:\s*\{\s*"(?:type|properties)"`)

// takeSystemOfFirstRecord sets the file's system, unless the file has stated one as a whole.
func (d *document) takeSystemOfFirstRecord() {
	if !d.assumed && d.system.Name != "" {
		return
	}
	record := trimBlanks(d.rest)
	length, _ := valueLength(record)
	if length > 0 {
		record = record[:length]
	}
	at := systemMember.FindStringIndex(record)
	if at == nil {
		return
	}
	_, value, _ := strings.Cut(record[at[0]:], ":")
	c := cursor{rest: value}
	system := crs.Parse(c.raw())
	if system.Units != crs.Unknown {
		d.setSystem(system)
	}
}

// checkSystem refuses a record whose crs member, which may be empty, is not the file's system.
func (p *parser) checkSystem(member string) error {
	if member == p.checkedSystem || p.overridden || !strings.HasPrefix(member, "{") {
		return nil
	}
	system := crs.Parse(member)
	if system.Units != crs.Unknown && !crs.Same(system.Description(), p.system.Description()) {
		return fmt.Errorf("has the coordinate system %s, but the first record has %s",
			text.Quote(system.Name), text.Quote(p.system.Name))
	}
	p.checkedSystem = member
	return nil
}
