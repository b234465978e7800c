package lists

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/cube"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// overlap widens every cone by more than the error in finding a ray's cell. A place on a face is
	// cut off at 2⁻³² of a cell, which is at most two units wide, so that error is under 5e-10.
	overlap = 1e-9
	// maxVectorLength rejects a damaged row. The frame holds only vectors of a few units.
	maxVectorLength = 1e6
)

// vector is a row as the round frame sees it, filled up with zeros.
type vector = cube.Vector

// vectors returns the vector of each row.
func (s *Space) vectors(rows *geom.Rows) ([]vector, error) {
	var buf vecset.Vec
	vectors := make([]vector, rows.Len())
	for i := range vectors {
		v := s.Round(&buf, rows.Row(i))
		if v == nil || !(geom.Norm(v) < maxVectorLength) {
			return nil, block.Corruptf("listed record %d lies outside its frame", rows.IDs[i])
		}
		copy(vectors[i][:], v)
	}
	return vectors, nil
}

// cone is the rays through a box on one face of the cube. A ray is measured by its point in the box.
type cone struct{ cube.Box }

// leafCone returns the cone of a leaf that has one.
func (l *Lists) leafCone(index int) cone { return cone{cube.Cell(l.rank, l.side, index)} }

// gain returns the least of r·(q − p) over the cone's rays r. That is the product with the box's
// centre, less the most that each of its half sides can take away.
func (c *cone) gain(q, p *vector) float64 {
	d0, d1, d2, d3 := q[0]-p[0], q[1]-p[1], q[2]-p[2], q[3]-p[3]
	atCenter := c.Center[0]*d0 + c.Center[1]*d1 + (c.Center[2]*d2 + c.Center[3]*d3)
	loss := (c.Half[0]+overlap)*math.Abs(d0) + (c.Half[1]+overlap)*math.Abs(d1) +
		((c.Half[2]+overlap)*math.Abs(d2) + (c.Half[3]+overlap)*math.Abs(d3))
	return atCenter - loss
}

// isBeaten reports whether one of others gains more than margin on p.
func (c *cone) isBeaten(p *vector, others []vector, margin float64) bool {
	for i := range others {
		if c.gain(&others[i], p) > margin {
			return true
		}
	}
	return false
}

// score returns a vector's product with the cone's central ray. Only a vector with a higher score can
// beat another.
func (c *cone) score(p *vector) float64 {
	return c.Center[0]*p[0] + c.Center[1]*p[1] + (c.Center[2]*p[2] + c.Center[3]*p[3])
}

// scored is the position of a vector, with its score.
type scored struct {
	score    float64
	position int32
}

// sortByScore returns the vectors at some positions, the highest score first, in the memory of buf.
func (c *cone) sortByScore(buf []scored, vectors []vector, positions []int32) []scored {
	sorted := buf[:0]
	for _, i := range positions {
		sorted = append(sorted, scored{score: c.score(&vectors[i]), position: i})
	}
	slices.SortFunc(sorted, func(a, b scored) int { return cmp.Compare(b.score, a.score) })
	return sorted
}
