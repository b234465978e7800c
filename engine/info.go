package engine

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Info describes a collection and its indexes.
type Info struct {
	Schema Schema
	Count  int
	// CRS is as [Collection.SetCRS] last set it.
	CRS string
	// Expiry is as [Collection.SetExpiry] last set it.
	Expiry Expiry
	// Min and Max are the corners of the box around the points, the places or the
	// polytope. They are nil if there is nothing to enclose, and infinite where a
	// polytope is unbounded.
	Min, Max []float64
	// Kernel is the number of records in the convex index, or zero without one.
	Kernel int
	DAG    DAGInfo
	// Exact is the total length of the exact lists, which answer convex queries at any tolerance
	// with one lookup. From five dimensions up, it is the count of records in the DAG's exact
	// leaves. It is zero if the hull has too many vertices for either.
	Exact int
	// BuildPays is as [Collection.BuildPays] reports it.
	BuildPays bool
	// Space is as [BuildOptions] last set it.
	Space float64
	// Bytes is the stored size of the records and indexes. In a transaction it is
	// their size at the commit before.
	Bytes int64
}

// DAGInfo describes the graph of ellipsoids that searches the convex index.
type DAGInfo struct {
	Nodes, Leaves, Levels int
	// OverBudget is set if the build stopped refining at its limit of work. That
	// makes some queries slower, and none wrong.
	OverBudget bool
}

// Info describes the collection. It first waits for any index of the collection that is being
// built in the background. It then lists the stored blocks, reads every record of a geo
// collection, and solves for the box of a polytope. [Collection.Len] and [Collection.Schema]
// are far cheaper.
func (c *Collection) Info(ctx context.Context) (Info, error) {
	if c.source.live() {
		c.db.builds.await(ctx, c.name)
	}

	return askPinned(c, forSearch, func(in scope) (Info, error) {
		v, err := in.shapeVersion()
		if err != nil {
			return Info{}, err
		}
		info := describeIndexes(v)

		if in.selection != nil && v.Kind == builder.Geo {
			// The bounds of places come from the table of records, which a view does not filter.
			info.Min, info.Max, err = in.selectedBounds(ctx)
		} else {
			info.Min, info.Max, err = query.Bounds(ctx, v)
		}
		if err != nil {
			return Info{}, err
		}

		info.Bytes, err = c.storedBytes(ctx, in.snapshot)
		return info, err
	})
}

// BuildPays reports whether [Collection.Build] would make queries about the hull or the polytope much
// faster. It is true for over 1,024 records in five to eight dimensions, until Build has been called. It
// becomes true again once deletions have removed the records that were farthest in about a quarter of all
// directions.
func (c *Collection) BuildPays() (bool, error) {
	return ask(c, forSearch, func(in scope) (bool, error) { return in.Convex.BuildPays(), nil })
}

// describeIndexes returns the part of an Info that takes no reading.
func describeIndexes(v *builder.Version) Info {
	info := Info{
		Schema: schemaOf(&v.Settings),
		Count:  v.Tree.Len(),
		CRS:    v.CRS,
		Expiry: expiryOf(&v.Settings),
		Exact:  v.Convex.ExactCount(),
		Space:  v.Space,
	}
	info.BuildPays = v.Convex.BuildPays()
	if v.Convex != nil {
		size := v.Convex.Info()
		info.Kernel = size.Kernel
		info.DAG = DAGInfo{Nodes: size.Nodes, Leaves: size.Leaves, Levels: size.Levels, OverBudget: size.OverBudget}
	}
	return info
}

// selectedBounds returns the box around the coordinates of the selected records, or nil for none.
func (in *scope) selectedBounds(ctx context.Context) ([]float64, []float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}

	var lo, hi []float64
	err := in.list(ctx, nil, query.ListOptions{Entries: true}, func(found *query.Found) bool {
		coords := found.Entry.Coords()
		if lo == nil {
			lo = slices.Clone(coords)
			hi = slices.Clone(coords)
		}
		for i, x := range coords {
			lo[i] = min(lo[i], x)
			hi[i] = max(hi[i], x)
		}
		return true
	})
	return lo, hi, err
}

// storedBytes returns the size of c in a snapshot or, for nil, before its transaction.
func (c *Collection) storedBytes(ctx context.Context, snapshot *Snapshot) (int64, error) {
	if err := c.db.Sync(); err != nil {
		return 0, err
	}

	// The Sync has emptied the queue, so no commit can replace this while a transaction is open.
	stored := c.db.store.Current()
	if snapshot != nil {
		stored = snapshot.stored
	}
	entry, ok := stored.Entry(c.name)
	if !ok {
		return 0, nil
	}
	return c.db.store.StoredBytes(ctx, stored, entry.CollectionID)
}

// FileInfo describes a database file.
type FileInfo struct {
	// Format is the number of the file format. The first write upgrades a file to the latest format.
	Format      int
	Collections int
	// Bytes is the file's size. Of those bytes, Used hold the latest commit. The rest are
	// Free: they wait for new writes, or for snapshots to close.
	Bytes, Used, Free int64
	// CompactPays is set if [DB.Compact] would give back at least a third of the file, and at
	// least 1 MiB. It is never set while a snapshot of an earlier commit is open.
	CompactPays bool
}

// Info describes the file. It reads the header of every page in use.
func (db *DB) Info(ctx context.Context) (FileInfo, error) {
	usage, err := db.store.Usage(ctx)
	if err != nil {
		return FileInfo{}, err
	}

	const leastGain = 1 << 20
	gain := usage.File - usage.Compacted
	return FileInfo{
		Format:      usage.Format,
		Collections: len(db.store.Current().Names()),
		Bytes:       usage.File,
		Used:        usage.Used,
		Free:        usage.File - usage.Used,
		CompactPays: !usage.Pinned && gain >= max(usage.File/3, leastGain),
	}, nil
}
