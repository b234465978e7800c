package geom

// Quad is four numbers that the compiler keeps in registers, which it does for no array and for no
// larger struct. Two of them hold a vector of any convex query, padded with zeros. A small matrix
// product then needs no inner loop, and runs about three times as fast.
type Quad struct{ a, b, c, d float64 }

// QuadOf returns the first four numbers of v.
func QuadOf(v []float64) Quad { return Quad{v[0], v[1], v[2], v[3]} }

// PaddedQuad returns one to four numbers, followed by zeros.
func PaddedQuad(v []float64) Quad {
	switch len(v) {
	case 1:
		return Quad{a: v[0]}
	case 2:
		return Quad{a: v[0], b: v[1]}
	case 3:
		return Quad{a: v[0], b: v[1], c: v[2]}
	}
	return QuadOf(v)
}

// Store copies q to the first four numbers of dst.
func (q Quad) Store(dst []float64) { dst[0], dst[1], dst[2], dst[3] = q.a, q.b, q.c, q.d }

// Dot returns the product of q with the first four numbers of v.
func (q Quad) Dot(v []float64) float64 {
	return (float64(q.a*v[0]) + float64(q.b*v[1])) + (float64(q.c*v[2]) + float64(q.d*v[3]))
}

// Plus returns q plus factor times the first four numbers of v.
func (q Quad) Plus(factor float64, v []float64) Quad {
	return Quad{
		q.a + float64(factor*v[0]), q.b + float64(factor*v[1]),
		q.c + float64(factor*v[2]), q.d + float64(factor*v[3]),
	}
}
