package query

import (
	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/region"
)

// pointMatcher pairs points with points, or places with places. Places are found by their chords, and
// the metres then decide.
type pointMatcher struct {
	*pairing
	reach *ann.Reach
}

func newPointMatcher(p *pairing) *pointMatcher {
	radius := p.within
	if p.first.Kind == builder.Geo {
		_, radius = chordsAround(p.within)
	}
	return &pointMatcher{pairing: p, reach: ann.NewReach(p.first.Tree, p.second.Tree, radius)}
}

func (m *pointMatcher) classify(lo, hi []float64) (region.Side, error) {
	return sideIfAny(partIn(m.second, m.reach.Around(lo, hi)))
}

func (m *pointMatcher) match() error {
	near := m.reach.Around(m.treeBox.setLane(m.bucket.Boxes, m.bucket.Lane))
	_, err := partIn(m.second, near).Walk(func(partners region.Bucket, lanes uint32) bool {
		m.partners = partners
		for ; lanes != 0 && m.open != 0; lanes &= lanes - 1 {
			m.matchPoint(region.First(lanes))
		}
		return m.open != 0
	})
	return err
}

// matchPoint reports the rows that have one point of the second tree as a partner.
func (m *pointMatcher) matchPoint(lane int) {
	rows := m.reach.Candidates(&m.bucket, m.open, &m.partners, lane)
	if rows == 0 {
		return
	}
	rows = m.wanting(rows, lane)

	for rest := rows; rest != 0; rest &= rest - 1 {
		row := region.First(rest)
		distance := m.reach.Distance(&m.bucket, row)
		if m.first.Kind == builder.Geo {
			var a, b [vectorDim]float64
			distance = globe.Meters(distance, m.bucket.Row(a[:], row), m.partners.Row(b[:], lane))
		}
		m.distances[row] = distance
		if distance > m.within {
			rows &^= 1 << row
		}
	}
	if rows != 0 {
		m.report(rows, lane)
	}
}
