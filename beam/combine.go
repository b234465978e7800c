package geobeam

import (
	"bytes"
	"context"
	"encoding/gob"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/geodb-go/geodb/engine"
)

func init() {
	beam.RegisterType(reflect.TypeFor[*SummaryFn]())
	beam.RegisterCoder(reflect.TypeFor[engine.Summary](), encodeSummary, decodeSummary)
	beam.RegisterCoder(reflect.TypeFor[Accumulator](), encodeAccumulator, decodeAccumulator)
}

// SummaryFn combines elements of type [engine.Summary] into one, for beam.Combine
// or beam.CombinePerKey. A repeated element does no harm.
type SummaryFn struct {
	// Shortfall is the most that thinning may bring the result to, in whatever order
	// and depth the runner merges. It is at most 0.25. If an input has as much
	// already, the result has that input's shortfall, and may be large.
	Shortfall float64
}

// tierPoints is how many points a tier holds before it is thinned into the next.
var tierPoints = 1 << 15

// Accumulator is the partial result that Beam carries between a SummaryFn's steps.
type Accumulator struct {
	// tiers keep points apart by how often they have been thinned. Only thinning
	// adds to a shortfall, so no point pays more than once a tier.
	tiers [4]engine.Summary
}

// AddInput is for Beam.
func (f *SummaryFn) AddInput(ctx context.Context, a Accumulator, s engine.Summary) (Accumulator, error) {
	return f.MergeAccumulators(ctx, a, Accumulator{[4]engine.Summary{s}})
}

// CreateAccumulator is for Beam.
func (f *SummaryFn) CreateAccumulator() Accumulator { return Accumulator{} }

// MergeAccumulators is for Beam.
func (f *SummaryFn) MergeAccumulators(ctx context.Context, a, b Accumulator) (_ Accumulator, err error) {
	var carried engine.Summary
	for i := range a.tiers {
		if a.tiers[i], err = a.tiers[i].Union(b.tiers[i], carried); err != nil {
			return a, err
		}
		carried = engine.Summary{}
		if i+1 < len(a.tiers) && a.tiers[i].Len() > tierPoints {
			if carried, err = f.thin(ctx, a.tiers[i], len(a.tiers)-i); err != nil {
				return a, err
			}
			a.tiers[i] = engine.Summary{}
		}
	}
	return a, nil
}

// ExtractOutput is for Beam.
func (f *SummaryFn) ExtractOutput(ctx context.Context, a Accumulator) (engine.Summary, error) {
	union, err := engine.Summary{}.Union(a.tiers[:]...)
	if err != nil {
		return union, err
	}
	return f.thin(ctx, union, 1)
}

// thin spends an equal share of what is left for this and the remaining steps.
func (f *SummaryFn) thin(ctx context.Context, s engine.Summary, steps int) (engine.Summary, error) {
	const rounding = 1e-10
	left := f.Shortfall - s.Shortfall() - rounding
	if left < rounding {
		return s, nil
	}
	return s.Thin(ctx, left/float64(steps))
}

func encodeSummary(s engine.Summary) ([]byte, error) { return s.MarshalBinary() }

func decodeSummary(data []byte) (s engine.Summary, err error) {
	err = s.UnmarshalBinary(data)
	return s, err
}

func encodeAccumulator(a Accumulator) ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(&a.tiers)
	return data.Bytes(), err
}

func decodeAccumulator(data []byte) (a Accumulator, err error) {
	err = gob.NewDecoder(bytes.NewReader(data)).Decode(&a.tiers)
	return a, err
}
