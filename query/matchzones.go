package query

import (
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// zoneMatcher pairs points or places with bodies.
type zoneMatcher struct {
	bodyFinder
	points pointBucket
	extent boxBuf
	probe  shape.Probe
}

func newZoneMatcher(p *pairing) *zoneMatcher {
	return &zoneMatcher{bodyFinder: bodyFinder{pairing: p}, points: pointBucket{v: p.first, dim: p.second.Dim}}
}

func (m *zoneMatcher) classify(lo, hi []float64) (region.Side, error) {
	return m.classifyExtent(m.extent.setExtent(m.first, lo, hi))
}

func (m *zoneMatcher) match() error {
	if err := m.points.load(m.bucket, m.open); err != nil {
		return err
	}
	return m.eachNear(m.points.Lo[:], m.points.Hi[:], func(lane int) (more bool, err error) {
		if err := m.readBody(lane); err != nil {
			return false, err
		}
		rows, err := m.points.reachedBy(&m.body, m.open, m.within)
		if rows == 0 || err != nil {
			return true, err
		}
		if err := m.measure(rows); err != nil {
			return false, err
		}
		m.report(rows, lane)
		return m.open != 0, nil
	})
}

// measure sets the distances of some rows from the body, if they are wanted.
func (m *zoneMatcher) measure(rows uint32) error {
	if !m.wantsDistances {
		return nil
	}
	for ; rows != 0; rows &= rows - 1 {
		row := region.First(rows)
		point, err := m.points.point(row)
		if err != nil {
			return err
		}
		m.probe.Set(point, m.second.Geo)
		distance, err := m.probe.Distance(&m.body, false)
		if err != nil {
			return err
		}
		m.distances[row] = min(distance, m.within) // it is more only by rounding
	}
	return nil
}
