package dag

import (
	"cmp"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// How a leaf's list is made and proved.
//
// On a Section, the product of vector i with a ray is αᵢ + βᵢ·u, with ‖u‖ ≤ 1. With a tolerance ε,
// vector k makes i needless if (1+ε)·k is at least as good on every ray, which is just when
//
//	αᵢ − (1+ε)αₖ + ‖βᵢ − (1+ε)βₖ‖ ≤ 0.
//
// A list is right if each vector is on it, or is made needless by one that is. The winner on the axis
// makes most vectors needless, and one search of the set finds the others, which are the candidates.
// They are tried in falling order of α, and each joins the list unless one before it makes it needless.

const (
	// A list is given up unmade if it has more than maxCandidatesPerListed candidates, times the
	// dimension, for each vector that it may hold. That only spares the work on a list that will be
	// too long.
	maxCandidatesPerListed = 16
	// candidateMargin is how nearly needless a vector must be, on a unit axis, for another processor
	// to disagree. The vectors are about one unit long, so this is a generous margin over rounding.
	candidateMargin = 1e-12
)

// formsBuf is memory for one affine form on each axis, as vecset.Set.Beyond takes them.
type formsBuf = [vecset.MaxDim * (vecset.MaxDim + 1)]float64

// candidate is a vector that the winner on the axis does not make needless.
type candidate struct {
	index int
	alpha float64
}

// lister works out leaves' lists, reusing its memory.
type lister struct {
	vectors    *vecset.Set
	tolerance  float64
	candidates []candidate
	// listed holds α and β of the vectors on the list, scaled by 1+tolerance.
	listed vecset.Packed
}

// list returns vectors of which, on every ray of the section, one has at least 1/(1+tolerance) of the
// greatest product. The first is the winner on the axis. It returns nil if they would be more than
// limit, or if no vector has a positive product with the axis.
func (l *lister) list(s *Section, limit int) []int {
	winner, _ := l.vectors.ArgMax(s.axis(), 0)
	if winner < 0 {
		return nil
	}
	l.findCandidates(s, winner)
	if len(l.candidates)/(maxCandidatesPerListed*s.dim) > limit {
		return nil
	}
	slices.SortFunc(l.candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.alpha, a.alpha), a.index-b.index)
	})

	l.listed.Dim = s.dim
	l.listed.Reset()
	list := []int{winner}
	l.markListed(s, winner)
	for _, c := range l.candidates {
		if c.index == winner || l.isNeedless(s, c.index) {
			continue
		}
		list = append(list, c.index)
		if len(list) > limit {
			return nil
		}
		l.markListed(s, c.index)
	}
	return list
}

func (l *lister) findCandidates(s *Section, winner int) {
	l.candidates = l.candidates[:0]
	s.visitCandidates(l.vectors, l.vectors.At(winner), l.tolerance, 0, func(i int) {
		alpha := geom.Dot(s.axis(), l.vectors.At(i))
		l.candidates = append(l.candidates, candidate{index: i, alpha: alpha})
	})
}

func (l *lister) markListed(s *Section, i int) {
	var alphaBeta vecset.Vec
	s.basis.Apply(alphaBeta[:], l.vectors.At(i))
	geom.Scale(alphaBeta[:s.dim], 1+l.tolerance)
	l.listed.Append(alphaBeta[:])
}

// isNeedless reports whether a listed vector makes vector i needless.
func (l *lister) isNeedless(s *Section, i int) bool {
	var alphaBeta vecset.Vec
	s.basis.Apply(alphaBeta[:], l.vectors.At(i))

	// Form j takes coordinate j of a listed vector from that of vector i.
	var forms formsBuf
	stride := s.dim + 1
	for j := range s.dim {
		forms[j*stride+j] = -1
		forms[j*stride+s.dim] = alphaBeta[j]
	}
	return l.listed.AnyWithin(forms[:s.dim*stride])
}

// Candidates visits the vectors that winner does not make needless, and those that it so nearly does
// that another processor's rounding could have listed them.
func (s *Section) Candidates(vectors *vecset.Set, winner []float64, tolerance float64, visit func(i int)) {
	s.visitCandidates(vectors, winner, tolerance, candidateMargin, visit)
}

// visitCandidates visits the vectors that winner does not make needless by the given margin.
func (s *Section) visitCandidates(
	vectors *vecset.Set, winner []float64, tolerance, margin float64, visit func(i int),
) {
	// Form j is the product of a − (1+tolerance)·winner with row j of the basis.
	var buf formsBuf
	forms := buf[:0]
	for j := range s.dim {
		row := s.basis[j][:s.dim]
		forms = append(forms, row...)
		forms = append(forms, -(1+tolerance)*geom.Dot(winner, row))
	}
	// The margin goes to the constant of the first form.
	forms[s.dim] += margin * geom.Norm(s.axis())
	vectors.Beyond(forms, func(i int, _ float64) { visit(i) })
}

// IsNeedless reports whether one of the listed vectors, which lie end to end, makes a needless.
func (s *Section) IsNeedless(a, listed []float64, tolerance float64) bool {
	for k := range slices.Chunk(listed, s.dim) {
		var difference, alphaBeta vecset.Vec
		copy(difference[:], a)
		geom.AddScaled(difference[:len(a)], -(1 + tolerance), k)
		s.basis.Apply(alphaBeta[:], difference[:s.dim])

		alpha, beta := alphaBeta[0], alphaBeta[1:s.dim]
		if alpha+geom.Norm(beta) <= 0 {
			return true
		}
	}
	return false
}

// Proves reports whether list is right for the cone, with the given tolerance.
func (c Cone) Proves(vectors *vecset.Set, list []int, tolerance float64) bool {
	section, ok := c.Section(vectors.Dim())
	if !ok {
		return false
	}
	l := lister{vectors: vectors, tolerance: tolerance, listed: vecset.Packed{Dim: section.dim}}
	for _, i := range list {
		l.markListed(&section, i)
	}

	proved := true
	section.visitCandidates(vectors, vectors.At(list[0]), tolerance, 0, func(i int) {
		if proved && !l.isNeedless(&section, i) && !slices.Contains(list, i) {
			proved = false
		}
	})
	return proved
}
