package apm

import (
	"context"
	"errors"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// Options say how to build an index.
type Options struct {
	// Eps is the tolerance that the index keeps.
	Eps float64
	// Space lets the exact lists take that share of the rows, if it is more than usual.
	Space float64
	// CheapOnly builds a kernel only where that is cheap.
	CheapOnly bool
	// Threads bounds the goroutines at work. The result does not depend on it.
	Threads int

	lowered loweredBudgets
}

// Build indexes source, in these steps:
//
//  1. Outliers are set aside (outliers.go).
//  2. The other rows become vectors about an inner origin, in a frame where their hull is
//     round (embedding.go and fit.go). This is the paper's canonical form, of section 2.
//  3. The boxes of source that lie deep inside the hull are ruled out (candidates.go).
//  4. The hull's vertices are found, if they are few enough for exact lists (exactlists.go). Above four
//     dimensions, the rows near the hull's boundary are found instead (sortedhull.go).
//  5. A kernel is selected, among the vertices if they are known (select.go; section 4).
//  6. The DAG is built over the kernel (graph.go; sections 3 and 5).
//  7. The exact lists are laid out, or else the exact leaves and the sorted root (sorted.go).
//
// If the rows can have no kernel, the result has no kernel. Apply then tries again when a change
// may have helped.
func Build(ctx context.Context, w *block.Writer, kind geom.Kind, source geom.Searcher,
	options Options,
) (*Index, error) {
	ix := newIndex(w.Reader, Header{
		Eps:       options.Eps,
		Embedding: embedding{Kind: kind},
		Built:     buildSummary{Rows: source.Len()},
		Space:     options.Space,
		CheapOnly: options.CheapOnly,
		lowered:   options.lowered,
	})
	outliers, source, err := splitOutliers(kind, source, indexOutlierLimit(source))
	if err != nil {
		return nil, err
	}

	chosen, boundary, err := ix.chooseKernel(progress.Step(ctx, 0.6), source, options)
	switch {
	case hasNoKernel(err):
		ix.header.Built.Failed = !errors.Is(err, errNoBody)
		ix.header.Info.OverBudget = errors.Is(err, kernel.ErrTooLarge) && !options.CheapOnly
	case err != nil:
		return nil, err
	case chosen != nil:
		ix.header.Built.ExactLeaves = boundary.outer != nil
		ix, err = indexKernel(ctx, w, ix.header, chosen, options.Threads)
		if err != nil {
			return nil, err
		}
	}

	if kind != geom.Lifted {
		untight := ix.embedding.withoutTight(source)
		ix.exact, err = lists.Build(ctx, w, ix.listSpace(source.RowWidth()), untight, boundary.vertices)
		if err != nil {
			return nil, err
		}
	}
	if ix.HasKernel() && outliers.Len() > 0 {
		ix.aside = &aside{waiting: outliers.ByID()}
	}

	if boundary.outer != nil {
		ix.hull, err = ix.buildHull(progress.Step(ctx, 0.7), w, boundary.outer, outliers, options.Threads)
		if err != nil {
			return nil, err
		}
	}
	if sortsRows(kind, source.RowWidth()) && !ix.exact.Ready() && source.Len() > 0 {
		if err := ix.addRoot(ctx, w, ix.embedding, source, outliers); err != nil {
			return nil, err
		}
	}
	return ix, nil
}

// hullBoundary is rows that have the same hull as all the others. At most one of its fields is set.
type hullBoundary struct {
	// vertices are for exact lists, and outer for exact leaves.
	vertices *geom.Rows
	outer    *selection
}

// findBoundary returns the rows for exact lists or exact leaves, if the index may have either.
func (ix *Index) findBoundary(ctx context.Context, s *space, source geom.Searcher, candidates *vertexCandidates,
	options Options,
) (boundary hullBoundary, err error) {
	switch {
	case s.embedding.Kind == geom.Lifted:
	case s.frame.Rank <= lists.MaxRank:
		boundary.vertices, err = s.listableVertices(progress.Step(ctx, 0.35), candidates, ix.vertexLimit(source))
	case !options.CheapOnly && source.Len() > lists.MaxComplete:
		sifting := outerOptions(options.Threads)
		sifting.MaxMembers = ix.outerLimit(source)
		boundary.outer, err = s.outerRows(progress.Step(ctx, 0.7), source, candidates, sifting)
	}
	return boundary, err
}

// chooseKernel returns the kernel of source, or nil if a CheapOnly build wants none. It also
// returns the hull's boundary, unless that has too many rows for exact lists or leaves.
func (ix *Index) chooseKernel(ctx context.Context, source geom.Searcher,
	options Options,
) (chosen *selection, boundary hullBoundary, err error) {
	// So few rows need no kernel, as one exact list holds them all.
	few := source.Len() <= lists.MaxComplete
	if options.CheapOnly && (few || source.Len() > cheapRows) {
		return nil, hullBoundary{}, nil
	}

	kind := ix.embedding.Kind
	s, err := fitSpace(kind, source)
	// Rounding may close an unbounded polytope so far away that no frame fits it.
	mayBeOpen := errors.Is(err, errOpen) || errors.Is(err, frame.ErrUnfit)
	if kind == geom.Halfspaces && mayBeOpen {
		s, err = fitOpenSpace(source)
	}
	if err != nil {
		return nil, hullBoundary{}, err
	}
	source = s.embedding.withoutTight(source)

	candidates, err := s.findCandidates(progress.Step(ctx, 0.1), source)
	if err != nil {
		return nil, hullBoundary{}, err
	}
	boundary, err = ix.findBoundary(ctx, s, source, candidates, options)
	if err != nil {
		return nil, hullBoundary{}, err
	}

	// A kernel that covers the vertices covers every row, but for the frame's rounding.
	vertices := boundary.vertices
	if boundary.outer != nil {
		vertices = boundary.outer.rows
	}
	if vertices != nil && kernel.MaxAxisGauge*s.frame.MaxErrorBound() < maxDrift(options.Eps) {
		source = vertices
		candidates = &vertexCandidates{sample: vertices}
	}
	chosen, err = s.selectAmong(ctx, source, candidates, options.kernelOptions())
	if err != nil {
		return nil, hullBoundary{}, err
	}
	return chosen, boundary, nil
}

// indexKernel stores a kernel with its DAG, and returns their index, which has no exact lists yet.
func indexKernel(ctx context.Context, w *block.Writer, header Header, chosen *selection,
	threads int,
) (*Index, error) {
	header.Embedding = chosen.embedding
	header.Frame = chosen.frame.Spec
	header.Built.Kernel = chosen.rows.Len()
	header.Built.Roundness = chosen.roundness
	ix := newIndex(w.Reader, header)

	m, err := ix.storeMembers(w, chosen.rows)
	if err != nil {
		return nil, err
	}
	if err := ix.buildGraph(progress.Step(ctx, 0.7), w, m, threads); err != nil {
		return nil, err
	}
	return ix, nil
}
