package apm

import (
	"cmp"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// An index's size grows like ε^(−(d−1)/2), and the nodes of a level overlap more with each
// dimension, so each part has a budget. All are tuning choices, which trade the time and space
// of a build for the speed of queries. No answer depends on them.
const (
	// maxMembers bounds the kernel.
	maxMembers = 1 << 19
	// maxListed bounds the length of all the DAG's lists together.
	maxListed = 1 << 21

	// A CheapOnly build tries up to cheapRows rows, and gives up past cheapMembers members.
	cheapRows    = 1 << 16
	cheapMembers = 512

	// Exact lists are built unasked for up to freeVertices vertices, or for one vertex to
	// every rowsPerVertex rows.
	freeVertices  = 4096
	rowsPerVertex = 32
	// Up to meshRows points in three dimensions always get exact lists, since every point of
	// a solid's mesh may be a vertex.
	meshRows = 1 << 14
)

// These two tables are indexed by the frame's rank.
var (
	// shortLists is the longest list that is quicker to scan than another level is to descend.
	shortLists = [vecset.MaxDim + 1]int{32, 32, 32, 40, 160, 512, 1024, 1024, 1024, 1024}
	// maxNodes bounds the DAG's nodes.
	maxNodes = [vecset.MaxDim + 1]int{1, 1, 16384, 16384, 16384, 4096, 2048, 2048, 2048, 2048}
)

// loweredBudgets lets a test reach the limits of an index with few rows.
type loweredBudgets struct {
	// nodes replaces maxNodes, unless it is zero.
	nodes int
	// noMesh holds even a mesh to the usual budget of exact lists.
	noMesh bool
}

func (o Options) kernelOptions() kernel.Options {
	options := kernel.Options{Tolerance: stageTolerance(o.Eps, kernelShare), MaxMembers: maxMembers, Threads: o.Threads}
	if o.CheapOnly {
		options.MaxMembers = cheapMembers
	}
	return options
}

func (ix *Index) graphOptions(threads int) dag.Options {
	return dag.Options{
		Tolerance:       stageTolerance(ix.header.Eps, leafShare),
		NestedTolerance: stageTolerance(ix.header.Eps, nestedShare),
		ShortList:       shortLists[ix.frame.Rank],
		MaxNodes:        cmp.Or(ix.header.lowered.nodes, maxNodes[ix.frame.Rank]),
		MaxListed:       maxListed,
		Threads:         threads,
	}
}

// vertexLimit returns the most vertices for which source gets exact lists.
func (ix *Index) vertexLimit(source geom.Searcher) int {
	isMesh := source.Len() <= meshRows && ix.embedding.Kind == geom.Points && source.RowWidth() == 3
	if isMesh && !ix.header.lowered.noMesh {
		return meshRows
	}

	rows := float64(source.Len())
	limit := max(freeVertices, rows/rowsPerVertex, rows*ix.header.Space)
	return int(min(limit, lists.MaxVertices))
}

// worthRetrying reports whether a build that failed on some rows may succeed on as many as
// there are now. A failed build is costly, and a small change seldom mends its cause.
func worthRetrying(triedRows, rows int) bool {
	return rows <= lists.MaxComplete || rows <= triedRows/2 || rows >= 2*triedRows
}

// WithMaxNodes lowers the budget of the DAG's nodes, unless nodes is zero. Only tests lower it.
func (o Options) WithMaxNodes(nodes int) Options {
	o.lowered.nodes = nodes
	return o
}
