package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

// readPolygons reads the region of --inside-file, for a selection from c.
func (a *app) readPolygons(ctx context.Context, path string, c *engine.Collection) (polygons []*engine.Body, err error) {
	options := a.reading(formats.Options{Bodies: true, NoAttrs: true, Expect: &engine.Schema{Kind: engine.Bodies, Dim: 2}})
	if c.Schema().Kind.OnMap() {
		options.Expect.Kind = engine.GeoBodies
	}
	reader, err := formats.Open(path, options)
	if err != nil {
		return nil, adviseLoading(err)
	}
	defer reader.Close()
	others := 0
	for record, err := range untilDone(ctx, reader.Records()) {
		if err != nil {
			return nil, adviseLoading(err)
		}
		if record.Body.Polygon() == nil && record.Body.Radius() == 0 {
			others++
		} else {
			polygons = append(polygons, record.Body)
		}
	}
	report := reader.Report()
	if len(polygons) == 0 {
		return nil, fmt.Errorf("%s has no polygon; for a hull, a polytope or boxes, load it and give --inside", report.Name)
	}
	a.warnOfFile(report)
	a.warnIfFileDiffers(c, report)
	if others > 0 {
		a.warn(fmt.Sprintf("%s: only its polygons count, and not its %s", report.Name, plural(others, "other shape")))
	}
	return polygons, nil
}

// adviseLoading adds a way out to a reader's error that names a flag, since the flags of a
// query do not apply to the file of --inside-file.
func adviseLoading(err error) error {
	if !strings.Contains(err.Error(), "--") {
		return err
	}
	return fmt.Errorf("%w; such flags belong to load, so run `geodb load DB zones FILE --bodies` with them, and select with --inside zones", err)
}
