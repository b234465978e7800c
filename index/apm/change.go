package apm

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// errRefit says that a change is better met by a full build.
var errRefit = errors.New("the index needs a new frame")

// errTooLong says that a Repair has met work that is nearly a full build's.
var errTooLong = errors.New("the repair would take too long")

// Apply returns the index of source, which is what s indexes less the
// removed rows and plus the added ones, and the number of DAG nodes it wrote.
func (s *Index) Apply(ctx context.Context, w *block.Writer, source geom.Searcher,
	removed, added *geom.Rows, threads int,
) (*Index, int, error) {
	return s.apply(ctx, w, source, removed, added, Options{Threads: threads})
}

// Repair is Apply short of a full build. Where that is needed, it frees s and returns nil.
func (s *Index) Repair(ctx context.Context, w *block.Writer, source geom.Searcher,
	removed, added *geom.Rows, threads int,
) (*Index, int, error) {
	return s.apply(ctx, w, source, removed, added, Options{Threads: threads, repairOnly: true})
}

func (s *Index) apply(ctx context.Context, w *block.Writer, source geom.Searcher,
	removed, added *geom.Rows, options Options,
) (*Index, int, error) {
	options.Eps, options.Space, options.CheapOnly = s.header.Eps, s.header.Space, s.header.CheapOnly
	built := s.header.Built
	switch n := source.Len(); {
	case s.Ready() && s.embedding.Kind == geom.Points && n >= leastForAside && added.Len() <= n/2:
		return s.applyToPoints(ctx, w, source, removed, added, options)
	case s.Ready() && s.aside == nil:
		if next, written, err := s.update(progress.Step(ctx, 0.5), w, s.embedding.unpinned(source), removed, added, options); !needsRefit(err) {
			return next, written, err
		}
	case built.Failed && min(n, built.Rows) > lists.MaxComplete && n > built.Rows/2 && n < 2*built.Rows:
		// A failed build is costly, and a small change seldom mends its cause.
		return s, 0, nil
	case options.CheapOnly && n > thriftyRows:
		options.repairOnly = false // this build gives up at once
	}
	return s.rebuild(ctx, w, source, options)
}

func needsRefit(err error) bool {
	return errors.Is(err, errRefit) || errors.Is(err, kernel.ErrTooLarge)
}

func (s *Index) rebuild(ctx context.Context, w *block.Writer, source geom.Searcher, options Options) (*Index, int, error) {
	if err := s.Free(w); err != nil || options.repairOnly {
		return nil, 0, err
	}
	next, err := Build(ctx, w, s.embedding.Kind, source, options)
	if err != nil {
		return nil, 0, err
	}
	return next, next.header.Info.Nodes, nil
}

// mostRows returns how many rows a change may have to go over again. A sliding window has
// no limit, as each of its repairs serves a thousand steps.
func (s *Index) mostRows(source geom.Searcher, removed int, options Options) int {
	const perRemoved, share = 4096, 64
	if !options.repairOnly || s.header.Window.sliding() {
		return math.MaxInt
	}
	return max(perRemoved*min(max(1, removed), math.MaxInt32/perRemoved), source.Len()/share)
}

// update writes nothing before it knows that it needs no refit. A Repair that later
// proves too long frees the index, and returns nil.
func (s *Index) update(ctx context.Context, w *block.Writer, source geom.Searcher,
	removed, added *geom.Rows, options Options,
) (*Index, int, error) {
	if added.Len() > source.Len()/2 || !s.holdsAll(added) ||
		slices.ContainsFunc(s.embedding.PinnedIDs, func(id uint64) bool { return slices.Contains(removed.IDs, id) }) {
		return nil, 0, errRefit
	}
	old, err := s.members()
	if err != nil {
		return nil, 0, err
	}
	var lost []int
	for _, id := range removed.IDs {
		if at, isMember := old.find(id); isMember {
			lost = append(lost, at)
		}
	}
	slices.Sort(lost)
	next, written, shell, most := s, 0, added, s.mostRows(source, removed.Len(), options)
	if len(lost) == 0 {
		shell = s.shell(progress.Step(ctx, 0.25), old, added)
	}
	if len(lost) > 0 || s.beyond(progress.Step(ctx, 0.15), old, shell, 1+slack(s.header.Eps, kernelShare)).Len() > 0 {
		rows, err := s.repairKernel(progress.Step(ctx, 0.5), source, old, lost, added, most, options)
		if err != nil {
			return nil, 0, err
		}
		next = new(*s)
		next.header.Lost += len(lost)
		w.Sink.Free(s.kernel.ID())
		m, err := next.storeMembers(w, rows)
		if err != nil {
			return nil, 0, err
		}
		written, err = next.followKernel(progress.Step(ctx, 0.6), w, s, old, m, lost, options.Threads, source.Len() <= most || m.rows.Len() <= most/4)
		if err != nil {
			return nil, 0, next.freeIfTooLong(w, err)
		}
		shell = next.shell(progress.Step(ctx, 0.25), m, shell)
	}
	if next, err = next.followLists(ctx, w, source, removed, shell, most); err != nil {
		return nil, 0, next.freeIfTooLong(w, err)
	}
	return next, written, nil
}

func (s *Index) freeIfTooLong(w *block.Writer, err error) error {
	if errors.Is(err, errTooLong) {
		return s.Free(w)
	}
	return err
}

// shell returns the rows that are not proved strictly inside the members' hull. With
// no exact lists to tell, it may return them all.
func (s *Index) shell(ctx context.Context, m *members, rows *geom.Rows) *geom.Rows {
	if s.Lists() == nil || s.Blurred() {
		return rows
	}
	return s.beyond(ctx, m, rows, s.inside(3*s.header.Built.Roundness))
}

// beyond returns the rows that have no certificate of a gauge within limit.
func (s *Index) beyond(ctx context.Context, m *members, rows *geom.Rows, limit float64) *geom.Rows {
	var positions []int
	if rows.Len() > 0 && s.frame.Rank > 0 {
		cover, vectors := kernel.NewCover(m.round()), vecset.New(s.frame.Rank, s.roundAll(rows))
		tested := progress.Count(ctx, rows.Len())
		for _, i := range vectors.Order() {
			tested.Add(1)
			if cover.Gauge(vectors.At(int(i)), limit) > limit {
				positions = append(positions, int(i))
			}
		}
	} else if limit < 1 {
		return rows
	}
	return rows.Pick(positions)
}

// repairKernel returns the members after the change: the kept ones, and what it
// takes to cover the added rows and those that the lost ones covered.
func (s *Index) repairKernel(ctx context.Context, source geom.Searcher, old *members, lost []int,
	added *geom.Rows, most int, options Options,
) (*geom.Rows, error) {
	drift := float64(s.header.Lost+len(lost)) * kernel.CapSlack
	if len(lost) > old.rows.Len()/2 || drift > slack(s.header.Eps, driftShare)/2 {
		return nil, errRefit
	}
	kept := &geom.Rows{Stride: old.rows.Stride}
	for i, id := range old.rows.IDs {
		if _, gone := slices.BinarySearch(lost, i); !gone {
			kept.Append(id, old.rows.Row(i))
		}
	}
	vectors := vecset.New(s.frame.Rank, s.roundAll(kept))
	candidates := &geom.Rows{Stride: kept.Stride, IDs: slices.Clone(added.IDs), Values: slices.Clone(added.Values)}
	if len(lost) > 0 {
		if err := s.gatherExposed(progress.Step(ctx, 0.3), candidates, source, vectors, old, lost); err != nil {
			return nil, err
		}
		if candidates.Len()-added.Len() > most {
			return nil, errRefit
		}
	}
	// Most are covered still, and selection would go over them many times.
	if len(lost) > 0 && candidates.Len() > 1024 {
		_, candidates = candidates.Split(func(id uint64, _ []float64) bool { return has(kept.IDs, id) })
		positions, err := kernel.Uncovered(progress.Step(ctx, 0.3), vectors, s.candidateSet(source, candidates), kernelOptions(options))
		if err != nil {
			return nil, err
		}
		candidates = candidates.Pick(positions)
	}
	taken, err := kernel.Refine(ctx, vectors, s.candidateSet(source, candidates), kernelOptions(options))
	if err != nil {
		return nil, err
	}
	built := s.header.Built
	if vectors.Len() > 2*built.Kernel+16 || !(kernel.NewCover(vectors).Roundness() <= 3*built.Roundness) {
		return nil, errRefit
	}
	return merged(kept, candidates, taken), nil
}

// gatherExposed appends the rows whose certificates may have used a lost member.
func (s *Index) gatherExposed(ctx context.Context, rows *geom.Rows, source geom.Searcher,
	kept *vecset.Set, old *members, lost []int,
) error {
	if math.IsInf(kernel.NewCover(kept).Roundness(), 1) {
		return errRefit
	}
	limit := 1 + slack(s.header.Eps, kernelShare)
	caps, inside := s.lostCaps(kept.Clone(), old, lost, limit), s.boxTest(source, kept, limit)
	reaches := func(lo, hi []float64) bool {
		return caps == nil || slices.ContainsFunc(caps, func(c worldCap) bool {
			return s.embedding.mayReach(lo, hi, c.normal, c.level)
		})
	}
	return gather(ctx, rows, source,
		func(lo, hi []float64) bool { return reaches(lo, hi) && !inside(lo, hi) },
		func(row []float64) bool { return reaches(row, row) })
}

// worldCap is the vectors x with normal·x ≥ level.
type worldCap struct {
	normal []float64
	level  float64
}

// lostCaps returns caps that hold all that limit times the hull has lost, or
// nil if any row may be exposed. It puts the lost members back one at a time.
func (s *Index) lostCaps(vectors *vecset.Set, old *members, lost []int, limit float64) (caps []worldCap) {
	const maxCaps = 64
	if len(lost) > maxCaps {
		return nil
	}
	cover := kernel.NewCover(vectors)
	for _, at := range lost {
		member := s.round(new(vecset.Vec), old.rows.Row(at))
		normal, level, ok := cover.Cap(member)
		if !ok {
			return nil
		}
		z := s.frame.WorldDirection(new(vecset.Vec), normal)
		caps = append(caps, worldCap{z, limit*level - 3*s.frame.Noise(z)})
		vectors.Append(member)
	}
	return caps
}
