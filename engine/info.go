package engine

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Info describes a collection and its indexes.
type Info struct {
	Schema Schema
	Count  int
	// CRS is as [Collection.SetCRS] last set it.
	CRS string
	// Min and Max are the corners of the box around the points, the places or the
	// polytope. They are nil if that is empty, and infinite where it is unbounded.
	Min, Max []float64
	// Kernel is the number of records in the convex index, or zero without one.
	Kernel int
	DAG    DAGInfo
	// Exact is the length of all the exact lists, which answer convex queries at any
	// tolerance with one lookup. It is zero if the hull has too many vertices for them.
	Exact int
	// Space is as [BuildOptions] last set it.
	Space float64
	// Bytes is the stored size of the records and indexes. In a transaction it is
	// that of the commit before.
	Bytes int64
}

// DAGInfo describes the graph of ellipsoids that searches the convex index.
type DAGInfo struct {
	Nodes, Leaves, Levels int
	// OverBudget is set if the build stopped refining at its limit of work. That
	// makes some queries slower, and none wrong.
	OverBudget bool
}

// Info describes the collection, once any index that is being built for it in the
// background is there. It lists the stored blocks, reads every record of
// a geo collection and solves for the box of a polytope; [Collection.Len] and
// [Collection.Schema] cost nothing.
func (c *Collection) Info(ctx context.Context) (Info, error) {
	if c.live() {
		c.db.refits.await(ctx, c.name)
		snapshot, err := c.db.Snapshot()
		if err != nil {
			return Info{}, err
		}
		defer snapshot.Close()
		return c.in(snapshot).Info(ctx)
	}
	return askPinned(c, func(v *builder.Version) (info Info, err error) {
		info = Info{Schema: schemaOf(&v.Settings), Count: v.Tree.Len(), CRS: v.CRS, Space: v.Space}
		if v.Convex != nil {
			size := v.Convex.Info()
			info.Kernel = size.Kernel
			info.DAG = DAGInfo{Nodes: size.Nodes, Leaves: size.Leaves, Levels: size.Levels, OverBudget: size.OverBudget}
		}
		info.Exact = v.Convex.Listed()
		if info.Min, info.Max, err = c.bounds(ctx, v); err != nil {
			return Info{}, err
		}
		info.Bytes, err = c.storedBytes(ctx)
		return info, err
	})
}

// bounds reads the places of a view itself, as v has the records of the whole.
func (c *Collection) bounds(ctx context.Context, v *builder.Version) (lo, hi []float64, err error) {
	if c.selection == nil || v.Kind != builder.Geo {
		return query.Bounds(ctx, v)
	}
	for hit, err := range c.Scan(ctx, ScanOptions{NoAttrs: true}) {
		if err != nil {
			return nil, nil, err
		}
		if lo == nil {
			lo, hi = hit.Clone().Coords, hit.Clone().Coords
		}
		for i, x := range hit.Coords {
			lo[i], hi[i] = min(lo[i], x), max(hi[i], x)
		}
	}
	return lo, hi, nil
}

// storedBytes is for a collection of a snapshot or a transaction.
func (c *Collection) storedBytes(ctx context.Context) (int64, error) {
	if err := c.db.Sync(); err != nil {
		return 0, err
	}
	stored := c.db.store.Current() // no commit can replace it while a transaction is open
	if c.snapshot != nil {
		stored = c.snapshot.stored
	}
	entry, ok := stored.Entry(c.name)
	if !ok {
		return 0, nil
	}
	return c.db.store.Bytes(ctx, stored, entry.Space)
}

// FileInfo describes a database file.
type FileInfo struct {
	// Format is the number of the file format. The first write makes it the latest.
	Format      int
	Collections int
	// Bytes is the file's size. Used of them hold the latest commit, and the Free
	// others wait for new writes, or for snapshots to close.
	Bytes, Used, Free int64
	// CompactPays is set if [DB.Compact] would give back a third of the file, and 1 MiB or more.
	// It is not while a snapshot of an earlier commit is open.
	CompactPays bool
}

// Info describes the file. It reads the header of every page in use.
func (db *DB) Info(ctx context.Context) (FileInfo, error) {
	usage, err := db.store.Usage(ctx)
	if err != nil {
		return FileInfo{}, err
	}
	free := usage.File - usage.Used
	return FileInfo{
		Format: usage.Format, Collections: len(db.store.Current().Names()),
		Bytes: usage.File, Used: usage.Used, Free: free, CompactPays: !usage.Pinned && free >= max(usage.File/3, 1<<20),
	}, nil
}
