package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann/farfield"
	"github.com/geodb-go/geodb/internal/geom"
)

// nearestFromAfar finds one neighbour through the far-field indexes. Where
// they cannot prove their candidate, the tree looks only for a row so much
// nearer that the tolerance would not excuse missing it.
func (s *Search) nearestFromAfar(v *builder.Version, q []float64) ([]Hit, error) {
	var found farfield.Candidate
	options := s.Options
	settled, err := v.Far.Nearest(&found, q, options.Eps)
	distance := math.Sqrt(found.Squared)
	usable := err == nil && found.Usable() && (options.Within == 0 || distance <= options.Within)
	if usable && options.Accept != nil {
		usable, err = options.Accept(found.ID())
	}
	if err != nil {
		return nil, err
	}
	if usable {
		s.lifted[0] = Hit{ID: found.ID(), Distance: distance, Row: found.Row()}
		if s.FromDAG = settled; settled {
			return s.lifted[:], nil
		}
		options.Within = min(distance, distance/(1+options.Eps)*(1+16*geom.Roundoff))
	}
	if err = v.Tree.Nearest(&s.tree, q, options); usable && len(s.tree.Hits) == 0 {
		return s.lifted[:], err
	}
	return s.tree.Hits, err
}
