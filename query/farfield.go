package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann/farfield"
	"github.com/geodb-go/geodb/internal/geom"
)

// usesFarField reports whether the far-field indexes can serve the options: they find one
// approximate neighbour among all the points.
func (s *Search) usesFarField(v *builder.Version) bool {
	return v.Far != nil && s.Options.K == 1 && s.Options.Eps > 0 && s.Options.Parts == nil
}

// farFieldMargin is the share by which the limit of the tree's search is raised, so that rounding
// cannot hide a row that the tolerance would not excuse. It is a generous margin over the three
// roundings of the limit itself, and leaves the rest for those of the two distances.
const farFieldMargin = 16 * geom.Roundoff

// nearestByFarField finds one neighbour through the far-field indexes. Where they cannot prove
// their candidate, the tree looks only for a row so much nearer that the tolerance would not excuse
// missing it.
func (s *Search) nearestByFarField(v *builder.Version, at []float64) ([]Hit, error) {
	options := s.Options
	var candidate farfield.Candidate
	proved, err := v.Far.Nearest(&candidate, at, options.Eps)
	if err != nil {
		return nil, err
	}

	distance := math.Sqrt(candidate.SquaredDistance)
	inRange := options.Within == 0 || distance <= options.Within
	usable := candidate.Usable() && inRange
	if usable && options.Accept != nil {
		usable, err = options.Accept(candidate.ID())
		if err != nil {
			return nil, err
		}
	}

	if usable {
		s.farFieldHit[0] = Hit{ID: candidate.ID(), Distance: distance, Row: candidate.Row()}
		if proved {
			s.FromDAG = true
			return s.farFieldHit[:], nil
		}
		options.Within = min(distance, distance/(1+options.Eps)*(1+farFieldMargin))
	}

	err = v.Tree.Nearest(&s.tree, at, options)
	if usable && len(s.tree.Hits) == 0 {
		return s.farFieldHit[:], err
	}
	return s.tree.Hits, err
}
