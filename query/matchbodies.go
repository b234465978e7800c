package query

import (
	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// bodyMatcher pairs bodies with records of any kind. It takes the bodies of a bucket one at a time, as each
// has a box of its own that may be far smaller than the bucket's.
type bodyMatcher struct {
	bodyFinder
	// subject is the body of the first tree that is being matched.
	subject    shape.Figure
	subjectRow [geom.MaxDim]float64
	extent     boxBuf
	// nearSubject is set if the second tree has points or places. It is those within reach of the subject.
	nearSubject region.Region
}

func newBodyMatcher(p *pairing) *bodyMatcher {
	m := &bodyMatcher{bodyFinder: bodyFinder{pairing: p}}
	if p.second.Kind != builder.Bodies {
		m.nearSubject = newPointsNear(p.second, &m.subject, p.first.Dim, p.within)
	}
	return m
}

func (m *bodyMatcher) classify(lo, hi []float64) (region.Side, error) {
	lo, hi = m.extent.setExtent(m.first, lo, hi)
	if m.nearSubject == nil {
		return m.classifyExtent(lo, hi)
	}
	m.subject = shape.FigureOf(lo, hi, nil, m.first.Geo)
	return sideIfAny(partIn(m.second, boxesOnly{m.nearSubject}))
}

func (m *bodyMatcher) match() (err error) {
	for rest := m.open; rest != 0 && m.open != 0 && err == nil; rest &= rest - 1 {
		row := region.First(rest)
		sides := m.bucket.Row(m.subjectRow[:m.first.RowWidth()], row)
		if m.nearSubject == nil {
			err = m.matchBodies(row, sides)
		} else {
			err = m.matchPoints(row, sides)
		}
	}
	return err
}

// readSubject sets the subject to the body in a row, given the sides of its box.
func (m *bodyMatcher) readSubject(row int, sides []float64) (err error) {
	m.subject, err = bodyFigure(m.first, m.bucket.IDs()[row], sides)
	return err
}

// matchBodies reports the bodies that are partners of one row. It reads the row's record only if it has to.
func (m *bodyMatcher) matchBodies(row int, sides []float64) error {
	dim := m.first.Dim
	bit := uint32(1) << row
	hasSubject := false
	return m.eachNear(sides[:dim], sides[dim:], func(lane int) (more bool, err error) {
		if m.wanting(bit, lane) == 0 {
			return true, nil
		}
		if !hasSubject {
			if err := m.readSubject(row, sides); err != nil {
				return false, err
			}
			hasSubject = true
		}

		isPartner, err := m.testBody(row, lane)
		if isPartner && err == nil {
			m.report(bit, lane)
		}
		return m.open&bit != 0, err
	})
}

// testBody reports whether the body in a lane is a partner of the subject, which is in a row.
func (m *bodyMatcher) testBody(row, lane int) (bool, error) {
	if err := m.readBody(lane); err != nil {
		return false, err
	}
	isPartner, err := shape.Within(&m.subject, &m.body, m.within)
	if !isPartner || !m.wantsDistances || err != nil {
		return isPartner, err
	}
	distance, err := shape.Distance(&m.subject, &m.body)
	m.distances[row] = min(distance, m.within) // it is more only by rounding
	return true, err
}

// matchPoints reports the points that are partners of one row. It measures no distance, as a join puts the
// points first.
func (m *bodyMatcher) matchPoints(row int, sides []float64) error {
	if err := m.readSubject(row, sides); err != nil {
		return err
	}
	bit := uint32(1) << row
	_, err := partIn(m.second, m.nearSubject).Walk(func(points region.Bucket, lanes uint32) bool {
		m.partners = points
		for ; lanes != 0 && m.open&bit != 0; lanes &= lanes - 1 {
			m.report(bit, region.First(lanes))
		}
		return m.open&bit != 0
	})
	return err
}
