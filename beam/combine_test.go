package geobeam

import (
	"math"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestCombinerKeepsItsBudgetAtAnyDepth(t *testing.T) {
	const eps, parts = 0.004, 600
	ctx, s := t.Context(), newSite(t, engine.Points, testkit.Sphere.Points(testkit.Rand(5), 12000, 2))
	f := &SummaryFn{Shortfall: eps / 2}
	var chain Accumulator
	var level []Accumulator
	for part := range parts {
		var records []engine.Record
		for i := part; i < s.rows.Len(); i += parts {
			records = append(records, engine.Record{ID: uint64(i / len(s.paths)), Coords: s.rows.Row(i)})
		}
		summary := got(engine.Summarize(ctx, s.paths[part%len(s.paths)], records, eps/4))
		chain = got(decodeAccumulator(got(encodeAccumulator(got(f.AddInput(ctx, chain, summary))))))
		level = append(level, got(f.AddInput(ctx, f.CreateAccumulator(), summary)))
	}
	for len(level) > 1 {
		level = append(level[2:], got(f.MergeAccumulators(ctx, level[0], level[1])))
	}
	for _, a := range []Accumulator{chain, level[0]} {
		summary := got(f.ExtractOutput(ctx, a))
		// A polygon within e of a circle needs π/√(2e) corners.
		if limit := 3 * math.Pi / math.Sqrt(2*eps/16); float64(summary.Len()) > limit || a.tiers[3].Len() == 0 {
			t.Errorf("%d points are kept, %d of them from the last tier", summary.Len(), a.tiers[3].Len())
		}
		s.compareShape(t, summary, eps)
	}
}
