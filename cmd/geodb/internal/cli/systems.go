package cli

import (
	"fmt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

// warnIfSystemsDiffer is for every query that brings two collections together.
func (a *app) warnIfSystemsDiffer(c, other *engine.Collection) {
	if !formats.SameCRS(c.CRSDefinition(), other.CRSDefinition()) {
		a.warnOfSystems(c, other.Name(), other.CRS())
	}
}

// warnIfFileDiffers is for every query that brings a collection and a file together.
func (a *app) warnIfFileDiffers(c *engine.Collection, file formats.FileReport) {
	if !formats.SameCRS(c.CRSDefinition(), file.CRSDefinition) {
		a.warnOfSystems(c, file.Name, file.CRS)
	}
}

func (a *app) warnOfSystems(c *engine.Collection, other, otherSystem string) {
	difference := fmt.Sprintf("%s is in %q", other, otherSystem)
	if otherSystem == c.CRS() {
		difference = other + " has other units or parameters under that name"
	}
	a.warn(fmt.Sprintf("%s is in the coordinate system %q, but %s; nothing is reprojected, so the answer may be wrong",
		c.Name(), c.CRS(), difference))
}
