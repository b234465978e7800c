package cli

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/formats"
	_ "github.com/geodb-go/geodb/formats/gpkg" // The command reads every format.
	_ "github.com/geodb-go/geodb/formats/xlsx"
)

var readFormats = strings.Fields("csv geojson gpkg gpx ine json jsonl kml kmz las laz npy obj off parquet pcd ply pts ptx shp stl tsv xlsx xyz")

// addReaderFlags adds the flags that say how to read a file of records or queries.
func addReaderFlags(c *cobra.Command, o *formats.Options) {
	flags := c.Flags()
	addFormatFlag(c, &o.Format, "the file's format `F`, such as csv, ply or las (default by content)", func() []string {
		if flags.Changed("output") { // --format is then that of the output
			return writtenFormats
		}
		return readFormats
	})
	flags.StringVar(&o.Layer, "layer", "", "the `NAME` of a GeoPackage's layer, a KML folder, a workbook's sheet or a zipped shapefile")
	flags.StringSliceVar(&o.Columns, "columns", nil, "the coordinate columns `A,B,C`, by name or by number from 1")
	flags.StringVar(&o.ID, "id", "", "the column `COL` of unsigned 64-bit ids")
	flags.StringVar(&o.Key, "key", "", "the column `COL` of unique text keys")
	flags.StringVar(&o.CRS, "crs", "", "the file's coordinate `SYSTEM`, such as EPSG:26910, in place of any that it states")
	flags.Var((*vector)(&o.Scale), "scale", "multiply the coordinates by the `FACTORS`, such as 1,1,0.3048 for heights in feet")
	flags.BoolVar(&o.SkipInvalid, "skip-invalid", false, "skip and count bad rows instead of refusing the file")
	flags.StringVar(&o.Encoding, "encoding", "", "the text's code page `NAME`, such as windows-1251")
	flags.StringVar(&o.Delimiter, "delimiter", "", "what separates the cells: a character `C`, tab or space")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal `MARK`: point or comma")
	flags.BoolVar(&o.NoQuotes, "no-quotes", false, "read a quote in a table as an ordinary character")
	flags.BoolVar(&o.SkipWithheld, "skip-withheld", false, "leave out the points that LAS or LAZ marks as withheld")
}

// reading connects a reader's options to the run.
func (a *app) reading(o formats.Options) formats.Options {
	o.Stdin, o.Threads = a.stdin, a.threads
	o.Progress = func(name string, done, total int64) { a.bar.show("reading "+filepath.Base(name), done, total) }
	return o
}

func (a *app) warnOfFile(file formats.FileReport) {
	for _, note := range file.Notes {
		a.warn(fmt.Sprintf("%s: %s", file.Name, note))
	}
}
