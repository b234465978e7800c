package rational

import (
	"math/big"
	"slices"
)

// integers is a Vector with its denominator cleared, which spares a division at each step.
type integers []*big.Int

func (v integers) dot(w integers) *big.Int {
	sum, product := new(big.Int), new(big.Int)
	for i, x := range v {
		sum.Add(sum, product.Mul(x, w[i]))
	}
	return sum
}

// mixed returns s·v − t·w.
func (v integers) mixed(s, t *big.Int, w integers) (mix integers) {
	for i, x := range v {
		term := new(big.Int).Mul(s, x)
		mix = append(mix, term.Sub(term, new(big.Int).Mul(t, w[i])))
	}
	return mix
}

func (v integers) minus(w integers) integers { return v.mixed(big.NewInt(1), big.NewInt(1), w) }

// across returns a multiple of what is left of v off some perpendicular axes, or nil.
func (v integers) across(axes []integers) integers {
	for _, axis := range axes {
		v = v.mixed(axis.dot(axis), v.dot(axis), axis)
	}
	if !slices.ContainsFunc(v, func(x *big.Int) bool { return x.Sign() != 0 }) {
		return nil
	}
	return v
}

func cleared(vectors []Vector) (whole []integers, denominator *big.Int) {
	denominator = big.NewInt(1)
	for _, x := range slices.Concat(vectors...) {
		denominator.Mul(denominator, new(big.Int).Quo(x.Denom(), new(big.Int).GCD(nil, nil, denominator, x.Denom())))
	}
	for _, v := range vectors {
		var w integers
		for _, x := range v {
			scaled := new(big.Int).Mul(x.Num(), denominator)
			w = append(w, scaled.Quo(scaled, x.Denom()))
		}
		whole = append(whole, w)
	}
	return whole, denominator
}

// gap returns the SignedSquare, as a ratio, of how far b starts after a ends along n.
func gap(a, b []integers, n integers) (above, below *big.Int) {
	heights := func(points []integers) (list []*big.Int) {
		for _, p := range points {
			list = append(list, n.dot(p))
		}
		return list
	}
	above = new(big.Int).Sub(slices.MinFunc(heights(b), (*big.Int).Cmp), slices.MaxFunc(heights(a), (*big.Int).Cmp))
	return above.Mul(above, new(big.Int).Abs(above)), n.dot(n)
}

// Gap returns the SignedSquare of how far the hull of b starts after that of a ends.
func Gap(a, b []Vector, along Vector) *big.Rat {
	all, denominator := cleared(slices.Concat(a, b, []Vector{along}))
	above, below := gap(all[:len(a)], all[len(a):len(all)-1], all[len(all)-1])
	return new(big.Rat).SetFrac(above, below.Mul(below, denominator.Mul(denominator, denominator)))
}

// Separation returns the SignedSquare of the distance between two hulls, or of minus
// their depth. That is the greatest Gap, which is across a face of each.
func Separation(first, second []Vector) *big.Rat {
	all, denominator := cleared(slices.Concat(first, second))
	a, b, dim := all[:len(first)], all[len(first):], len(all[0])
	var above, below *big.Int
	try := func(n integers) {
		if x, y := gap(a, b, n); above == nil || new(big.Int).Mul(x, below).Cmp(new(big.Int).Mul(above, y)) > 0 {
			above, below = x, y
		}
	}
	for i := 1; i <= dim; i++ {
		for j := 1; i+j <= dim+1; j++ {
			for own := range subsets(a, i) {
				for other := range subsets(b, j) {
					if n := normal(own, other); n != nil {
						try(n)
						try(n.minus(n).minus(n))
					}
				}
			}
		}
	}
	return new(big.Rat).SetFrac(above, below.Mul(below, denominator.Mul(denominator, denominator)))
}

// normal returns the way from the span of a to that of b, or else any across both. It
// is nil if their edges are dependent.
func normal(a, b []integers) integers {
	var axes []integers
	for _, face := range [][]integers{a, b} {
		for _, p := range face[1:] {
			axis := p.minus(face[0]).across(axes)
			if axis == nil {
				return nil
			}
			axes = append(axes, axis)
		}
	}
	n := b[0].minus(a[0]).across(axes)
	for j := 0; n == nil; j++ {
		unit := a[0].minus(a[0])
		unit[j].SetInt64(1)
		n = unit.across(axes)
	}
	return n
}

// Square returns that of the distance between two points.
func Square(p, q Vector) *big.Rat {
	way := p.Less(big.NewRat(1, 1), q)
	return way.Dot(way)
}

// Width returns the square of the points' extent along a direction made unit.
func Width(points []Vector, along Vector) *big.Rat {
	overlap := Gap(points, points, along)
	return overlap.Neg(overlap)
}
