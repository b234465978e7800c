package engine

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/geodb-go/geodb/internal/spill"
	"github.com/geodb-go/geodb/query"
)

// ClusterMember says which cluster a record is in.
type ClusterMember struct {
	ID  uint64
	Key string
	// Cluster is the lowest id in the cluster.
	Cluster uint64
}

// Clusters yields each point or place with its cluster, in the order of ids. A cluster is the records that
// steps of at most cut connect: what stays together when the longer edges of [Collection.SpanningTree] are
// cut. A step is measured as [Collection.Within] measures it, so for places cut is in metres.
//
// Clusters sees the records as they were when the loop began, and the loop's body may write. It needs 12
// bytes of memory for each record, so the error may be [ErrMemory]. An error is yielded last, with a zero
// ClusterMember.
func (c *Collection) Clusters(ctx context.Context, cut float64) iter.Seq2[ClusterMember, error] {
	return streamOf(func(visit func(ClusterMember) bool) error {
		return c.read(forShape, func(in scope) error {
			clustering, err := c.findClusters(ctx, &in, cut)
			if err != nil {
				return err
			}
			defer clustering.Close()

			var failure error
			err = clustering.Each(ctx, func(id, cluster uint64) bool {
				member := ClusterMember{ID: id, Cluster: cluster}
				member.Key, failure = in.Records.KeyOf(id)
				return failure == nil && visit(member)
			})
			return cmp.Or(failure, err)
		})
	})
}

func (c *Collection) findClusters(ctx context.Context, in *scope, cut float64) (*query.Clustering, error) {
	if err := checkPoints(&in.Settings); err != nil {
		return nil, err
	}
	if err := checkRadius(cut); err != nil {
		return nil, fmt.Errorf("the cut: %w", err)
	}
	if err := c.db.checkMemory("clustering", in.Tree.ClusterBytes()); err != nil {
		return nil, err
	}

	budget := spill.Budget{Bytes: c.db.memory, Scratch: c.db.newScratchFile}
	return resultWithProgress(ctx, c.db, c.name, "clustering", func(ctx context.Context) (*query.Clustering, error) {
		return query.FindClusters(ctx, in.Version, cut, budget, c.db.options.Threads)
	})
}
