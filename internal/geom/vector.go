package geom

import "math"

// Dot returns a·b. Products are rounded, never fused, so the result is the
// same on every processor.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, x := range a {
		sum += float64(x * b[i])
	}
	return sum
}

// DotFrom returns dir·(p − origin). A nil origin is zero.
func DotFrom(dir, p, origin []float64) float64 {
	if origin == nil {
		return Dot(dir, p)
	}
	p, origin = p[:len(dir)], origin[:len(dir)]
	sum := 0.0
	for i, x := range dir {
		sum += float64(x * (p[i] - origin[i]))
	}
	return sum
}

// Norm returns the length of v, without overflow or underflow.
func Norm(v []float64) float64 {
	// Between these limits no square has overflowed, and any that underflowed is too small to count.
	const minSquare, maxSquare = 1e-280, 1e280
	if square := Dot(v, v); square > minSquare && square < maxSquare {
		return math.Sqrt(square)
	}

	length := 0.0
	for _, x := range v {
		length = math.Hypot(length, x)
	}
	return length
}

// Scale multiplies v by factor.
func Scale(v []float64, factor float64) {
	for i := range v {
		v[i] *= factor
	}
}

// AddScaled adds factor·v to dst.
func AddScaled(dst []float64, factor float64, v []float64) {
	v = v[:len(dst)]
	for i := range dst {
		dst[i] += float64(factor * v[i])
	}
}

// Sub sets dst to a − b.
func Sub(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Unit sets dst to v made one unit long, and returns dst. v must not be zero.
func Unit(dst, v []float64) []float64 {
	const (
		// minLength is safely above the subnormal numbers, which have fewer digits.
		minLength = 1e-290
		// rescaleBits brings any length that is too small or too great well into range.
		rescaleBits = 500
	)
	dst = dst[:len(v)]
	length := Norm(v)
	if length < minLength || length > math.MaxFloat64 {
		exponent := rescaleBits
		if length > 1 {
			exponent = -rescaleBits
		}
		copy(dst, v)
		Scale(dst, math.Ldexp(1, exponent))
		v = dst
		length = Norm(v)
	}

	for i, x := range v {
		dst[i] = x / length
	}
	return dst
}

// ScaleHalfspace sets dst to the row a1…ad,b times the power of two that brings the length of a
// into [0.75, 1.5). Unlike division by the length, that leaves the halfspace exactly as it was.
// If a is zero, only the sign of b is kept. dst may be row.
func ScaleHalfspace(dst, row []float64) {
	const maxLength = 1.5
	dim := len(row) - 1
	largest := 0.0
	for _, x := range row[:dim] {
		largest = max(largest, math.Abs(x))
	}
	if largest == 0 {
		bound := row[dim]
		clear(dst[:dim+1])
		if bound != 0 {
			dst[dim] = math.Copysign(1, bound)
		}
		return
	}

	// The normal is first scaled by its largest component, so that its length is in range.
	_, coarseExponent := math.Frexp(largest)
	var normal [MaxDim]float64
	for i, x := range row[:dim] {
		normal[i] = math.Ldexp(x, -coarseExponent)
	}
	_, fineExponent := math.Frexp(Norm(normal[:dim]) / maxLength)

	for i, x := range row {
		dst[i] = math.Ldexp(x, -coarseExponent-fineExponent)
	}
}
