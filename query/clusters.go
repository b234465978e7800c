package query

import (
	"cmp"
	"context"
	"encoding/binary"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/spill"
)

// Clustering names the cluster of each record of a version.
type Clustering struct {
	// byID has an item for each record. Its key is the id, and its data the name of the cluster.
	byID spill.Sorter
}

// FindClusters splits points or places into the sets that steps of at most cut connect. The budget is
// that of the whole database. The caller must close the result.
func FindClusters(
	ctx context.Context, v *builder.Version, cut float64, budget spill.Budget, threads int,
) (*Clustering, error) {
	step := ann.Step{Inner: cut, Outer: cut}
	if v.Kind == builder.Geo {
		step.Inner, step.Outer = chordsAround(cut)
		step.Links = func(chord float64, a, b []float64) bool { return globe.Meters(chord, a, b) <= cut }
	}

	c := &Clustering{byID: spill.Sorter{Budget: budget.Share(groupBudgetParts)}}
	var data [idBytes]byte
	var failure error
	err := v.Tree.Clusters(ctx, step, threads, func(id, cluster uint64) bool {
		binary.LittleEndian.PutUint64(data[:], cluster)
		failure = c.byID.Add(id, data[:])
		return failure == nil
	})
	if err := cmp.Or(failure, err); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Each shows visit the id of each record in order, with the lowest id of its cluster, until visit
// returns false.
func (c *Clustering) Each(ctx context.Context, visit func(id, cluster uint64) bool) error {
	return c.byID.Each(ctx, func(id uint64, data []byte) bool {
		return visit(id, binary.LittleEndian.Uint64(data))
	})
}

// Close deletes any temporary file.
func (c *Clustering) Close() { c.byID.Reset() }
