package geom

import (
	"cmp"
	"slices"
)

// MaxOutliers is the most outliers that are looked for. So many take a few milliseconds to find.
const MaxOutliers = 1 << 13

const (
	// outlierFactor is how many times farther from the center an outlier lies than all the rest.
	outlierFactor = 1000
	// minSpread is the least radius, as a share of the center's distance from the origin, at which
	// the rest set a scale. Points within these 512 roundings of each other count as one point,
	// beside which any other would look like an outlier. The value is a tuning choice.
	minSpread = 0x1p-44
)

// Outliers returns, farthest first, the points that lie absurdly far from the rest. It finds
// them only if they number at most limit, and under a third of all the points.
//
// The center is the median, on each axis, of the first 2·limit+1 points. Most of those are not
// outliers, so the center lies among the rest. The limit points that are farthest from the center
// are the candidates. Going outward through them, the outliers begin at the first that is over
// outlierFactor times as far as the one before. Distances are measured on the worst axis.
func Outliers(points Searcher, limit int) (*Rows, error) {
	limit = min(limit, (points.Len()-1)/3)
	if limit <= 0 {
		return &Rows{Stride: points.RowWidth()}, nil
	}

	sample := &Rows{Stride: points.RowWidth()}
	err := points.Scan(nil, func(id uint64, row []float64) bool {
		sample.Append(id, row)
		return sample.Len() <= 2*limit
	})
	if err != nil {
		return nil, err
	}

	search := outlierSearch{center: sample.median(), limit: limit}
	search.keepFarthest(sample) // sets a first restRadius, which prunes the scan
	candidates, err := search.findCandidates(points)

	count := search.countOutliers(candidates)
	candidates.IDs = candidates.IDs[:count]
	candidates.Values = candidates.Values[:count*candidates.Stride]
	return candidates, err
}

// outlierSearch is the state of Outliers.
type outlierSearch struct {
	center []float64
	limit  int
	// restRadius is a distance that some point reaches although it is no candidate.
	restRadius float64
}

// radius returns how far a box reaches from the center on any axis.
func (s *outlierSearch) radius(lo, hi []float64) float64 {
	radius := 0.0
	for j, x := range s.center {
		radius = max(radius, hi[j]-x, x-lo[j])
	}
	return radius
}

// distance returns how far a point lies from the center on any axis.
func (s *outlierSearch) distance(point []float64) float64 { return s.radius(point, point) }

// findCandidates returns the farthest points, farthest first. It stops early once the rest reach
// so far that no point can be an outlier, which on most data is at once.
func (s *outlierSearch) findCandidates(points Searcher) (*Rows, error) {
	wholeRadius := s.radius(points.Bounds())
	mayHaveOutliers := func() bool { return outlierFactor*s.restRadius < wholeRadius }

	candidates := &Rows{Stride: points.RowWidth()}
	enter := func(lo, hi []float64) bool {
		return mayHaveOutliers() && s.radius(lo, hi) > s.restRadius
	}
	visit := func(id uint64, row []float64) bool {
		if s.distance(row) > s.restRadius {
			candidates.Append(id, row)
			if candidates.Len() > 2*s.limit {
				candidates = s.keepFarthest(candidates)
			}
		}
		return mayHaveOutliers()
	}
	err := points.Scan(enter, visit)
	return s.keepFarthest(candidates), err
}

// keepFarthest returns at most limit of the rows, farthest first. If it drops any, the farthest
// of the dropped rows sets restRadius.
func (s *outlierSearch) keepFarthest(rows *Rows) *Rows {
	distances := make([]float64, rows.Len())
	for i := range distances {
		distances[i] = s.distance(rows.Row(i))
	}
	order := Positions[int](rows.Len())
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(distances[b], distances[a]), cmp.Compare(rows.IDs[a], rows.IDs[b]))
	})

	if len(order) > s.limit {
		s.restRadius = distances[order[s.limit]]
		order = order[:s.limit]
	}
	return rows.Pick(order)
}

// countOutliers returns how many of the candidates, which come farthest first, are outliers.
func (s *outlierSearch) countOutliers(candidates *Rows) int {
	minRadius := minSpread * Norm(s.center)
	restRadius := s.restRadius
	for count := candidates.Len(); count > 0; count-- {
		distance := s.distance(candidates.Row(count - 1))
		if restRadius > minRadius && distance > outlierFactor*restRadius {
			return count
		}
		restRadius = distance
	}
	return 0
}

// median returns the median of each coordinate.
func (r *Rows) median() []float64 {
	median := make([]float64, r.Stride)
	column := make([]float64, r.Len())
	for j := range median {
		for i := range column {
			column[i] = r.Values[i*r.Stride+j]
		}
		slices.Sort(column)
		median[j] = column[len(column)/2]
	}
	return median
}

// HasMixedScales reports whether some points are millions of times smaller than another. A set
// that is flat to the rounding of its great points may then be solid among its small ones.
//
// It usually takes two distinct small points, since a single one may be just the middle of a
// centred set. One is enough if the great points are so great that their rounding matters to it.
func HasMixedScales(points Searcher) (bool, error) {
	const (
		// smallShare is the share of the greatest coordinate under which a point is small.
		smallShare = 0x1p-24
		// maxHarmless is the greatest coordinate at which a single small point is ignored. There
		// 64 roundings, the thickness of a set that counts as flat, come to half a millionth.
		maxHarmless = 0x1p26
	)
	lo, hi := points.Bounds()
	greatest := max(-slices.Min(lo), slices.Max(hi))
	limit := smallShare * greatest
	mayBeSmall := func(lo, hi []float64) bool { return slices.Max(lo) < limit && slices.Min(hi) > -limit }

	var previous []float64
	found := false
	err := points.Scan(mayBeSmall, func(_ uint64, row []float64) bool {
		if !found && mayBeSmall(row, row) {
			isSecond := previous != nil && !slices.Equal(previous, row)
			found = isSecond || greatest > maxHarmless
			previous = append(previous[:0], row...)
		}
		return !found
	})
	return found, err
}
