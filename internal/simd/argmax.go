package simd

import "math"

// PackLanes is the number of vectors in a pack. Packs are column-major: the
// first coordinate of all eight vectors, then the second, and so on.
const PackLanes = 8

// ArgMax returns the position and value of the first vector in packs with the
// greatest dot product with dir. packs holds at least one pack of len(dir)
// dimensions. All instruction sets give the same bits.
func ArgMax(packs, dir []float64) (int, float64) {
	return argMax(packs, dir)
}

// Reach sets out[i] to f₀(a) + ‖(f₁(a), f₂(a), …)‖ for each vector a of packs.
// forms holds the affine forms f, each as dim coefficients and then a constant.
// out needs room for every lane. All instruction sets give the same bits.
func Reach(out, packs, forms []float64, dim int) {
	if len(packs) > 0 {
		reach(out[:len(packs)/dim], packs, forms, dim)
	}
}

func argMaxGo(packs, dir []float64) (int, float64) {
	at, best := 0, math.Inf(-1)
	for first := 0; len(packs) > 0; first += PackLanes {
		var sums [PackLanes]float64
		packs = addProducts(&sums, packs, dir)
		for lane, sum := range sums {
			if sum > best {
				at, best = first+lane, sum
			}
		}
	}
	return at, best
}

func reachGo(out, packs, forms []float64, dim int) {
	for ; len(out) > 0; out, packs = out[PackLanes:], packs[dim*PackLanes:] {
		var linear, squares [PackLanes]float64
		for at := 0; at < len(forms); at += dim + 1 {
			c := forms[at+dim]
			sums := [PackLanes]float64{c, c, c, c, c, c, c, c}
			addProducts(&sums, packs, forms[at:at+dim])
			if at == 0 {
				linear = sums
				continue
			}
			for lane, sum := range sums {
				squares[lane] += float64(sum * sum)
			}
		}
		for lane := range linear {
			out[lane] = linear[lane] + math.Sqrt(squares[lane])
		}
	}
}

// addProducts adds dir·a to sums for the first pack, and returns the others.
func addProducts(sums *[PackLanes]float64, packs, dir []float64) []float64 {
	s0, s1, s2, s3, s4, s5, s6, s7 := sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]
	for _, x := range dir {
		c := (*[PackLanes]float64)(packs)
		s0, s1, s2, s3 = s0+float64(x*c[0]), s1+float64(x*c[1]), s2+float64(x*c[2]), s3+float64(x*c[3])
		s4, s5, s6, s7 = s4+float64(x*c[4]), s5+float64(x*c[5]), s6+float64(x*c[6]), s7+float64(x*c[7])
		packs = packs[PackLanes:]
	}
	*sums = [PackLanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	return packs
}
