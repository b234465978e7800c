package cli

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

func newListCommand(a *app) *cobra.Command {
	return a.command(&cobra.Command{
		Use:     "list DB",
		Short:   "List the collections",
		Example: `  geodb list site.geodb`,
	}, runList)
}

// runList goes on past a damaged collection, so that the others can be found.
func runList(_ context.Context, a *app, args []string) error {
	return a.read(args[0], func(db *engine.DB) error {
		names, failures := db.Collections()
		s := a.newSheet(engine.Points)
		for _, name := range names {
			n := 0
			c, err := db.Collection(name)
			if err == nil {
				n, err = c.Len()
			}
			failures = errors.Join(failures, err)
			if err == nil {
				showSchema(s, name, c.Schema(), n)
				s.endLine()
			}
		}
		return cmp.Or((&printer{app: a}).print(s), failures)
	})
}

func showSchema(s *sheet, name string, schema engine.Schema, records int) {
	s.text("name", name)
	kind, onMap := schema.Kind.String(), schema.Kind == engine.GeoBodies
	if onMap && !s.json {
		kind = describeKind(schema)
	}
	s.text("kind", kind)
	s.integer("dim", int64(schema.Dim))
	s.integer("count", int64(records))
	s.number("eps", schema.Eps)
	if onMap && s.json {
		s.boolean("geo", true)
	}
}

func newInfoCommand(a *app) *cobra.Command {
	return a.command(&cobra.Command{
		Use:   "info DB [NAME]",
		Short: "Describe a collection and its indexes, or the file",
		Long: `Describe a collection, its indexes and its attributes, and warn of outliers.

  bounds      the least and the greatest value on each axis
  kernel      the number of records in the convex index
  dag         the graph that searches the convex index; over_budget is true if its build
              stopped early, which makes some queries slower and none wrong
  exact       the total length of the exact lists, or the records in the exact leaves
  build_pays  shown if geodb build would make queries about the shape much faster
  merged_eps  for a merged collection, the finest tolerance that it can keep
  space       the last --space of geodb build
  bytes       the stored size of the records and indexes

Without NAME, give the file's format, its bytes in use and free, and whether compact would pay.`,
		Example: `  geodb info site.geodb pond
  geodb info site.geodb`,
	}, runInfo)
}

func describeFile(ctx context.Context, a *app, db *engine.DB) error {
	var info engine.FileInfo
	err := a.stats.timed(func() (err error) {
		info, err = db.Info(ctx)
		return err
	})
	if err != nil {
		return err
	}
	return a.printFields(func(s *sheet) {
		s.integer("format", int64(info.Format))
		s.integer("collections", int64(info.Collections))
		s.integer("bytes", info.Bytes)
		s.integer("used", info.Used)
		s.integer("free", info.Free)
		s.boolean("compact_pays", info.CompactPays)
	})
}

func runInfo(ctx context.Context, a *app, args []string) error {
	if len(args) == 1 {
		return a.read(args[0], func(db *engine.DB) error { return describeFile(ctx, a, db) })
	}
	return a.readCollection(args, func(c *engine.Collection) error {
		var info engine.Info
		var attrs []engine.AttrInfo
		err := a.stats.timed(func() (err error) {
			info, err = c.Info(ctx)
			if err != nil {
				return err
			}
			attrs, err = c.AttrInfo(ctx)
			return err
		})
		if err != nil {
			return err
		}
		a.warnOfOutliers(c)
		return a.printFields(func(s *sheet) {
			showInfo(s, c.Name(), &info, c.MergedEps())
			showAttrs(s, attrs, c.DecimalMark())
		})
	})
}

func showInfo(s *sheet, name string, info *engine.Info, merged float64) {
	showSchema(s, name, info.Schema, info.Count)
	if info.CRS != "" {
		s.text("crs", info.CRS)
	}
	s.expiry(info.Expiry)
	var bounds [][]float64
	for i := range info.Min {
		bounds = append(bounds, []float64{info.Min[i], info.Max[i]})
	}
	s.vectors("bounds", bounds)
	if info.Schema.Kind == engine.Halfspaces {
		if bounds == nil {
			s.boolean("empty", true)
		} else if slices.ContainsFunc(slices.Concat(bounds...), func(x float64) bool { return math.IsInf(x, 0) }) {
			s.boolean("unbounded", true)
		}
	}
	s.integer("kernel", int64(info.Kernel))
	s.object("dag", func() {
		s.integer("nodes", int64(info.DAG.Nodes))
		s.integer("leaves", int64(info.DAG.Leaves))
		s.integer("levels", int64(info.DAG.Levels))
		s.boolean("over_budget", info.DAG.OverBudget)
	})
	s.integer("exact", int64(info.Exact))
	if info.BuildPays {
		s.boolean("build_pays", true)
	}
	if merged > 0 {
		s.number("merged_eps", merged)
	}
	s.number("space", info.Space)
	s.integer("bytes", info.Bytes)
}
