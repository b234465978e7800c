package kernel

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/progress"
)

// ErrTooLarge says that a kernel would need more members than allowed.
var ErrTooLarge = errors.New("the kernel exceeds its budget")

// A pass of a sketch looks at baseSamples candidates, or shadowSamples in a shadow, and at
// samplesPerMember more for each member. More samples make a smaller kernel, more slowly.
const baseSamples, shadowSamples, samplesPerMember = 256, 128, 6

// Options say how closely a kernel must fit.
type Options struct {
	// Tolerance is ε: every candidate ends as a member, or with a gauge of at most 1+Tolerance. If it is
	// negative, the members include all the vertices of the candidates' hull.
	Tolerance float64
	// MaxMembers is the budget. Zero sets none.
	MaxMembers int
	Threads    int
}

// Refine appends candidates to members until each candidate has a certificate, and returns the indexes
// of those that it took. The result does not depend on the threads.
func Refine(ctx context.Context, members, candidates *vecset.Set, options Options) ([]int, error) {
	return newRefiner(members, candidates, options).refine(ctx)
}

// refiner adds candidates to members.
type refiner struct {
	Options
	members, candidates *vecset.Set
	cover               *Cover
	// taken lists the candidates that have become members, and takenBits has a bit set for each.
	taken     []int
	takenBits []uint64
	// shadowsFrom is the count of those from which a sketch goes on shadow by shadow.
	shadowsFrom int
	// In the refiner of a shadow, sketched repeats taken with the direction in which each stuck out.
	inShadow bool
	sketched []sketched
}

func newRefiner(members, candidates *vecset.Set, options Options) *refiner {
	return &refiner{
		Options:     options,
		members:     members,
		candidates:  candidates,
		cover:       NewCover(members),
		takenBits:   make([]uint64, candidates.Len()/64+1),
		shadowsFrom: minMembersForShadows,
	}
}

func (r *refiner) refine(ctx context.Context) ([]int, error) {
	all := shadow{candidates: r.candidates.Order()}
	if err := r.sketch(progress.Step(ctx, 0.5), all, sketchTolerances(r.Tolerance)); err != nil {
		return nil, err
	}
	err := r.certifyAll(ctx)
	return r.taken, err
}

// sketchTolerances returns the tolerance of each pass of a sketch. They start below one and halve, down
// to one and a half times the final tolerance, which comes last.
func sketchTolerances(final float64) []float64 {
	// Finer passes than this would find few more of the vertices.
	const finestBeforeVertices = 0.02
	finest := final * 1.5
	if final <= 0 {
		finest = finestBeforeVertices
	}

	tolerances := []float64{final}
	for tolerance := finest; tolerance < 1; tolerance *= 2 {
		tolerances = append(tolerances, tolerance)
	}
	slices.Reverse(tolerances)
	return tolerances
}

// sketch covers a sample of a part's candidates with each of the falling tolerances in turn. That
// closes the widest gaps first, as farthest-first selection would. It proves nothing.
func (r *refiner) sketch(ctx context.Context, part shadow, tolerances []float64) error {
	samples := baseSamples + samplesPerMember*r.members.Len()
	if part.top.Cone != nil || part.indivisible {
		// Few of the members so far lie in this shadow.
		samples = shadowSamples
	}

	for pass, tolerance := range tolerances {
		passesLeft := len(tolerances) - pass
		if !part.indivisible && r.shadowsWouldPay(passesLeft) {
			done, err := r.sketchByShadows(ctx, part, tolerances[pass:])
			if done || err != nil {
				return err
			}
			part.indivisible = true
		}

		// Each pass takes about twice as long as the last.
		passCtx := progress.Step(ctx, 1/(math.Exp2(float64(passesLeft))-1))
		tried := progress.Count(passCtx, len(part.candidates))
		stride := 1 + len(part.candidates)/(samples+samplesPerMember*len(r.taken))
		for at := pass % stride; at < len(part.candidates); at += stride {
			if err := r.coverCandidate(ctx, int(part.candidates[at]), tolerance); err != nil {
				return err
			}
			tried.Add(stride)
		}
	}
	return nil
}

// coverCandidate takes the candidate that is farthest beyond the facet over candidate i, until i is
// within the tolerance. If rounding leaves no other to take, it takes i itself, so it always ends.
func (r *refiner) coverCandidate(ctx context.Context, i int, tolerance float64) error {
	var buf vecset.Vec
	limit := 1 + tolerance
	for !r.isTaken(i) && r.cover.Gauge(r.candidates.At(i), limit) > limit {
		normal := r.cover.Normal(&buf)
		farthest, _ := r.candidates.ArgMax(normal, limit)
		if farthest < 0 || r.isTaken(farthest) {
			farthest = i
		}
		if err := r.takeAlong(ctx, farthest, normal); err != nil {
			return err
		}
	}
	return nil
}

func (r *refiner) isTaken(i int) bool { return r.takenBits[i/64]>>(i%64)&1 == 1 }

// take makes candidate i a member.
func (r *refiner) take(ctx context.Context, i int) error {
	r.takenBits[i/64] |= 1 << (i % 64)
	r.taken = append(r.taken, i)
	r.members.Append(r.candidates.At(i))
	if r.MaxMembers > 0 && r.members.Len() > r.MaxMembers {
		return ErrTooLarge
	}
	return ctx.Err()
}
