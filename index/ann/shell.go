package ann

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/internal/geom"
)

// shell is the lifted summary of a page. Lifted to (p, ‖p‖²), its rows lie between two
// parallel planes; so in their own space they lie between two spheres about one centre.
// That follows a curved or slanted surface to second order, where a box does to first.
type shell struct {
	*page
	centre [geom.MaxDim]float64
	// Every row is within half of being radius away from the centre.
	radius, half float64
	kids         [fanout]*shell
}

// shellSample is the count of rows to which a centre is fitted.
const shellSample = 96

func (t *Tree) newShell(p *page) (*shell, error) {
	sample, err := t.sample(p, min(shellSample, p.total))
	if err != nil {
		return nil, err
	}
	s := &shell{page: p}
	centre, least, most := s.centre[:t.width], math.Inf(1), 0.0
	copy(centre, fitCentre(sample))
	_, err = t.scan(p, new(scanSpace), nil, func(_ uint64, row []float64) bool {
		length := between(row, centre)
		least, most = min(least, length), max(most, length)
		return true
	})
	// The addend covers the rounding of lengths, and of a foot on the sphere.
	s.radius, s.half = (least+most)/2, (most-least)/2+0x1p-47*(most+geom.Norm(centre))+0x1p-1000
	return s, err
}

func between(p, q []float64) float64 {
	var gap [geom.MaxDim]float64
	geom.Sub(gap[:len(p)], p, q)
	return geom.Norm(gap[:len(p)])
}

// sample returns n rows from all over a page.
func (t *Tree) sample(top *page, n int) (rows *geom.Rows, err error) {
	rows = &geom.Rows{Stride: t.width, IDs: make([]uint64, n), Values: make([]float64, n*t.width)}
	for k := range n {
		for p, i := top, int(int64(top.total)*int64(k)/int64(n)); ; {
			lane := 0
			for ; i >= p.counts[lane]; lane++ {
				i -= p.counts[lane]
			}
			if p.height == 0 {
				p.row(rows.Row(k), lane, i)
				break
			}
			if p, err = t.child(p, lane); err != nil {
				return nil, err
			}
		}
	}
	return rows, nil
}

// fitCentre returns the centre of a sphere near the rows, which it overwrites. The
// least-squares plane of the lifted rows gives one; a very large sphere stands for a plane.
// No bound depends on the choice.
func fitCentre(rows *geom.Rows) []float64 {
	const far, thin = 1e6, 0.01
	n, dim := rows.Len(), rows.Stride
	mean, size := make([]float64, dim), 0.0
	for i := range n {
		geom.AddScaled(mean, 1/float64(n), rows.Row(i))
	}
	for i := range n {
		geom.Sub(rows.Row(i), rows.Row(i), mean)
		size = max(size, geom.Norm(rows.Row(i)))
	}
	if size < 1e-200 {
		return mean
	}
	geom.Scale(rows.Values, 1/size)
	var spread mat.SymDense
	var eigen mat.EigenSym
	var axes mat.Dense
	if spread.SymOuterK(1, mat.NewDense(n, dim, rows.Values).T()); !eigen.Factorize(&spread, true) {
		return mean
	}
	eigen.VectorsTo(&axes)
	pull, curved, flat := make([]float64, dim), make([]float64, dim), mat.Col(nil, 0, &axes)
	for i := range n {
		geom.AddScaled(pull, geom.Dot(rows.Row(i), rows.Row(i)), rows.Row(i))
	}
	for k, value := range eigen.Values(nil) {
		if axis := mat.Col(nil, k, &axes); value > 1e-12 {
			geom.AddScaled(curved, geom.Dot(axis, pull)/(2*value), axis)
		}
	}
	thickness := func(centre []float64) float64 {
		least, most := math.Inf(1), 0.0
		for i := range n {
			length := between(rows.Row(i), centre)
			least, most = min(least, length), max(most, length)
		}
		return most - least
	}
	if geom.Scale(flat, far); !(geom.Norm(curved) < far && thickness(curved) <= max(thin, thickness(flat))) {
		curved = flat
	}
	geom.AddScaled(mean, size, curved)
	return mean
}

// reach sets foot to the point of the sphere that is nearest to q, and returns how far
// from it a row can be that is within distance of q, or −1 if there is none. With ρ and R
// the distances of p and q from the centre, and f the foot at radius ρ,
//
//	‖p − q‖² = (R − ρ)² + ‖p − f‖²·R/ρ.
func (s *shell) reach(foot, q []float64, distance float64) float64 {
	geom.Sub(foot, q, s.centre[:])
	length := geom.Norm(foot)
	gap := max(0, math.Abs(length-s.radius)-s.half-0x1p-47*length)
	switch {
	case gap > distance:
		return -1
	case !(length > 0x1p-40*s.radius+0x1p-1000):
		return math.Inf(1)
	}
	geom.Scale(foot, s.radius/length)
	geom.AddScaled(foot, 1, s.centre[:])
	return math.Sqrt(distance-gap)*math.Sqrt((distance+gap)*((s.radius+s.half)/length))*(1+0x1p-40) + 2*s.half
}
