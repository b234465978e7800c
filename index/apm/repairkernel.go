package apm

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// repairKernel returns the members after a change, in order of id. lost has the sorted positions
// of the old members that the change deletes.
//
// The kept members stay. The rows that may lack a certificate are the added ones, and those that
// are exposed: their certificates may have used a lost member. Certificates are not stored, so
// the exposed rows are found by where they lie. For each lost member a cap is proved to hold all
// that the hull has lost, and only the rows in those caps are read. Selection then goes on from
// the kept members until it has covered both kinds of row.
//
// It gives errNeedsBuild if a fresh kernel would be much better, or if the work is over the limit.
func (ix *Index) repairKernel(ctx context.Context, c change, old *members, lost []int) (*geom.Rows, error) {
	// The proof of each cap loosens the other certificates a little.
	drift := float64(ix.header.Lost+len(lost)) * kernel.CapMargin
	if len(lost) > old.rows.Len()/2 || drift > maxDrift(ix.header.Eps) {
		return nil, errNeedsBuild
	}
	kept := old.rows.Pick(positionsNotIn(old.rows.Len(), lost))
	vectors := ix.roundSet(kept)

	candidates := c.added
	if len(lost) > 0 {
		var err error
		candidates, err = ix.addedAndExposed(ctx, c, kept, vectors, old.rows.Pick(lost))
		if err != nil {
			return nil, err
		}
	}

	// Refine appends the new members to vectors.
	taken, err := kernel.Refine(ctx, vectors, ix.scannedSet(c.source, candidates), c.options.kernelOptions())
	if err != nil {
		return nil, err
	}
	if ix.hasDecayed(vectors) {
		return nil, errNeedsBuild
	}
	return union(kept, candidates.Pick(taken)), nil
}

// hasDecayed reports whether a kernel has doubled, or become too thin, since the last full build.
func (ix *Index) hasDecayed(members *vecset.Set) bool {
	// These spare a small kernel a build for every few members that it gains.
	const freeMembers = 16
	if members.Len() > 2*ix.header.Built.Kernel+freeMembers {
		return true
	}
	roundness := kernel.NewCover(members).Roundness()
	return !(roundness <= ix.worstRoundness())
}

// addedAndExposed returns the rows that the kept members may not cover.
func (ix *Index) addedAndExposed(ctx context.Context, c change, kept *geom.Rows, keptVectors *vecset.Set,
	lost *geom.Rows,
) (*geom.Rows, error) {
	rows := geom.Join(c.added, &geom.Rows{})
	if err := ix.gatherExposed(progress.Step(ctx, 0.3), rows, c.source, keptVectors, lost); err != nil {
		return nil, err
	}
	exposed := rows.Len() - c.added.Len()
	if exposed > ix.workLimit(c) {
		return nil, errNeedsBuild
	}

	// Most exposed rows are covered still, and selection would go over them many times. Where
	// they are many, one pass drops the covered ones first.
	const manyRows = 1024
	if rows.Len() <= manyRows {
		return rows, nil
	}
	_, rows = splitByID(rows, kept.IDs)
	ctx = progress.Step(ctx, 0.3)
	uncovered, err := kernel.Uncovered(ctx, keptVectors, ix.scannedSet(c.source, rows), c.options.kernelOptions())
	if err != nil {
		return nil, err
	}
	return rows.Pick(uncovered), nil
}

// gatherExposed appends to rows the rows of source whose certificates may have used a lost member.
func (ix *Index) gatherExposed(ctx context.Context, rows *geom.Rows, source geom.Searcher,
	kept *vecset.Set, lost *geom.Rows,
) error {
	if !surroundsOrigin(kept) {
		return errNeedsBuild
	}
	caps, capsKnown := ix.lostCaps(kept, lost)
	mayBeExposed := func(lo, hi []float64) bool {
		if !capsKnown {
			return true
		}
		return slices.ContainsFunc(caps, func(c hullCap) bool {
			return ix.embedding.mayReach(lo, hi, c.normal, c.level)
		})
	}
	isCovered := ix.insideBoxTest(source, kept, ix.kernelLimit())

	enter := func(lo, hi []float64) bool { return mayBeExposed(lo, hi) && !isCovered(lo, hi) }
	return scanWithProgress(ctx, source, enter, func(id uint64, row []float64) {
		if mayBeExposed(row, row) {
			appendScanned(rows, source, id, row)
		}
	})
}

// hullCap is the vectors x with normal·x ≥ level, outside the round frame.
type hullCap struct {
	normal []float64
	level  float64
}

// lostCaps returns caps that hold all that the members' hull, scaled by kernelLimit, has lost.
// It reports false if it finds none of use, so that any row may be exposed.
//
// A cap is proved for one lost member. So the lost members are put back one at a time, and each
// cap holds what the hull gains in that step.
func (ix *Index) lostCaps(kept *vecset.Set, lost *geom.Rows) ([]hullCap, bool) {
	const (
		// Past maxCaps, testing each box against every cap costs more than it saves.
		maxCaps = 64
		// A cap is proved in the round frame and tested outside it. The frame's error bound covers
		// that step once, and capMargin is a generous margin over that.
		capMargin = 3
	)
	if lost.Len() > maxCaps {
		return nil, false
	}

	vectors := kept.Clone()
	cover := kernel.NewCover(vectors)
	var caps []hullCap
	for i := range lost.Len() {
		member := ix.round(new(vecset.Vec), lost.Row(i))
		roundNormal, level, ok := cover.Cap(member)
		if !ok {
			return nil, false
		}
		normal := ix.frame.WorldDirection(new(vecset.Vec), roundNormal)
		level = ix.kernelLimit()*level - capMargin*ix.frame.ErrorBound(normal)
		caps = append(caps, hullCap{normal: normal, level: level})
		vectors.Append(member)
	}
	return caps, true
}
