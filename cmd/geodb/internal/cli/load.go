package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

type loadOptions struct {
	reader formats.Options
	eps    number
}

func newLoadCommand(a *app) *cobra.Command {
	var o loadOptions
	c := a.command(&cobra.Command{
		Use:   "load DB NAME FILE...",
		Short: "Add or replace records from files",
		Long: `Add or replace records, all or nothing. The database and the collection are created if they are
missing. A file may be CSV, TSV, Excel, XYZ, PTS, PTX, JSON, JSON Lines, GeoJSON, GPX, KML, KMZ,
GeoPackage, a shapefile, PLY, OBJ, OFF, STL, PCD, LAS, LAZ, .ine, .npy or Parquet, and may be
gzipped. The file - is standard input.

Columns named x, y, z or lat, lon are the coordinates, unless --columns names others. The other
columns become attributes. A record replaces an earlier one with the same --id or --key.

With --bodies, each record is a body. That is a polygon or a line, or a box given as a row
xmin,ymin,...,xmax,ymax,... A file of points or halfspaces makes one body, or with --by one for
each value of a column.

A query of the same database can be piped in. Load then copies the whole pipe to a temporary
file before it starts to write.`,
		Example: `  geodb load site.geodb pond pond.ply --eps 0.001
  geodb load city.geodb shops shops.csv --key name
  geodb load world.geodb airports airports.csv --geo --columns 7,8
  geodb load world.geodb counties counties.geojson --bodies --key id
  geodb load plant.geodb regions regions.csv --bodies --halfspaces --by region`,
	}, o.run)
	o.eps.addStoredEps(c, "0.01, or as it was")
	addReaderFlags(c, &o.reader)
	c.Flags().BoolVar(&o.reader.Geo, "geo", false, "the coordinates are latitude and longitude; --geo=false says that they are not")
	var radius number
	c.PreRun = func(c *cobra.Command, _ []string) {
		o.reader.NoGeo = c.Flags().Changed("geo") && !o.reader.Geo
		o.reader.Radius = radius.value
	}
	c.Flags().BoolVar(&o.reader.Halfspaces, "halfspaces", false, "a row a1,...,ad,b means a·x ≤ b")
	c.Flags().BoolVar(&o.reader.Bodies, "bodies", false, "make a body of each polygon, line or box, or of each file of points or halfspaces")
	c.Flags().StringVar(&o.reader.By, "by", "", "with --bodies, the rows that share a value in column `COL` make one body; for OBJ, give object")
	radius.addAmount(c, "radius",
		"with --bodies, take all within `R` of each shape, in metres on the map; without --by, each point is a body")
	c.Flags().StringVar(&o.reader.RadiusColumn, "radius-column", "", "as --radius, with each body's own in column `COL`")
	c.Flags().BoolVar(&o.reader.ShortEdges, "short-edges", false,
		"with --bodies, an edge of over 180° crosses the date line, and a ring around a pole holds it")
	c.Flags().BoolVar(&o.reader.NoAttrs, "no-attrs", false, "leave out the other columns")
	c.Flags().BoolVar(&o.reader.ExtraBytes, "extra-bytes", false, "make attributes of the extra fields of LAS or LAZ")
	return c
}

func (o *loadOptions) run(ctx context.Context, a *app, args []string) error {
	if o.reader.Geo && o.reader.Halfspaces {
		return usageError("give --geo or --halfspaces, not both")
	}
	if o.reader.By != "" && (o.reader.Key != "" || o.reader.ID != "") {
		return usageError("--by gives the keys, so it excludes --key and --id")
	}
	path, name, isNew := args[0], args[1], isMissing(args[0])
	db, err := a.openToWrite(path)
	if err != nil {
		return err
	}
	options := a.reading(o.reader)
	options.Eps = o.eps.value
	var report formats.Report
	err = a.stats.write(db, func(db *engine.DB) (err error) {
		report, err = formats.Load(ctx, db, name, options, args[2:]...)
		return err
	})
	if err != nil && isNew {
		return errors.Join(err, discard(db, path))
	}
	if c, missing := db.Collection(name); err == nil && missing == nil {
		a.warnOfOutliers(c)
		a.adviseBuild(c)
	}
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() && report.Created && filepath.Ext(name) != "" {
		a.warn(fmt.Sprintf("%s was taken as the name of a new collection, and not read as a file: the arguments are DB NAME FILE...", name))
	}
	for _, file := range report.Files {
		a.warnOfFile(file)
	}
	return a.report(func(s *sheet) { showLoad(s, name, &report) }, describeLoad(name, &report)...)
}

// discard closes a new database and removes it, unless another process has put
// something in it meanwhile.
func discard(db *engine.DB, path string) error {
	names, err := db.Collections()
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	// Removing it under the lock lets nobody slip in, but Windows refuses that.
	if err != nil || len(names) > 0 || os.Remove(path) == nil {
		return errors.Join(err, db.Close())
	}
	return errors.Join(db.Close(), os.Remove(path))
}

func showLoad(s *sheet, name string, report *formats.Report) {
	s.text("name", name)
	s.text("kind", report.Schema.Kind.String())
	s.integer("dim", int64(report.Schema.Dim))
	s.number("eps", report.Schema.Eps)
	if report.Schema.Kind == engine.GeoBodies {
		s.boolean("geo", true)
	}
	s.boolean("created", report.Created)
	s.integer("loaded", int64(report.Records))
	s.integer("replaced", int64(report.Replaced))
	s.integer("skipped", int64(report.Skipped))
	s.list("files", len(report.Files), func(i int) {
		file := report.Files[i]
		s.text("name", file.Name)
		s.text("format", file.Format)
		s.texts("columns", file.Columns)
		s.integer("loaded", int64(file.Records))
		if file.CRS != "" {
			s.text("crs", file.CRS)
		}
	})
}

func describeLoad(name string, report *formats.Report) (sentences []string) {
	for _, file := range report.Files {
		sentence := nameAndFormat(file.Name, file.Format) + ": took " + describeColumns(file.Columns)
		if file.ID != "" {
			sentence += "; ids from " + file.ID
		}
		if file.Key != "" {
			sentence += "; keys from " + file.Key
		}
		if file.CRS != "" {
			sentence += "; in " + file.CRS
		}
		sentences = append(sentences, sentence)
	}
	total := fmt.Sprintf("loaded %s into %s (%s, eps %v)", plural(report.Records, "record"), name, describeKind(report.Schema), report.Schema.Eps)
	if report.Replaced > 0 {
		total += fmt.Sprintf("; replaced %d", report.Replaced)
	}
	if report.Skipped > 0 {
		total += fmt.Sprintf("; skipped %d", report.Skipped)
	}
	return append(sentences, total)
}

// nameAndFormat adds the format only where the file's ending does not tell it.
func nameAndFormat(name, format string) string {
	ending := strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz")), ".")
	// One parser reads every kind of JSON, and is detected under that name.
	if ending == format || format == "json" && strings.Contains(ending, "json") {
		return name
	}
	return fmt.Sprintf("%s (as %s)", name, format)
}

// describeColumns does not call the axes of a feature's geometry columns, as its file has none of those names.
func describeColumns(columns []string) string {
	var axes []string
	for _, column := range columns {
		if axis, ok := strings.CutPrefix(column, "geometry."); ok {
			axes = append(axes, axis)
		}
	}
	if len(axes) > 0 && len(axes) == len(columns) {
		return strings.Join(axes, ", ") + " from the geometry"
	}
	return "columns " + strings.Join(columns, ", ")
}

func describeKind(schema engine.Schema) string {
	switch schema.Kind {
	case engine.Geo:
		return "places"
	case engine.GeoBodies:
		return "bodies on the map"
	case engine.Bodies:
		return fmt.Sprintf("bodies in %d-D", schema.Dim)
	default:
		return fmt.Sprintf("%d-D %s", schema.Dim, schema.Kind)
	}
}

// adviseBuild says if a build would pay. Damage that it meets is left for check or a query to report.
func (a *app) adviseBuild(c *engine.Collection) {
	if pays, _ := c.BuildPays(); pays {
		a.warn(fmt.Sprintf("in %d dimensions, one run of \"geodb build\" makes width, extreme, contains, ray and distance much faster",
			c.Schema().Dim))
	}
}
