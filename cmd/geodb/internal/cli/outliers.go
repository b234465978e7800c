package cli

import (
	"fmt"

	"github.com/geodb-go/geodb/engine"
)

// warnOfOutliers tells of records that lie very far from the rest. Damage that it meets
// is left for check or a query to report.
func (a *app) warnOfOutliers(c *engine.Collection) {
	ids, err := c.Strays()
	if err != nil || len(ids) == 0 {
		return
	}
	farthest, err := c.Get(ids[0])
	if err != nil {
		return
	}
	what := fmt.Sprintf("record %s, at %v, lies", idAndKey(&farthest), farthest.Coords)
	if len(ids) > 1 {
		what = fmt.Sprintf("record %s, at %v, and %d more lie", idAndKey(&farthest), farthest.Coords, len(ids)-1)
	}
	a.warn(what + " over 1,000 times farther out than the rest: if that is a no-data value, delete it, or the hull and its measures will take it in")
}
