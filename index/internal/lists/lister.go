package lists

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/cube"
	"github.com/geodb-go/geodb/internal/geom"
)

// maxLeaders bounds the vectors that are tried against each one of a list. Fewer would be quicker,
// and leave more rows on a list that cannot win.
const maxLeaders = 512

// lister works out the lists of cones, as positions among its vectors.
//
// To list the parts of a grid, it halves the grid again and again. On the way down it drops the
// vectors that the winner on the central ray beats, as what is beaten in a cone is beaten in all its
// parts. That takes one pass, and leaves few. In a single part it then tries them against each other.
//
// A vector may be dropped for one that is itself dropped later. That keeps the invariant, as what
// beats the second vector beats the first by even more.
type lister struct {
	vectors []vector
	margin  float64
	// leaders is how many of a list's best vectors are tried against each of the others.
	leaders int

	// These are the arguments of eachPart.
	whole cone
	side  int
	visit func(part int, c *cone, list []int32) bool

	// stack holds the candidates of each cone on the way down.
	stack     []int32
	scoredBuf []scored
	keptBuf   []vector
}

func newLister(vectors []vector, margin float64) *lister {
	return &lister{vectors: vectors, margin: margin, leaders: maxLeaders}
}

// eachPart cuts a cone into side parts each way, and visits each part with its list, until visit
// returns false. A list lasts for that call.
func (l *lister) eachPart(whole cone, side int, visit func(part int, c *cone, list []int32) bool) {
	l.whole = whole
	l.side = side
	l.visit = visit

	var all cube.Span
	for j := range whole.Dim - 1 {
		all.To[j] = side
	}
	l.descend(all, geom.Positions[int32](len(l.vectors)), 0)
}

// descend visits the parts of a span, given candidates that include all their lists. It reports
// whether to go on.
func (l *lister) descend(span cube.Span, candidates []int32, depth int) bool {
	axes := l.whole.Dim - 1
	longest := longestAxis(span, axes)
	isOnePart := span.To[longest]-span.From[longest] == 1
	c := cone{l.whole.Within(l.side, span)}

	// A pass over the candidates pays once every axis has been halved.
	stackSize := len(l.stack)
	if len(candidates) > 1 && (isOnePart || depth%axes == 0) {
		candidates = l.unbeatenByWinner(&c, candidates)
	}

	var goOn bool
	if isOnePart {
		part := 0
		for j := range axes {
			part = part*l.side + span.From[j]
		}
		goOn = l.visit(part, &c, l.thin(&c, candidates))
	} else {
		middle := (span.From[longest] + span.To[longest]) / 2
		first, second := span, span
		first.To[longest] = middle
		second.From[longest] = middle
		goOn = l.descend(first, candidates, depth+1) && l.descend(second, candidates, depth+1)
	}
	l.stack = l.stack[:stackSize]
	return goOn
}

// longestAxis returns the first of some axes along which a span has the most parts.
func longestAxis(span cube.Span, axes int) int {
	longest := 0
	for j := range axes {
		if span.To[j]-span.From[j] > span.To[longest]-span.From[longest] {
			longest = j
		}
	}
	return longest
}

// unbeatenByWinner returns the candidates that the winner on the central ray does not beat. It pushes
// them on the stack.
func (l *lister) unbeatenByWinner(c *cone, candidates []int32) []int32 {
	winner, best := candidates[0], math.Inf(-1)
	for _, i := range candidates {
		score := c.score(&l.vectors[i])
		if score > best {
			winner, best = i, score
		}
	}

	start := len(l.stack)
	l.stack = slices.Grow(l.stack, len(candidates))
	kept := l.stack[start : start+len(candidates)]
	n := 0
	for _, i := range candidates {
		// Storing every candidate spares a branch that could not be predicted.
		kept[n] = i
		if c.gain(&l.vectors[winner], &l.vectors[i]) <= l.margin {
			n++
		}
	}
	l.stack = l.stack[:start+n]
	return kept[:n]
}

// thin keeps, in place, the candidates that none of the leaders beats. The leaders are the first that
// it keeps, in falling order of score.
func (l *lister) thin(c *cone, candidates []int32) []int32 {
	if len(candidates) <= 2 {
		return candidates
	}
	l.scoredBuf = c.sortByScore(l.scoredBuf, l.vectors, candidates)

	list := candidates[:0]
	kept := l.keptBuf[:0]
	for _, candidate := range l.scoredBuf {
		p := &l.vectors[candidate.position]
		leaders := kept[:min(len(kept), l.leaders)]
		if !c.isBeaten(p, leaders, l.margin) {
			list = append(list, candidate.position)
			kept = append(kept, *p)
		}
	}
	l.keptBuf = kept
	return list
}
