package solid

// WarmStart remembers where the last search between two bodies ended, so that the next can start there.
// It only saves time. The zero value remembers nothing, and so does a nil pointer.
type WarmStart struct {
	// bodies are those that the rest is about. Of any others, the points would not be points.
	bodies [2]*Body
	// direction is the one that proved the lower bound.
	direction vector
	// The first count numbers of points are those behind the simplex, as seedSimplex takes them.
	count  int
	points simplexPoints
}

// restore readies a pair's simplex from what w remembers. The simplex has yet to be settled.
func (w *WarmStart) restore(p *pair) {
	switch {
	case w == nil || w.bodies[0] != p.bodies[0].body || w.bodies[1] != p.bodies[1].body:
	case w.count > 0:
		p.putCorners(w.points[:w.count])
	default:
		// Until the simplex has a corner, gjk takes its nearest point only as a direction.
		for j := range p.dim {
			p.simplex.Nearest[j] = w.direction[j] * p.size
		}
	}
}

// saveDirection remembers only the pair's direction. One support point along it usually proves again
// that the bodies are apart.
func (w *WarmStart) saveDirection(p *pair) {
	if w != nil {
		w.bodies = [2]*Body{p.bodies[0].body, p.bodies[1].body}
		w.direction = p.direction
		w.count = 0
	}
}

// saveSimplex remembers the points behind the pair's simplex.
func (w *WarmStart) saveSimplex(p *pair) {
	if w == nil || p.err != nil || p.simplex.Len() == 0 {
		return
	}
	w.saveDirection(p)
	w.count = len(p.appendSimplex(w.points[:0]))
}
