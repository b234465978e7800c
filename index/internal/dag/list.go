package dag

import (
	"cmp"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// rival is a vector that the winner on the axis does not make needless.
type rival struct {
	name  int
	alpha float64
}

// lister works out leaves' lists, reusing its memory.
type lister struct {
	vectors *vecset.Set
	slack   float64
	rivals  []rival
	// kept holds α and β of the listed vectors, scaled by 1+slack.
	kept vecset.Packed
}

// list returns vectors of which, on every ray of the section, one has at least
// 1/(1+slack) of the greatest product. The first is the winner on the axis. It
// gives up, returning nil, on a list longer than limit.
func (l *lister) list(s *Section, limit int) []int {
	champion := l.findRivals(s)
	if champion < 0 || len(l.rivals)/(maxRivalsPerListed*s.dim) > limit {
		return nil
	}
	slices.SortFunc(l.rivals, func(a, b rival) int {
		return cmp.Or(cmp.Compare(b.alpha, a.alpha), a.name-b.name)
	})
	l.kept.Dim = s.dim
	l.kept.Reset()
	list := []int{champion}
	l.keep(s, champion)
	for _, r := range l.rivals {
		if r.name == champion || l.needless(s, r.name) {
			continue
		}
		if list = append(list, r.name); len(list) > limit {
			return nil
		}
		l.keep(s, r.name)
	}
	return list
}

// maxRivalsPerListed, for each dimension, only spares the thinning of a list that will be too long.
const maxRivalsPerListed = 16

func (l *lister) findRivals(s *Section) (champion int) {
	l.rivals = l.rivals[:0]
	if champion, _ = l.vectors.ArgMax(s.Axis(), 0); champion < 0 {
		return champion
	}
	s.rivals(l.vectors, l.vectors.At(champion), l.slack, 0, func(i int) {
		l.rivals = append(l.rivals, rival{name: i, alpha: geom.Dot(s.Axis(), l.vectors.At(i))})
	})
	return champion
}

// Rivals visits the vectors that champion does not make needless, and those it
// so nearly does that another processor's rounding could have listed them.
func (s *Section) Rivals(vectors *vecset.Set, champion []float64, slack float64, visit func(i int)) {
	s.rivals(vectors, champion, slack, 1e-12, visit)
}

func (s *Section) rivals(vectors *vecset.Set, champion []float64, slack, margin float64, visit func(i int)) {
	var room [vecset.MaxDim * (vecset.MaxDim + 1)]float64
	forms := room[:0]
	for j := range s.dim {
		forms = append(append(forms, s.basis[j][:s.dim]...), -(1+slack)*geom.Dot(champion, s.basis[j][:]))
	}
	forms[s.dim] += margin * geom.Norm(s.Axis())
	vectors.Beyond(forms, func(i int, _ float64) { visit(i) })
}

func (l *lister) keep(s *Section, i int) {
	var parts vecset.Vec
	s.basis.Apply(parts[:], l.vectors.At(i))
	geom.Scale(parts[:s.dim], 1+l.slack)
	l.kept.Append(parts[:])
}

// needless reports whether αᵢ − αₖ + ‖βᵢ − βₖ‖ ≤ 0 for a kept k.
func (l *lister) needless(s *Section, i int) bool {
	var parts vecset.Vec
	var forms [vecset.MaxDim * (vecset.MaxDim + 1)]float64
	s.basis.Apply(parts[:], l.vectors.At(i))
	stride := s.dim + 1
	for j := range s.dim {
		forms[j*stride+j], forms[j*stride+s.dim] = -1, parts[j]
	}
	return l.kept.Any(forms[:s.dim*stride])
}

// Proves reports whether list is right for the cone, with the given slack.
func (c Cone) Proves(vectors *vecset.Set, list []int, slack float64) bool {
	section, proved := c.Section(vectors.Dim())
	s := &section
	l := lister{vectors: vectors, slack: slack, kept: vecset.Packed{Dim: s.dim}}
	for _, i := range list {
		l.keep(s, i)
	}
	if proved {
		s.rivals(vectors, vectors.At(list[0]), slack, 0, func(i int) {
			proved = proved && (l.needless(s, i) || slices.Contains(list, i))
		})
	}
	return proved
}
