package vecset

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// ballMargin is added to each radius and each thickness. The vectors are about one unit long, so
	// rounding moves either of those or a product by some 1e-15, and this is a generous margin over that.
	ballMargin = 1e-12
	// cancellationMargin is a generous margin, as a share of a squared length, over the error of the
	// square of its part within a plane.
	cancellationMargin = 64 * geom.Roundoff
	// Above maxDiscDim dimensions, a run of vectors is too wide to be thin.
	maxDiscDim = 4
	// ballsPerScan balls are tested in one call, with their results on the stack.
	ballsPerScan = 32
)

// bounds encloses each of some runs of vectors in a ball, and in few dimensions also in a disc.
//
// The balls are tested many at once. But they fit a curved surface badly: a patch of radius r is only
// about r² thick, so the balls within √r of the best vector all reach past it. That is √n of n vectors.
// The disc of a ball is its part between two parallel planes, which are fitted to the run. It leaves
// only the runs that are next to the best vector.
type bounds struct {
	// balls holds each run's centre and then its radius.
	balls Packed
	discs []disc
}

type disc struct {
	normal            [maxDiscDim]float64
	radius, thickness float64
}

func newBounds(dim int) bounds { return bounds{balls: Packed{Dim: dim + 1}} }

func (b bounds) clone() bounds {
	b.balls.Packs = slices.Clone(b.balls.Packs)
	b.discs = slices.Clone(b.discs)
	return b
}

// append adds the bounds of a run, given the indexes of its vectors.
func (b *bounds) append(s *Set, run []int32) {
	dim := s.Dim()
	var ball [MaxDim + 1]float64
	center := ball[:dim]
	for _, i := range run {
		geom.AddScaled(center, 1/float64(len(run)), s.At(int(i)))
	}

	var d disc
	if dim <= maxDiscDim {
		d.normal = fitNormal(s, run)
	}
	maxSquare := 0.0
	for _, i := range run {
		square, height := 0.0, 0.0
		for j, x := range s.At(int(i)) {
			offset := x - center[j]
			square += offset * offset
			height += offset * d.normal[j%maxDiscDim]
		}
		if square > maxSquare {
			maxSquare = square
		}
		if math.Abs(height) > d.thickness {
			d.thickness = math.Abs(height)
		}
	}

	ball[dim] = math.Sqrt(maxSquare) + ballMargin
	b.balls.Append(ball[:])
	if dim <= maxDiscDim {
		d.radius = ball[dim]
		d.thickness += ballMargin
		b.discs = append(b.discs, d)
	}
}

// fitNormal returns the unit normal of the plane n·x = 1 that fits a sample of a run best, or zero if none
// does. Either gives a true bound.
func fitNormal(s *Set, run []int32) (normal [maxDiscDim]float64) {
	const samples = 32
	dim := s.Dim()
	var moments Matrix
	var sum Vec
	for at := 0; at < len(run); at += len(run) / samples {
		v := s.At(int(run[at]))
		geom.AddScaled(sum[:dim], 1, v)
		for j, x := range v {
			geom.AddScaled(moments[j][:dim], x, v)
		}
	}

	var fitted Vec
	if moments.Invert(dim) {
		moments.Apply(fitted[:], sum[:dim])
	}
	if length := geom.Norm(fitted[:dim]); length > 0 && length < math.Inf(1) {
		geom.Unit(normal[:], fitted[:dim])
	}
	return normal
}

// reachSearch looks for vectors whose reach exceeds a floor. [Set.Beyond] defines the reach.
type reachSearch struct {
	// floor may rise during the search.
	floor float64
	// onBalls has formCount forms, which give a ball a reach that bounds that of each vector in it.
	onBalls   [(MaxDim + 1) * (MaxDim + 2)]float64
	formCount int
	// slope has the coefficients of the first form, and length is its length.
	slope  [maxDiscDim]float64
	length float64
}

// aim readies the search for some forms. The reach of a ball is that of its centre, plus its radius times a
// Lipschitz constant of the reach.
func (r *reachSearch) aim(forms []float64, dim int) {
	r.formCount = len(forms) / (dim + 1)
	squares := 0.0
	for i := range r.formCount {
		coefficients, constant := forms[i*(dim+1):][:dim], forms[i*(dim+1)+dim]
		onBall := r.onBalls[i*(dim+2):]
		copy(onBall, coefficients)
		onBall[dim+1] = constant
		if i > 0 {
			squares += geom.Dot(coefficients, coefficients)
		}
	}

	// The radius counts in the first form alone.
	copy(r.slope[:], forms[:dim])
	r.length = geom.Norm(forms[:dim])
	r.onBalls[dim] = r.length + math.Sqrt(squares)
}

// eachRun visits the runs from first up to end that may have a vector whose reach exceeds the floor. first
// must start a pack.
func (r *reachSearch) eachRun(b *bounds, first, end int, visit func(run int)) {
	end = min(end, b.balls.Len)
	forms := r.onBalls[:r.formCount*(b.balls.Dim+1)]
	var reaches [ballsPerScan]float64
	for ; first < end; first += ballsPerScan {
		count := min(ballsPerScan, end-first)
		simd.Reach(reaches[:], b.balls.packsOf(first, first+count), forms, b.balls.Dim)
		for i, reach := range reaches[:count] {
			if reach > r.floor && (b.discs == nil || reach-r.gainOf(&b.discs[first+i]) > r.floor) {
				visit(first + i)
			}
		}
	}
}

// gainOf returns how much less the first form can rise on a disc than on its ball.
func (r *reachSearch) gainOf(d *disc) float64 {
	across := r.slope[0]*d.normal[0] + r.slope[1]*d.normal[1] + r.slope[2]*d.normal[2] + r.slope[3]*d.normal[3]
	square := r.length * r.length
	along := math.Sqrt(square - across*across + cancellationMargin*square)
	gain := d.radius*(r.length-along) - d.thickness*math.Abs(across)
	if !(gain > 0) {
		return 0
	}
	return gain
}
