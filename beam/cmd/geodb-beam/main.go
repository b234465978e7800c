// Command geodb-beam splits tiles into geodb shards on an Apache Beam runner.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	geobeam "github.com/geodb-go/geodb/beam"
	"github.com/geodb-go/geodb/beam/internal/loopback"
	_ "github.com/geodb-go/geodb/formats/gpkg" // The command reads all that geodb load does.
	_ "github.com/geodb-go/geodb/formats/xlsx"
)

const usage = "usage: geodb-beam --runner RUNNER --output DIR [flags] TILE..."

func main() {
	options := addFlags(flag.CommandLine)
	flag.Usage = func() {
		own := flag.NewFlagSet("", flag.ContinueOnError)
		addFlags(own)
		fmt.Fprintln(os.Stderr, usage+"\n\nA TILE may be a pattern. RUNNER is prism, flink, spark or dataflow; Beam's own flags apply too.")
		own.PrintDefaults()
	}
	flag.Parse()
	beam.Init() // on a worker, this never returns
	if *runners.Runner == "" || options.Output == "" || flag.NArg() == 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(*options, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "geodb-beam:", err)
		os.Exit(1)
	}
}

func addFlags(flags *flag.FlagSet) *geobeam.Options {
	var o geobeam.Options
	flags.StringVar(&o.Output, "output", "", "the `directory` for the shards, the summary and the manifest")
	flags.Float64Var(&o.Eps, "eps", 0.01, "the `tolerance` of the shards and of the merged summary")
	flags.IntVar(&o.ShardPoints, "shard-points", 4_000_000, "about how many records a shard gets")
	flags.StringVar(&o.Format, "format", "", "the tiles' format, if it is not to be detected")
	flags.StringVar(&o.Encoding, "encoding", "", "the code page of text tiles")
	flags.StringVar(&o.Delimiter, "delimiter", "", "what parts cells: a character, tab or space")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal mark: point or comma")
	flags.BoolVar(&o.Geo, "geo", false, "the coordinates are latitude and longitude")
	flags.BoolVar(&o.SkipInvalid, "skip-invalid", false, "skip bad records instead of failing")
	flags.BoolVar(&o.NoAttrs, "no-attrs", false, "leave out the other columns")
	flags.StringVar(&o.Layer, "layer", "", "the layer, folder or sheet to read from each tile")
	flags.StringVar(&o.CRS, "crs", "", "the tiles' coordinate system, in place of any that they state")
	flags.BoolVar(&o.ExtraBytes, "extra-bytes", false, "make attributes of the extra fields of LAS or LAZ")
	flags.BoolVar(&o.SkipWithheld, "skip-withheld", false, "leave out the points that LAS or LAZ marks as withheld")
	flags.Func("scale", "multiply the coordinates by the `factors`, such as 1,1,0.3048", func(list string) (err error) {
		o.Scale, err = parseFactors(list)
		return err
	})
	flags.Func("columns", "the coordinate columns `A,B,C`, by name or by number from 1", func(list string) error {
		o.Columns = strings.Split(list, ",")
		return nil
	})
	return &o
}

func parseFactors(list string) (factors []float64, err error) {
	for field := range strings.SplitSeq(list, ",") {
		factor, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return nil, fmt.Errorf("%q is not a number", field)
		}
		factors = append(factors, factor)
	}
	return factors, nil
}

func run(options geobeam.Options, patterns []string) error {
	if strings.Contains(strings.ToLower(*runners.Runner), "prism") {
		if err := loopback.Only(); err != nil {
			return errors.Join(err, errors.New("run it in a network namespace that holds only loopback, or use --runner direct, which Beam has deprecated"))
		}
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	p, s := beam.NewPipelineWithRoot()
	if err := geobeam.Shard(ctx, s, options, patterns...); err != nil {
		return err
	}
	return beamx.Run(ctx, p)
}
