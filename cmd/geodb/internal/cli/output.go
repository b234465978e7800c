package cli

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/progress"
)

// outputOptions say where records go, and in which format.
type outputOptions struct {
	path, format string
	// crs is the coordinate system of the records, if they have one.
	crs string
}

var writtenFormats = strings.Fields("csv geojson ine jsonl las laz npy ply tsv")

// addFlags takes the formats that only this command writes.
func (o *outputOptions) addFlags(c *cobra.Command, own ...string) {
	c.Flags().StringVarP(&o.path, "output", "o", "", "write to `FILE`, in the format of its ending; a further .gz compresses it")
	all := slices.Concat(writtenFormats, own)
	addFormatFlag(c, &o.format, "the format `F`, one of "+strings.Join(all, ", "), func() []string { return all })
}

func (o *outputOptions) toStdout() bool { return o.path == "" || o.path == "-" }

func (o *outputOptions) chosenFormat() string {
	ending := filepath.Ext(strings.TrimSuffix(strings.ToLower(o.path), ".gz"))
	return cmp.Or(strings.ToLower(o.format), strings.TrimPrefix(ending, "."))
}

// check refuses, before any work, an output that would do harm.
func (o *outputOptions) check(a *app) error {
	if !o.toStdout() {
		if o.chosenFormat() == "" {
			return usageError(fmt.Sprintf("%s has no ending that names a format: add one, or give --format", o.path))
		}
		return checkOutput(o.path)
	}
	if format := o.chosenFormat(); slices.Contains([]string{"ply", "las", "laz", "npy", "png", summaryFormat}, format) && isTerminal(a.stdout) {
		return usageError(format + " is binary: give -o FILE, or redirect the output")
	}
	return nil
}

func (o *outputOptions) writeOptions(a *app) formats.WriteOptions {
	options := formats.WriteOptions{Format: o.format, CRS: o.crs, Threads: a.threads}
	if o.toStdout() && o.format == "" {
		options.Format = "csv"
		if a.json {
			options.Format = "jsonl"
		}
	}
	return options
}

func (o *outputOptions) writeRecords(ctx context.Context, a *app, schema engine.Schema, records iter.Seq2[engine.Record, error]) (err error) {
	var notes []string
	records = untilDone(ctx, records)
	if o.toStdout() {
		notes, err = o.writeOptions(a).Write(a.results(), schema, records)
	} else {
		records = a.bar.tracking("writing "+filepath.Base(o.path), records)
		notes, err = o.writeOptions(a).WriteFile(o.path, schema, records)
	}
	a.warn(notes...)
	return err
}

// writeCollection is writeRecords for all the records of a collection or a view.
func (o *outputOptions) writeCollection(ctx context.Context, a *app, c *engine.Collection) (err error) {
	var notes []string
	if o.toStdout() {
		notes, err = o.writeOptions(a).Export(ctx, a.results(), c)
	} else {
		show := func(stage string, done int) { a.bar.show(stage, int64(done), progress.Total) }
		err = progress.Watch(ctx, "writing "+filepath.Base(o.path), show, func(ctx context.Context) (err error) {
			notes, err = o.writeOptions(a).ExportFile(ctx, o.path, c)
			return err
		})
	}
	a.warn(notes...)
	return err
}

// untilDone ends records with the error of ctx, once it has one.
func untilDone(ctx context.Context, records iter.Seq2[engine.Record, error]) iter.Seq2[engine.Record, error] {
	return func(yield func(engine.Record, error) bool) {
		for record, err := range records {
			err = cmp.Or(err, ctx.Err())
			if !yield(record, err) || err != nil {
				return
			}
		}
	}
}

// results returns standard output, guarded if it is a terminal: CSV keeps the
// control characters of attributes.
func (a *app) results() io.Writer {
	a.bar.clear()
	if isTerminal(a.stdout) {
		return &terminalGuard{out: a.stdout}
	}
	return a.stdout
}

// terminalGuard makes whole lines printable, but for their tabs and line ends.
type terminalGuard struct {
	out     io.Writer
	pending []byte
}

func (g *terminalGuard) Write(p []byte) (int, error) {
	g.pending = append(g.pending, p...)
	end := bytes.LastIndexByte(g.pending, '\n') + 1
	var safe strings.Builder
	for line := range strings.Lines(string(g.pending[:end])) {
		cells := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		for i := range cells {
			cells[i] = printable(cells[i])
		}
		safe.WriteString(strings.Join(cells, "\t") + "\n")
	}
	g.pending = g.pending[end:]
	_, err := io.WriteString(g.out, safe.String())
	return len(p), err
}
