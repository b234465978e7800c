package lists

import "github.com/geodb-go/geodb/internal/geom"

// A joiner sorts its list by score at the scansBeforeSort-th scan. That lets the later scans end
// early, while a leaf that is seldom scanned is spared the sort.
const scansBeforeSort = 16

// joiner works out the new list of one leaf, as rows are offered to it. A row that no listed row beats
// becomes a candidate. At the end the candidates are tried against each other, and the listed rows
// against those that remain.
type joiner struct {
	cone   cone
	margin float64
	listed rowVectors

	// beaters has the listed vectors, in the order in which they are tried. lastBeater is the one that
	// ended the latest scan, and scans counts those.
	beaters           []vector
	lastBeater, scans int

	candidates       geom.Rows
	candidateVectors []vector
	isCandidate      map[uint64]bool
}

func newJoiner(c cone, margin float64, listed rowVectors) joiner {
	return joiner{
		cone:       c,
		margin:     margin,
		listed:     listed,
		beaters:    listed.vectors,
		candidates: geom.Rows{Stride: listed.rows.Stride},
	}
}

// offer makes candidates of the offered rows that are neither listed nor beaten.
func (j *joiner) offer(offered rowVectors) { j.offerBeatenBy(nil, offered) }

// offerBeatenBy is offer for those of the rows that one of the lost vectors beat, or for all if lost is
// nil. Half the margin takes in every row that was left off the list for that reason, however the test
// was rounded then.
func (j *joiner) offerBeatenBy(lost []vector, offered rowVectors) {
	listedIDs := idCursor(j.listed.rows.IDs)
	for i, id := range offered.rows.IDs {
		// The tests come cheapest first.
		p := &offered.vectors[i]
		if j.isBeatenQuickly(p) || listedIDs.seek(id) {
			continue
		}
		if lost != nil && !j.cone.isBeaten(p, lost, j.margin/2) {
			continue
		}
		if j.isCandidate[id] || j.isBeaten(p) {
			continue
		}

		if j.isCandidate == nil {
			j.isCandidate = map[uint64]bool{}
		}
		j.isCandidate[id] = true
		j.candidates.Append(id, offered.rows.Row(i))
		j.candidateVectors = append(j.candidateVectors, *p)
	}
}

// isBeatenQuickly tries only the first of the beaters and the latest, which beat most rows.
func (j *joiner) isBeatenQuickly(p *vector) bool {
	if len(j.beaters) == 0 {
		return false
	}
	return j.cone.gain(&j.beaters[0], p) > j.margin || j.cone.gain(&j.beaters[j.lastBeater], p) > j.margin
}

// isBeaten tries all the listed vectors.
func (j *joiner) isBeaten(p *vector) bool {
	j.scans++
	if j.scans == scansBeforeSort {
		j.sortBeaters()
	}
	for i := range j.beaters {
		if j.cone.gain(&j.beaters[i], p) > j.margin {
			j.lastBeater = i
			return true
		}
	}
	return false
}

// sortBeaters puts the highest scores first, in a copy, as queries may be reading the leaf's vectors.
func (j *joiner) sortBeaters() {
	all := geom.Positions[int32](len(j.beaters))
	sorted := make([]vector, len(j.beaters))
	for i, beater := range j.cone.sortByScore(nil, j.beaters, all) {
		sorted[i] = j.beaters[beater.position]
	}
	j.beaters = sorted
}

func (j *joiner) hasCandidates() bool { return j.candidates.Len() > 0 }

// newList returns the candidates that can win, and the listed rows that they do not beat.
func (j *joiner) newList() *geom.Rows {
	if !j.hasCandidates() {
		return j.listed.rows
	}
	lister := newLister(j.candidateVectors, j.margin)
	unbeaten := lister.unbeatenByWinner(&j.cone, geom.Positions[int32](j.candidates.Len()))

	list := &geom.Rows{Stride: j.listed.rows.Stride}
	var joined []vector
	for _, i := range lister.thin(&j.cone, unbeaten) {
		list.Append(j.candidates.IDs[i], j.candidates.Row(int(i)))
		joined = append(joined, j.candidateVectors[i])
	}

	leaders := joined[:min(len(joined), maxLeaders)]
	for i, id := range j.listed.rows.IDs {
		if !j.cone.isBeaten(&j.listed.vectors[i], leaders, j.margin) {
			list.Append(id, j.listed.rows.Row(i))
		}
	}
	return list
}

// idCursor is the rest of some sorted ids.
type idCursor []uint64

// seek passes over the ids below id, and reports whether id comes next.
func (c *idCursor) seek(id uint64) bool {
	for len(*c) > 0 && (*c)[0] < id {
		*c = (*c)[1:]
	}
	return len(*c) > 0 && (*c)[0] == id
}
