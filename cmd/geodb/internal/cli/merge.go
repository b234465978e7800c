package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/wholefile"
)

// summaryFormat is the ending, and the --format, of a portable summary.
const summaryFormat = "kernel"

func newMergeCommand(a *app) *cobra.Command {
	return a.command(&cobra.Command{
		Use:   "merge DB NAME FILE.kernel...",
		Short: "Make one collection from the summaries of many",
		Long: `Make a new collection from the summaries that kernel -o FILE.kernel wrote. The collection keeps
all their points, and its tolerance is twice the greatest of theirs. At that tolerance or above,
queries about its shape hold for all the original points. The attributes source and source_id
say where each point came from. The records cannot be changed.`,
		Example: `  geodb kernel north.geodb scan --eps 0.001 -o north.kernel
  geodb kernel south.geodb scan --eps 0.001 -o south.kernel
  geodb merge site.geodb whole north.kernel south.kernel`,
	}, runMerge)
}

func runMerge(ctx context.Context, a *app, args []string) error {
	path, name, isNew := args[0], args[1], isMissing(args[0])
	union, err := a.readSummaries(args[2:])
	if err != nil {
		return err
	}
	db, err := a.openToWrite(path)
	if err != nil {
		return err
	}
	var schema engine.Schema
	err = a.stats.write(db, func(db *engine.DB) error {
		c, err := db.Merge(ctx, name, union)
		if err == nil {
			schema = c.Schema()
		}
		return err
	})
	if err != nil && isNew {
		return errors.Join(err, discard(db, path))
	}
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	return a.report(func(s *sheet) { showSchema(s, name, schema, union.Len()) },
		fmt.Sprintf("merged %s into %s (%d-D points, eps %v)", plural(union.Len(), "point"), name, schema.Dim, schema.Eps))
}

func (a *app) readSummaries(paths []string) (engine.Summary, error) {
	all := make([]engine.Summary, len(paths))
	var first engine.Summary
	for i, path := range paths {
		var data []byte
		var err error
		if path == "-" {
			data, err = io.ReadAll(a.stdin)
		} else {
			data, err = os.ReadFile(path)
		}
		if err != nil {
			return engine.Summary{}, err
		}
		// Joining each to the first names the file whose dimension differs.
		if err = all[i].UnmarshalBinary(data); err == nil {
			_, err = first.Union(all[i])
		}
		if err != nil {
			return engine.Summary{}, fmt.Errorf("%s: %w", path, err)
		}
		if first.Len() == 0 {
			first = all[i]
		}
	}
	union, err := engine.Summary{}.Union(all...)
	if err != nil {
		return engine.Summary{}, err
	}

	for i, summary := range all {
		if !formats.SameCRS(union.CRSDefinition(), summary.CRSDefinition()) {
			a.warnOfSystems("the merged collection", union.CRS(), paths[i], summary.CRS())
		}
	}
	return union, nil
}

// writeSummary is kernel -o FILE.kernel.
func (o *kernelOptions) writeSummary(ctx context.Context, a *app, dbPath string, c *engine.Collection, options engine.KernelOptions) error {
	if strings.HasSuffix(strings.ToLower(o.path), ".gz") {
		return usageError("a summary is not compressed: leave out .gz")
	}
	source := cmp.Or(o.source, filepath.Base(dbPath)+":"+c.Name())
	summary, err := askOnce(a, "choosing", func() (engine.Summary, error) { return c.Summary(ctx, source, options) })
	if err != nil {
		return err
	}
	data, err := summary.MarshalBinary()
	if err != nil {
		return err
	}
	if o.size > 0 {
		a.tell(fmt.Sprintf("kept %s; the tolerance reached is %v, and twice that once merged", plural(summary.Len(), "record"), summary.Shortfall()))
	}
	if o.toStdout() {
		return a.write(data)
	}
	return wholefile.Write(o.path, func(w io.Writer) error { _, err := w.Write(data); return err })
}

// tolerance returns eps, after a warning if a merged collection cannot keep it.
func (a *app) tolerance(c *engine.Collection, eps float64) float64 {
	if merged := c.MergedEps(); eps < merged {
		a.warn(fmt.Sprintf("%s is merged from summaries: at a tolerance finer than %v, the answer is exact for the kept points only", c.Name(), merged))
	}
	return eps
}

// warnIfMerged is for queries that no summary can answer for its originals.
func (a *app) warnIfMerged(collections ...*engine.Collection) {
	for _, c := range collections {
		if c.MergedEps() > 0 && !slices.Contains(a.merged, c.Name()) {
			a.merged = append(a.merged, c.Name())
			a.warn(c.Name() + " is merged from summaries: the answer is for the kept points only")
		}
	}
}
