package sorted

import (
	"cmp"
	"maps"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Leaf lists the vectors that can win in one cone. The package's comment has its invariant.
type Leaf struct {
	List
	// Floor is not negative.
	Floor float32
	// Nested, if set, is a level within the leaf's cone, and Parts has a leaf for each of its cones.
	// Those leaves choose among the vectors of this one, and so hold only for the rays of both cones.
	Nested *Level
	Parts  []Leaf
	// Leaders are the indexes of the vectors that the proof of the list rests on.
	Leaders []int32
}

// Bytes returns about how much memory the leaf takes.
func (l *Leaf) Bytes() int {
	size := l.List.Bytes() + 4*len(l.Leaders)
	if l.Nested != nil {
		size += l.Nested.Bytes()
	}
	for i := range l.Parts {
		size += l.Parts[i].Bytes()
	}
	return size
}

// These are tuning choices.
const (
	// maxLeaders is the most leaders of a leaf. Four times as many shorten the scans by only a few per cent.
	maxLeaders = 8
	// A floor lies below the least score of the sample rays by floorShare of the range of their scores.
	// A lower one makes a list longer, and sends fewer rays up a level. It allows for the normals of facets,
	// which linear programs ask for, and which score less than random rays.
	floorShare = 0.375
)

// Floor returns a score that few rays fall short of, given the best scores of some sample rays.
func Floor(scores []float32) float32 {
	least, most := slices.Min(scores), slices.Max(scores)
	return max(0, least-floorShare*(most-least)-Clearance)
}

// newLeaf returns the leaf of a cluster's cone among some candidates, and how many vectors the scan of
// an average ray of the cluster reads.
func newLeaf(vectors Vectors, c cluster, candidates []int32) (leaf Leaf, meanScan int) {
	sine := c.cone.sine()

	// No ray of the cone scores less than it does with the winner on the axis.
	opposite := slices.Clone(vectors.At(winnerAlong(vectors, c.cone.Axis, candidates)))
	geom.Scale(opposite, -1)
	surelyReached := float32(max(0, -c.cone.bound(opposite, sine)-Clearance))
	rough := NewList(vectors, c.cone, byFallingBound(vectors, c.cone, candidates, float64(surelyReached)))

	scores := make([]float32, len(c.rays))
	wins := map[int32]int{}
	for i := range c.rays {
		var winner int32
		winner, scores[i] = rough.Best(&c.rays[i])
		if winner >= 0 {
			wins[winner]++
		}
	}
	leaf.Floor = max(surelyReached, Floor(scores))
	leaf.Leaders = mostFrequent(wins, maxLeaders)

	var listed []int32
	for _, i := range rough.Indexes {
		if !leaf.excuses(vectors, c.cone, sine, i, boundError) {
			listed = append(listed, i)
		}
	}
	leaf.List = NewList(vectors, c.cone, slices.Clip(listed))

	for _, score := range scores {
		meanScan += leaf.reaching(score)
	}
	return leaf, meanScan / len(scores)
}

// winnerAlong returns the one of some indexes whose vector has the greatest product with dir.
func winnerAlong(vectors Vectors, dir []float64, indexes []int32) int32 {
	winner := indexes[0]
	best := geom.Dot(dir, vectors.At(winner))
	for _, i := range indexes {
		if product := geom.Dot(dir, vectors.At(i)); product > best {
			winner, best = i, product
		}
	}
	return winner
}

// mostFrequent returns at most count of the indexes, those with the most wins first.
func mostFrequent(wins map[int32]int, count int) []int32 {
	indexes := slices.SortedFunc(maps.Keys(wins), func(a, b int32) int {
		return cmp.Or(wins[b]-wins[a], int(a-b))
	})
	return slices.Clone(indexes[:min(count, len(indexes))])
}

// excuses reports whether the invariant lets the leaf leave out vector i, with some margin to spare.
func (l *Leaf) excuses(vectors Vectors, cone Cone, sine float64, i int32, margin float64) bool {
	v := vectors.At(i)
	if cone.bound(v, sine)+margin <= float64(l.Floor) {
		return true
	}
	for _, leader := range l.Leaders {
		if cone.beats(vectors.At(leader), v, sine, Clearance+margin) {
			return true
		}
	}
	return false
}

// Proves reports whether the leaf of a cone keeps its invariant among all the vectors, and each of its
// parts among the leaf's own.
func (l *Leaf) Proves(vectors Vectors, cone Cone) bool {
	if !l.provesAmong(vectors, cone, geom.Positions[int32](vectors.Len())) {
		return false
	}
	for i := range l.Parts {
		part := &l.Parts[i]
		if part.Floor < l.Floor || !part.provesAmong(vectors, l.Nested.Cones[i], l.Indexes) {
			return false
		}
	}
	return true
}

// provesAmong allows for the rounding of the processor that made the list. A query's margin covers that.
func (l *Leaf) provesAmong(vectors Vectors, cone Cone, candidates []int32) bool {
	isListed := make([]bool, vectors.Len())
	for _, i := range l.Indexes {
		isListed[i] = true
	}
	sine := cone.sine()
	for _, i := range candidates {
		if !isListed[i] && !l.excuses(vectors, cone, sine, i, -boundError) {
			return false
		}
	}
	return true
}

// Part returns the leaf of the nested level for a ray of the leaf's own cone, or nil if there is none.
func (l *Leaf) Part(ray *simd.Ray) *Leaf {
	if l.Nested == nil {
		return nil
	}
	part := l.Nested.Find(ray)
	if part < 0 {
		return nil
	}
	return &l.Parts[part]
}
