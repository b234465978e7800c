package cli

import (
	"fmt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

// warnIfSystemsDiffer is for every query that brings two collections together.
func (a *app) warnIfSystemsDiffer(c, other *engine.Collection) {
	if !formats.SameCRS(c.CRSDefinition(), other.CRSDefinition()) {
		a.warnOfSystems(c.Name(), c.CRS(), other.Name(), other.CRS())
	}
}

// warnIfFileDiffers is for every query that brings a collection and a file together.
func (a *app) warnIfFileDiffers(c *engine.Collection, file formats.FileReport) {
	if !formats.SameCRS(c.CRSDefinition(), file.CRSDefinition) {
		a.warnOfSystems(c.Name(), c.CRS(), file.Name, file.CRS)
	}
}

func (a *app) warnOfSystems(name, system, other, otherSystem string) {
	difference := fmt.Sprintf("%s is in %q", other, otherSystem)
	if otherSystem == system {
		difference = other + " has other units or parameters under that name"
	}
	a.warn(fmt.Sprintf("%s is in the coordinate system %q, but %s; nothing is reprojected, so the answer may be wrong",
		name, system, difference))
}

// warnIfJSONLosesSystem is for a query that prints whole records, which a load may read from the other end
// of a pipe. Places are taken for WGS 84 everywhere, so they lose nothing if that is theirs.
func (a *app) warnIfJSONLosesSystem(c *engine.Collection) {
	isWGS84 := c.Schema().Kind.OnMap() && formats.SameCRS(c.CRSDefinition(), "EPSG:4326")
	if !a.json || isTerminal(a.stdout) || c.CRS() == "" || isWGS84 {
		return
	}
	a.warn(fmt.Sprintf("these lines do not state the coordinate system %q, so a load of them needs --crs; "+
		"-o FILE writes a file that keeps the system, or says how to", c.CRS()))
}
