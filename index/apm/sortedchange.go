package apm

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/sorted"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// A change rewrites neither a set's rows nor its leaves. It notes two things beside them:
//
//   - The added rows that the set may not leave out. They are one more sorted list, which every query
//     scans first. An added point that the frame does not hold is an outlier, and is always compared.
//   - The ids of the set's rows that were deleted. The root passes over those rows. The sorted hull
//     cannot, since the proofs that leave other rows out may rest on a deleted row. So such a row
//     stays in its lists, and a query that it would win goes on to the root.
//
// So a step of a sliding window costs no more than any other change. When the notes have grown long, the
// root is built again at once, which takes two passes over the records, and the sorted hull needs a
// full build.

// These are tuning choices. They trade the builds against the size of the notes, which each change to a
// set writes again.
const (
	// The root's notes may have rootNotes rows and ids, or notesPerChanged times as many as the change
	// that brings them, so long as that is under a quarter of the root.
	rootNotes       = 512
	notesPerChanged = 32
	// The hull may gain a quarter of its rows and lose an eighth, but gain no more than maxHullAdded. A
	// small hull may gain freeHullAdded rows more.
	maxHullAdded  = 4096
	freeHullAdded = 64
	// A few deleted rows may be those that win most. A build is advised once they win the share maxLostWins of
	// winnerRays sample rays. It is not forced, since a user who keeps deleting the best record would
	// then cause one build after another.
	maxLostWins = 0.25
	winnerRays  = 256
)

// sortedChanges is what has changed in a set since its build.
type sortedChanges struct {
	// deleted has ids of the base, in order. A row that has moved is both deleted and added.
	deleted []uint64
	// added is in order of id.
	added *geom.Rows
	// table has the added rows that the frame holds, which list scans, and then the outliers.
	table rowTable
	list  sorted.List
}

func (s *sortedRows) newChanges(deleted []uint64, added *geom.Rows) *sortedChanges {
	held, outliers := s.splitHeld(added)
	return &sortedChanges{
		deleted: deleted,
		added:   added,
		table:   newRowTable(geom.Join(held, outliers)),
		list:    sorted.NewFullList(s.roundVectors(held)),
	}
}

// hasChanges reports whether the set has added rows, which may be outliers, or deleted ones. s may be nil.
func (s *sortedRows) hasChanges() bool { return s != nil && s.changes != nil }

// loadChanges returns the set's changes, which may be empty.
func (s *sortedRows) loadChanges() (*sortedChanges, error) {
	if s.changes == nil {
		return s.newChanges(nil, &geom.Rows{Stride: s.embedding.rowWidth()}), nil
	}
	if changes := s.changes.Cached(); changes != nil {
		return changes, nil
	}
	return s.changes.Load(s.reader, sortedChangesCodec{s})
}

// storeChanges replaces the changes of s, which must not yet be part of a published index.
func (s *sortedRows) storeChanges(w *block.Writer, deleted []uint64, added *geom.Rows) error {
	if s.changes != nil {
		w.Sink.Free(s.changes.ID())
		s.changes = nil
	}
	if len(deleted)+added.Len() == 0 {
		return nil
	}
	var err error
	s.changes, err = block.Put(w, sortedChangesCodec{s}, s.newChanges(deleted, added))
	return err
}

// sortedChangesCodec stores the count of deleted ids and the gaps between them, and then any added rows.
type sortedChangesCodec struct{ set *sortedRows }

func (sortedChangesCodec) Kind() block.Kind { return block.Kernels }

func (sortedChangesCodec) Size(c *sortedChanges) int {
	return 8*(len(c.deleted)+2*len(c.table.values)) + c.list.Bytes()
}

func (sortedChangesCodec) Encode(c *sortedChanges) []byte {
	var e block.Encoder
	e.Count(len(c.deleted))
	var last uint64
	for _, id := range c.deleted {
		e.Uvarint(id - last)
		last = id
	}
	if c.added.Len() > 0 {
		e.Rows(c.added.IDs, c.added.Values)
	}
	return e
}

func (c sortedChangesCodec) Decode(data []byte) (*sortedChanges, error) {
	d := block.NewDecoder(data)
	deleted := make([]uint64, d.Count(1))
	var last uint64
	for i := range deleted {
		last += d.Uvarint()
		deleted[i] = last
	}
	if !slices.IsSorted(deleted) {
		d.Fail("the deleted ids of the sorted rows are out of order")
	}

	added := &geom.Rows{Stride: c.set.embedding.rowWidth()}
	if d.Len() > 0 {
		added.IDs, added.Values = d.Rows(added.Stride)
	}
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return c.set.newChanges(deleted, added), nil
}

// sortedPlan is what a change makes of a set.
type sortedPlan struct {
	deleted []uint64
	added   *geom.Rows
	// changed counts the rows of the change that touch the set, and newlyDeleted those of the base.
	changed, newlyDeleted int
	// needsBuild says that the set must be built again instead.
	needsBuild bool
}

// plan works out a change to the set, and writes nothing.
func (s *sortedRows) plan(ctx context.Context, c change) (*sortedPlan, error) {
	if c.isMostlyNew() {
		return &sortedPlan{needsBuild: true}, nil
	}
	base, err := s.loadBase()
	if err != nil {
		return nil, err
	}
	before, err := s.loadChanges()
	if err != nil {
		return nil, err
	}

	// A removed row is lost from the base, or is withdrawn from the added rows, or was never in the set.
	var lost, withdrawn []uint64
	for _, id := range c.removed.IDs {
		if hasID(before.added.IDs, id) {
			withdrawn = append(withdrawn, id)
		} else if hasID(base.ids, id) && !hasID(before.deleted, id) {
			lost = append(lost, id)
		}
	}
	held, outliers := s.splitHeld(c.added)
	joining, err := s.mustList(ctx, base, held, c.options.Threads)
	if err != nil {
		return nil, err
	}

	p := &sortedPlan{changed: len(lost) + len(withdrawn) + joining.Len() + outliers.Len(), newlyDeleted: len(lost)}
	if p.changed == 0 {
		return p, nil
	}
	slices.Sort(withdrawn)
	_, kept := splitByID(before.added, withdrawn)
	p.added = union(kept, geom.Join(joining, outliers))
	p.deleted = slices.Concat(before.deleted, lost)
	slices.Sort(p.deleted)
	p.needsBuild = s.outgrows(p) || (outliers.Len() > 0 && s.hasTooManyOutliers(p.added))
	return p, nil
}

// mustList returns those of some rows, which the frame holds, that the set may not leave out.
func (s *sortedRows) mustList(ctx context.Context, base *sortedBase, rows *geom.Rows, threads int) (*geom.Rows, error) {
	if rows.Len() == 0 {
		return rows, nil
	}
	if s.isHull {
		outer, err := kernel.Uncovered(ctx, base.searchable(), s.roundSet(rows), outerOptions(threads))
		return rows.Pick(outer), err
	}

	var buf vecset.Vec
	long, _ := rows.Split(func(_ uint64, row []float64) bool {
		return geom.Norm(s.round(&buf, row)) > float64(s.header.Floor)-floorMargin
	})
	return long, nil
}

// outgrows reports whether the notes of a plan are too long for the set.
func (s *sortedRows) outgrows(p *sortedPlan) bool {
	count := s.header.Count
	if s.isHull {
		return p.added.Len() > min(maxHullAdded, count/4+freeHullAdded) || len(p.deleted) > count/8
	}
	limit := max(rootNotes, min(notesPerChanged*p.changed, count/4))
	return p.added.Len()+len(p.deleted) > limit || len(p.deleted) > count/4
}

// hasTooManyOutliers reports whether the frame fails to hold too many of the added rows. Halfspaces are
// never set aside.
func (s *sortedRows) hasTooManyOutliers(added *geom.Rows) bool {
	_, outliers := s.splitHeld(added)
	return s.embedding.Kind != geom.Points || outliers.Len() > maxWaiting
}

// follow returns the set after a plan that needs no build.
func (s *sortedRows) follow(w *block.Writer, p *sortedPlan) (*sortedRows, error) {
	if p.changed == 0 {
		return s, nil
	}
	next := new(*s)
	if s.isHull && p.newlyDeleted > 0 {
		base, err := s.loadBase()
		if err != nil {
			return nil, err
		}
		next.header.LostWins = base.shareOfWins(p.deleted)
	}
	return next, next.storeChanges(w, p.deleted, p.added)
}

// shareOfWins returns the share of sample rays that the rows with some ids win.
func (b *sortedBase) shareOfWins(ids []uint64) float32 {
	winners := b.winners()
	wins := 0
	for _, id := range winners {
		if hasID(ids, id) {
			wins++
		}
	}
	return float32(wins) / float32(max(1, len(winners)))
}
