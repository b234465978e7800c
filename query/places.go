package query

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/globe"
)

func (s *Search) nearestPlaces(tree *ann.Tree, lat, lon float64) ([]Hit, error) {
	globe.Vector(s.at[:3], lat, lon)
	if _, err := s.searchChords(tree, s.byChord()); err != nil {
		return nil, err
	}
	return s.rankPlaces(tree)
}

// nearestPlacesEach answers the places in rows, each of which has room for its vector.
func (s *Search) nearestPlacesEach(tree *ann.Tree, rows []float64, run []int, found func(i int, hits []Hit) error) error {
	for row := range slices.Chunk(rows, 3) {
		globe.Vector(row, row[0], row[1])
	}
	return tree.NearestEach(&s.tree, rows, s.byChord(), func(at int) error {
		copy(s.at[:3], rows[3*at:])
		hits, err := s.rankPlaces(tree)
		if err != nil {
			return err
		}
		return found(run[at], hits)
	})
}

// byChord returns the options of the first search for places.
func (s *Search) byChord() ann.NearestOptions {
	// Half the tolerance in chords keeps all of it in metres, up to some 14,000 km.
	options := ann.NearestOptions{K: s.Options.K, Eps: s.Options.Eps / 2, Accept: s.Options.Accept, Parts: s.Options.Parts}
	if s.Options.Within > 0 {
		options.Within = globe.Chord(s.Options.Within)
	}
	return options
}

// rankPlaces turns the hits of that search into the answer, and searches again where
// chords do not rank places as well as metres must.
func (s *Search) rankPlaces(tree *ann.Tree) (_ []Hit, err error) {
	at, want, byChord, longest := s.at[:3], &s.Options, s.byChord(), s.longestChord()
	if byChord.Eps > 0 && !globe.KeepsPromise(longest, byChord.Eps, want.Eps) {
		byChord.Eps = 0
		longest, err = s.searchChords(tree, byChord)
	}
	// Chords that differ in their last bits can give the same metres, and ties go by id.
	if err == nil && len(s.tree.Hits) == want.K && (longest > globe.Antipodal || want.Eps == 0 && s.tree.CloseCall()) {
		_, err = s.searchChords(tree, ann.NearestOptions{K: math.MaxInt, Within: longest + globe.Slack, Accept: want.Accept, Parts: want.Parts})
	}
	if err != nil {
		return nil, err
	}
	hits := inMetres(s.tree.Hits, at)
	hits = hits[:min(len(hits), want.K)]
	for want.Within > 0 && len(hits) > 0 && hits[len(hits)-1].Distance > want.Within {
		hits = hits[:len(hits)-1]
	}
	return hits, nil
}

func (s *Search) searchChords(tree *ann.Tree, options ann.NearestOptions) (longest float64, err error) {
	err = tree.Nearest(&s.tree, s.at[:3], options)
	return s.longestChord(), err
}

func (s *Search) longestChord() float64 {
	if len(s.tree.Hits) == 0 {
		return 0
	}
	return s.tree.Hits[len(s.tree.Hits)-1].Distance
}

// inMetres turns the hits' chords into metres, and sorts them by those.
func inMetres(hits []Hit, at []float64) []Hit {
	for i := range hits {
		hits[i].Distance = globe.Metres(hits[i].Distance, at, hits[i].Row)
	}
	slices.SortFunc(hits, Hit.Compare)
	return hits
}

// neighboringPlaces is ann.Tree.Neighbors in metres. It holds back the places whose order
// chords cannot settle: those of equal metres, and those about opposite.
func neighboringPlaces(tree *ann.Tree, lat, lon float64, parts []ann.Part, visit func(Hit) bool) error {
	at := make([]float64, 3)
	globe.Vector(at, lat, lon)
	var held []Hit
	var rows []float64
	more := true
	release := func() {
		slices.SortFunc(held, Hit.Compare)
		more = !slices.ContainsFunc(held, func(hit Hit) bool { return !visit(hit) })
		held, rows = held[:0], rows[:0]
	}
	opposite := globe.Arc(globe.Antipodal)
	err := tree.Neighbors(at, parts, func(hit Hit) bool {
		hit.Distance = globe.Metres(hit.Distance, at, hit.Row)
		if len(held) > 0 && held[0].Distance < min(hit.Distance, opposite) {
			release()
		}
		rows = append(rows, hit.Row...)
		hit.Row = rows[len(rows)-3:]
		held = append(held, hit)
		return more
	})
	if more && err == nil {
		release()
	}
	return err
}
