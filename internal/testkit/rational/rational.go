// Package rational answers questions about small polytopes by brute force in fractions.
// It shares no code with what it checks.
package rational

import (
	"fmt"
	"iter"
	"math"
	"math/big"
	"slices"
)

// Vector is a point, or a1…ad,b for the halfspace a·x ≤ b.
type Vector []*big.Rat

// Of returns the numbers as fractions.
func Of(values ...float64) (v Vector) {
	for _, x := range values {
		v = append(v, new(big.Rat).SetFloat64(x))
	}
	return v
}

// Rows cuts numbers into vectors of one width.
func Rows(values []float64, width int) []Vector {
	return slices.Collect(slices.Chunk(Of(values...), width))
}

// Floats rounds v.
func (v Vector) Floats() (values []float64) {
	for _, x := range v {
		near, _ := x.Float64()
		values = append(values, near)
	}
	return values
}

// Dot returns the sum of v[i]·w[i] over the length of v.
func (v Vector) Dot(w Vector) *big.Rat {
	sum := new(big.Rat)
	for i, x := range v {
		sum.Add(sum, new(big.Rat).Mul(x, w[i]))
	}
	return sum
}

// Less returns v − factor·w.
func (v Vector) Less(factor *big.Rat, w Vector) (rest Vector) {
	for i, x := range v {
		rest = append(rest, new(big.Rat).Sub(x, new(big.Rat).Mul(factor, w[i])))
	}
	return rest
}

func quo(a, b *big.Rat) *big.Rat { return new(big.Rat).Quo(a, b) }

func nonzero(x *big.Rat) bool { return x.Sign() != 0 }

// Posed returns the points under the matrix [R t], which may be nil.
func Posed(points []Vector, pose []float64) (posed []Vector) {
	if pose == nil {
		return points
	}
	for _, p := range points {
		var image Vector
		for _, row := range Rows(pose, len(p)+1) {
			image = append(image, new(big.Rat).Add(p.Dot(row), row[len(p)]))
		}
		posed = append(posed, image)
	}
	return posed
}

// subsets yields every choice of k items.
func subsets[T any](items []T, k int) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		if k == 0 {
			yield(nil)
			return
		}
		for last := k - 1; last < len(items); last++ {
			for rest := range subsets(items[:last], k-1) {
				if !yield(append(slices.Clip(rest), items[last])) {
					return
				}
			}
		}
	}
}

// solve returns where some planes meet, if that is one point.
func solve(rows []Vector) (x Vector) {
	rows = slices.Clone(rows)
	for j := range rows {
		at := slices.IndexFunc(rows[j:], func(row Vector) bool { return nonzero(row[j]) })
		if at < 0 {
			return nil
		}
		rows[j], rows[j+at] = rows[j+at], rows[j]
		for i := range rows {
			if i != j {
				rows[i] = rows[i].Less(quo(rows[i][j], rows[j][j]), rows[j])
			}
		}
	}
	for j, row := range rows {
		x = append(x, quo(row[len(rows)], row[j]))
	}
	return x
}

func distinct(vectors []Vector) []Vector {
	seen := map[string]bool{}
	return slices.DeleteFunc(vectors, func(v Vector) (again bool) {
		key := fmt.Sprint(v)
		again, seen[key] = seen[key], true
		return again
	})
}

// Vertices returns the corners of an intersection of halfspaces.
func Vertices(rows []Vector) (corners []Vector) {
	dim := len(rows[0]) - 1
	for planes := range subsets(rows, dim) {
		if x := solve(planes); x != nil && !slices.ContainsFunc(rows, func(row Vector) bool { return x.Dot(row).Cmp(row[dim]) > 0 }) {
			corners = append(corners, x)
		}
	}
	return distinct(corners)
}

// Facets returns those of the hull of some points, or nil if it is flat. They are the
// corners of its polar about the points' mean.
func Facets(points []Vector) (facets []Vector) {
	mean := Of(make([]float64, len(points[0]))...)
	for _, p := range points {
		mean = mean.Less(big.NewRat(-1, int64(len(points))), p)
	}
	one := big.NewRat(1, 1)
	var polar []Vector
	for _, p := range points {
		polar = append(polar, append(p.Less(one, mean), one))
	}
	for _, normal := range Vertices(distinct(polar)) {
		facets = append(facets, append(normal, new(big.Rat).Add(one, normal.Dot(mean))))
	}
	return facets
}

// Volume measures a bounded intersection of halfspaces by Lasserre's recursion. It also
// returns the area, rounded.
func Volume(rows []Vector) (volume *big.Rat, area float64) {
	volume = new(big.Rat)
	var planes []Vector
	for _, row := range rows {
		if k := slices.IndexFunc(row[:len(row)-1], nonzero); k >= 0 {
			planes = append(planes, row.Less(new(big.Rat).Sub(big.NewRat(1, 1), new(big.Rat).Inv(new(big.Rat).Abs(row[k]))), row))
		} else if row[len(row)-1].Sign() < 0 {
			return volume, 0
		}
	}
	dim := len(rows[0]) - 1
	if dim == 0 {
		return big.NewRat(1, 1), 0
	}
	planes = distinct(planes)
	for _, plane := range planes {
		k := slices.IndexFunc(plane, nonzero)
		var within []Vector
		for _, row := range planes {
			within = append(within, slices.Delete(row.Less(quo(row[k], plane[k]), plane), k, k+1))
		}
		shadow, _ := Volume(within)
		volume.Add(volume, new(big.Rat).Mul(shadow, plane[dim]))
		square := plane[:dim].Dot(plane)
		area += Root(square.Mul(square, shadow.Mul(shadow, shadow)))
	}
	return volume.Quo(volume, big.NewRat(int64(dim), 1)), area
}

// Centroid returns that of a bounded intersection of halfspaces that is not flat. Each
// coordinate is the mean height of a wedge that stands on it.
func Centroid(rows []Vector) (centroid Vector) {
	dim, corners := len(rows[0])-1, Vertices(rows)
	base, _ := Volume(rows)
	for j := range dim {
		least := slices.MinFunc(corners, func(a, b Vector) int { return a[j].Cmp(b[j]) })[j]
		floor, roof := Of(make([]float64, dim+2)...), Of(make([]float64, dim+2)...)
		floor[0].SetInt64(-1)
		roof[0], roof[j+1], roof[dim+1] = big.NewRat(1, 1), big.NewRat(-1, 1), new(big.Rat).Neg(least)
		wedge := []Vector{floor, roof}
		for _, row := range rows {
			wedge = append(wedge, append(Of(0), row...))
		}
		volume, _ := Volume(wedge)
		centroid = append(centroid, volume.Add(volume.Quo(volume, base), least))
	}
	return centroid
}

// SignedSquare returns x·|x|, which keeps the order of distances. x is finite.
func SignedSquare(x float64) *big.Rat {
	return Of(x).Dot(Of(math.Abs(x)))
}

// Root undoes SignedSquare, to rounding.
func Root(square *big.Rat) float64 {
	size := new(big.Float).SetPrec(200).SetRat(square)
	root, _ := size.Sqrt(size.Abs(size)).Float64()
	return root * float64(square.Sign())
}
