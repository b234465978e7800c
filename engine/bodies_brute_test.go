package engine

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Bodies are drawn on a small lattice, where they touch, nest and coincide all the time, and
// are judged there in integers. The database gets that lattice scaled and moved without rounding.
type lattice struct {
	dim          int
	step, offset float64
	rng          *rand.Rand
}

// cell is where some rows a1…ad,b of integers all hold.
type cell [][]int64

// specimen is a record, and the cells whose union it is.
type specimen struct {
	Record
	cells []cell
}

func (l *lattice) at(c []int64) vec {
	p := make(vec, len(c))
	for j, x := range c {
		p[j] = l.step * (l.offset + float64(x))
	}
	return p
}

func (l *lattice) draw(least, most int64) []int64 {
	c := make([]int64, l.dim)
	for j := range c {
		c[j] = least + l.rng.Int64N(most-least+1)
	}
	return c
}

// slant is a map x = origin + columns·u that takes the lattice to itself, so u = rows·(x − origin).
type slant struct {
	origin        []int64
	columns, rows [][]int64
}

func (l *lattice) slant(shears int) slant {
	s := slant{origin: l.draw(0, 8)}
	for j := range l.dim {
		s.columns, s.rows = append(s.columns, make([]int64, l.dim)), append(s.rows, make([]int64, l.dim))
		s.columns[j][j], s.rows[j][j] = 1, 1
	}
	for range shears {
		i, k, sign := l.rng.IntN(l.dim), l.rng.IntN(l.dim), 2*l.rng.Int64N(2)-1
		for j := 0; j < l.dim && i != k; j++ {
			s.columns[i][j] += sign * s.columns[k][j]
			s.rows[k][j] -= sign * s.rows[i][j]
		}
	}
	return s
}

func (s slant) of(u ...int64) []int64 {
	x := slices.Clone(s.origin)
	for k, column := range s.columns {
		for j := range x {
			x[j] += u[k] * column[j]
		}
	}
	return x
}

const endless = math.MaxInt32

func (s slant) box(lo, hi []int64) (c cell) {
	for k, row := range s.rows {
		if hi[k] != endless {
			c = append(c, append(slices.Clone(row), hi[k]+wholeDot(s.origin, row)))
		}
		c = append(c, append(slices.Clone(row), lo[k]+wholeDot(s.origin, row)))
		for j := range len(row) + 1 {
			c[len(c)-1][j] *= -1
		}
	}
	return c
}

func wholeDot(x, row []int64) (sum int64) {
	for j := range x {
		sum += x[j] * row[j]
	}
	return sum
}

func (l *lattice) halfspaces(c cell) (rows vec) {
	for _, row := range c {
		bound := float64(row[l.dim])
		for _, a := range row[:l.dim] {
			rows, bound = append(rows, float64(a)), bound+float64(a)*l.offset
		}
		rows = append(rows, l.step*bound)
	}
	return rows
}

func (l *lattice) corners(s slant, sides []int64) (points vec) {
	for corner := range 1 << l.dim {
		u := make([]int64, l.dim)
		for j := range u {
			u[j] = sides[j] * int64(corner>>j&1)
		}
		points = append(points, l.at(s.of(u...))...)
	}
	return points
}

// frame is a 2-D polygon with a hole, and a second part that is collapsed.
func (l *lattice) frame() (rings [][][2]float64, cells []cell) {
	plane := *l
	plane.dim = 2
	s, n := plane.slant(2), 3+l.rng.Int64N(4)
	for _, square := range [][2]int64{{0, n}, {1, n - 1}, {n + 1, n + 1}} {
		lo, hi := square[0], square[1]
		var ring [][2]float64
		for _, u := range [][]int64{{lo, lo}, {hi, lo}, {hi, hi}, {lo, hi}} {
			ring = append(ring, [2]float64(l.at(s.of(u...))))
		}
		rings = append(rings, ring)
	}
	for _, box := range [][]int64{{0, 0, n, 1}, {0, n - 1, n, n}, {0, 0, 1, n}, {n - 1, 0, n, n}, {n + 1, n + 1, n + 1, n + 1}} {
		c := s.box(box[:2], box[2:])
		for i := range c {
			c[i] = slices.Insert(c[i], 2, make([]int64, l.dim-2)...)
		}
		cells = append(cells, c)
	}
	return rings, cells
}

const (
	aBox = iota
	aHull
	aPolytope
	aPolygon
)

// body may be flat, endless, or so repetitive that it counts as large.
func (l *lattice) body(form int) (b specimen) {
	s, sides := l.slant(min(form, 1)*3), l.draw(0, 3)
	if form != aHull && l.rng.IntN(8) == 0 {
		sides[l.rng.IntN(l.dim)] = endless
	}
	b.cells = []cell{s.box(make([]int64, l.dim), sides)}
	repeats := 1
	if l.rng.IntN(12) == 0 {
		repeats = shape.LargeRows
	}
	switch form {
	case aBox:
		b.Coords = slices.Concat(l.at(s.origin), l.at(s.of(sides...)))
		if j := slices.Index(sides, endless); j >= 0 {
			b.Coords[l.dim+j] = math.Inf(1)
		}
	case aHull:
		b.Body = got(HullBody(l.dim, slices.Repeat(l.corners(s, sides), max(1, repeats>>l.dim))))
	case aPolytope:
		b.Body = got(HalfspaceBody(l.dim, slices.Repeat(l.halfspaces(b.cells[0]), repeats/len(b.cells[0])+1)))
	default:
		var rings [][][2]float64
		rings, b.cells = l.frame()
		b.Body = got(PolygonBody(rings[:2], rings[2:]))
	}
	return b
}

func (l *lattice) anyBody() specimen {
	if l.dim == 2 {
		return l.body(l.rng.IntN(4))
	}
	return l.body(l.rng.IntN(3))
}

func (c cell) holds(q []int64) bool {
	return !slices.ContainsFunc(c, func(row []int64) bool { return wholeDot(q, row) > row[len(q)] })
}

// feasible eliminates one variable after another, as Fourier and Motzkin did.
func (c cell) feasible() bool {
	if len(c) == 0 || len(c[0]) == 1 {
		return !slices.ContainsFunc(c, func(row []int64) bool { return row[0] < 0 })
	}
	var rest cell
	for _, up := range c {
		if up[0] == 0 {
			rest = append(rest, up[1:])
		}
		for _, down := range c {
			if up[0] > 0 && down[0] < 0 {
				sum := make([]int64, len(up)-1)
				for j := range sum {
					sum[j] = up[0]*down[j+1] - down[0]*up[j+1]
				}
				rest = append(rest, sum)
			}
		}
	}
	slices.SortFunc(rest, slices.Compare)
	return slices.CompactFunc(rest, slices.Equal).feasible()
}

func (b *specimen) meets(others []cell) bool {
	return slices.ContainsFunc(b.cells, func(c cell) bool {
		return slices.ContainsFunc(others, func(other cell) bool { return slices.Concat(c, other).feasible() })
	})
}

// distance projects q onto the planes of every set of rows, and takes the nearest foot that is in the cell.
func (c cell) distance(q []int64) float64 {
	rows, best := make([]vec, len(c)), math.Inf(1)
	for i, row := range c {
		for _, a := range row[:len(q)] {
			rows[i] = append(rows[i], float64(a))
		}
		rows[i] = append(rows[i], float64(row[len(q)]-wholeDot(q, row)))
	}
	for chosen := range 1 << len(c) {
		foot := make(vec, len(q))
		var units []vec
		for i, row := range rows {
			if chosen>>i&1 == 0 {
				continue
			}
			unit := slices.Clone(row)
			for _, other := range units {
				geom.AddScaled(unit, -geom.Dot(other[:len(q)], unit), other)
			}
			if length := geom.Norm(unit[:len(q)]); length > 1e-9 {
				geom.Scale(unit, 1/length)
				geom.AddScaled(foot, unit[len(q)], unit)
				units = append(units, unit)
			}
		}
		if !slices.ContainsFunc(rows, func(row vec) bool { return geom.Dot(foot, row) > row[len(q)]+1e-9 }) {
			best = min(best, geom.Norm(foot))
		}
	}
	return best
}

// entry returns the least t ≥ 0 for which from + t·dir is in the cell, or +Inf.
func (c cell) entry(from, dir []int64) float64 {
	enter := new(big.Rat)
	for _, row := range c {
		if rate := wholeDot(dir, row); rate < 0 {
			if t := big.NewRat(row[len(from)]-wholeDot(from, row), rate); t.Cmp(enter) > 0 {
				enter = t
			}
		}
	}
	over, under := enter.Num().Int64(), enter.Denom().Int64()
	if slices.ContainsFunc(c, func(row []int64) bool {
		return under*wholeDot(from, row)+over*wholeDot(dir, row) > under*row[len(from)]
	}) {
		return math.Inf(1)
	}
	return float64(over) / float64(under)
}

func (b *specimen) least(of func(cell) float64) float64 {
	best := math.Inf(1)
	for _, c := range b.cells {
		best = min(best, of(c))
	}
	return best
}
