// Command geodb-beam splits tiles into geodb shards on an Apache Beam runner.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	geobeam "github.com/geodb-go/geodb/beam"
	"github.com/geodb-go/geodb/beam/internal/loopback"
)

const usage = "usage: geodb-beam --runner RUNNER --output DIR [flags] TILE..."

func main() {
	options := addFlags(flag.CommandLine)
	flag.Usage = func() {
		own := flag.NewFlagSet("", flag.ContinueOnError)
		addFlags(own)
		fmt.Fprintln(os.Stderr, usage+"\n\nA TILE may be a pattern. RUNNER is direct, flink, spark, dataflow or prism; Beam's own flags apply too.")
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
	flags.Func("columns", "the coordinate columns `A,B,C`, by name or by number from 1", func(list string) error {
		o.Columns = strings.Split(list, ",")
		return nil
	})
	return &o
}

func run(options geobeam.Options, patterns []string) error {
	if strings.Contains(strings.ToLower(*runners.Runner), "prism") {
		if err := loopback.Only(); err != nil {
			return errors.Join(err, errors.New("use --runner direct, or a network namespace that holds only loopback"))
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
