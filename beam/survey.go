package geobeam

import (
	"context"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/manifest"
)

const (
	// samplesPerShard balances shards to about a tenth of their size.
	samplesPerShard = 128
	// summaryBatch is how many records of a tile are in memory at once.
	summaryBatch = 1 << 19
)

// tileReport is what the first reading of a tile finds.
type tileReport struct {
	Tile    tile
	Geo     bool
	Dim     int
	Count   int64
	Skipped int64
	Samples []sample
	// These are as in formats.FileReport.
	CRS, CRSDefinition string
	Notes              []string
}

// sample is a record's id and position. Samples decide how even the shards are,
// and nothing else.
type sample struct {
	ID       uint64
	Position []float64
}

// stride is how many records one sample stands for.
func (o *Options) stride() int { return max(1, o.ShardPoints/samplesPerShard) }

// isSampled picks the same records on every attempt, with no regard to their order.
func (o *Options) isSampled(id uint64) bool {
	const odd = 0x9e3779b97f4a7c15
	for range 3 {
		id = (id ^ id>>32) * odd
	}
	return (id>>16)%uint64(o.stride()) == 0
}

// surveyFn counts, samples and summarizes a tile.
type surveyFn struct{ Options Options }

func (f *surveyFn) ProcessElement(ctx context.Context, t tile, emitReport func(tileReport), emitSummary func(engine.Summary)) error {
	report := tileReport{Tile: t}
	var batch []engine.Record
	summarize := func() error {
		// Half of the shortfall is spent here, and half by the combiner.
		summary, err := engine.Summarize(ctx, t.Path, batch, f.Options.Eps/4)
		if batch = batch[:0]; err == nil {
			emitSummary(summary)
		}
		return err
	}
	file, err := t.read(ctx, &f.Options, func(schema engine.Schema, r engine.Record) error {
		report.Geo, report.Dim = schema.Kind == engine.Geo, schema.Dim
		report.Count++
		if id := t.id(r.ID); f.Options.isSampled(id) {
			position := append([]float64(nil), manifest.Position(report.Geo, r.Coords)...)
			report.Samples = append(report.Samples, sample{id, position})
		}
		if report.Geo || report.Dim > engine.MaxConvexDim {
			return nil
		}
		if batch = append(batch, engine.Record{ID: r.ID, Coords: r.Coords}); len(batch) == summaryBatch {
			return summarize()
		}
		return nil
	})
	if err != nil {
		return err
	}
	report.Skipped = int64(file.Skipped)
	report.CRS, report.CRSDefinition = file.CRS, file.CRSDefinition
	report.Notes = file.Notes
	emitReport(report)
	return summarize()
}
