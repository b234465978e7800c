package query

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/globe"
)

// The tree holds a place as its unit vector, and so measures chords. Users ask in metres along the
// surface. A longer chord spans more metres, so a search goes by chords and converts its hits.
// Three cases need a second search:
//
//   - A tolerance in chords is a greater one in metres. The first search takes half the tolerance,
//     which is enough up to some 14,000 km. Beyond that the search is repeated exactly.
//   - Chords that differ in their last bits can give the same metres, and such a tie goes by id.
//   - Near the antipode, chords hardly grow with distance, and cannot rank places at all.
//
// In the last two cases, the second search takes every place out to the last hit's chord, and the
// metres decide.

// vectorDim is the count of numbers in the unit vector of a place.
const vectorDim = 3

// nearestPlaces is Nearest for a collection of places.
func (s *Search) nearestPlaces(tree *ann.Tree, lat, lon float64) ([]Hit, error) {
	at := s.atBuf[:vectorDim]
	globe.Vector(at, lat, lon)
	if err := tree.Nearest(&s.tree, at, s.chordOptions()); err != nil {
		return nil, err
	}
	return s.rankPlaces(tree, at)
}

// nearestPlacesEach is NearestEach for a collection of places. Each of the rows starts with a
// latitude and a longitude, and is overwritten by their unit vector.
func (s *Search) nearestPlacesEach(
	tree *ann.Tree, rows []float64, run []int, found func(i int, hits []Hit) error,
) error {
	for row := range slices.Chunk(rows, vectorDim) {
		globe.Vector(row, row[0], row[1])
	}
	at := s.atBuf[:vectorDim]
	return tree.NearestEach(&s.tree, rows, s.chordOptions(), func(k int) error {
		copy(at, rows[k*vectorDim:])
		hits, err := s.rankPlaces(tree, at)
		if err != nil {
			return err
		}
		return found(run[k], hits)
	})
}

// chordOptions returns the options of the first search, by chords.
func (s *Search) chordOptions() ann.NearestOptions {
	options := s.Options
	options.Eps /= 2
	if options.Within > 0 {
		options.Within = globe.Chord(options.Within)
	}
	return options
}

// rankPlaces turns the hits of the first search from a unit vector into the answer, and searches
// again where it must.
func (s *Search) rankPlaces(tree *ann.Tree, at []float64) ([]Hit, error) {
	want := &s.Options
	chordEps := want.Eps / 2
	if chordEps > 0 && !globe.KeepsTolerance(s.longestChord(), chordEps, want.Eps) {
		exact := s.chordOptions()
		exact.Eps = 0
		if err := tree.Nearest(&s.tree, at, exact); err != nil {
			return nil, err
		}
	}

	if s.lastHitIsUnsure() {
		asNear := ann.NearestOptions{
			K:      math.MaxInt,
			Within: s.longestChord() + globe.ChordError,
			Accept: want.Accept,
			Parts:  want.Parts,
		}
		if err := tree.Nearest(&s.tree, at, asNear); err != nil {
			return nil, err
		}
	}

	hits := s.tree.Hits
	for i := range hits {
		hits[i].Distance = globe.Meters(hits[i].Distance, at, hits[i].Row)
	}
	slices.SortFunc(hits, Hit.Compare)
	hits = hits[:min(len(hits), want.K)]

	// The limit in chords was rounded up, so it may have let in places that are just too far.
	for want.Within > 0 && len(hits) > 0 && hits[len(hits)-1].Distance > want.Within {
		hits = hits[:len(hits)-1]
	}
	return hits, nil
}

// longestChord returns the distance of the last hit of the tree's search, or zero.
func (s *Search) longestChord() float64 {
	if len(s.tree.Hits) == 0 {
		return 0
	}
	return s.tree.Hits[len(s.tree.Hits)-1].Distance
}

// lastHitIsUnsure reports whether a place that the tree's search left out might come before its
// last hit, once both are measured in metres.
func (s *Search) lastHitIsUnsure() bool {
	if len(s.tree.Hits) != s.Options.K {
		return false
	}
	if s.longestChord() > globe.Antipodal {
		return true
	}
	return s.Options.Eps == 0 && s.tree.HasNearTie()
}

// neighboringPlaces is ann.Tree.Neighbors in metres. It holds back the places whose order chords
// cannot settle: those at equal metres, and those near the antipode.
func neighboringPlaces(tree *ann.Tree, lat, lon float64, parts []ann.Part, visit func(Hit) bool) error {
	at := make([]float64, vectorDim)
	globe.Vector(at, lat, lon)

	// The tree reuses the memory of a hit's row, so heldRows has copies.
	var held []Hit
	var heldRows []float64
	showHeld := func() bool {
		slices.SortFunc(held, Hit.Compare)
		for _, hit := range held {
			if !visit(hit) {
				return false
			}
		}
		held = held[:0]
		heldRows = heldRows[:0]
		return true
	}

	antipodalMeters := globe.Arc(globe.Antipodal)
	more := true
	err := tree.Neighbors(at, parts, func(hit Hit) bool {
		hit.Distance = globe.Meters(hit.Distance, at, hit.Row)
		if len(held) > 0 && held[0].Distance < min(hit.Distance, antipodalMeters) {
			more = showHeld()
		}
		heldRows = append(heldRows, hit.Row...)
		hit.Row = heldRows[len(heldRows)-vectorDim:]
		held = append(held, hit)
		return more
	})
	if more && err == nil {
		showHeld()
	}
	return err
}
