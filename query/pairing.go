package query

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

// The walk of two trees
//
// Two records are partners if they are at most some distance apart. A join lists the partners, a count
// by zone sums them, and the region of the records near a collection asks only whether there is one.
// All three take this walk.
//
// It goes down the first tree, as the walk of any region does. For each box there, it searches the second
// tree for one record that may be near that box, and skips the box if there is none. So the work
// follows the part of space that the two collections share, however unequal they are in size.
//
// At a bucket of the first tree, it searches the second for all the records near the bucket, and tests
// each against the whole bucket at once, with vector instructions where the forms allow. The walk holds
// only one path in each tree, so its memory does not grow with the number of pairs.
//
// A matcher makes those two searches. There is one for points with points (matchpoints.go), one for points
// with bodies (matchzones.go), and one for bodies with anything (matchbodies.go).

// matcher finds the partners that the records of the first tree have in the second.
type matcher interface {
	// classify says Outside if no record under a box of the first tree has a partner, and Inside only if
	// they all have one.
	classify(lo, hi []float64) (region.Side, error)
	// match reports the partners of the pairing's open rows. It stops early if no row is open any more.
	match() error
}

// pairing is one goroutine's walk of two trees. As a region.Region of the first tree, it has the records
// that have a partner.
type pairing struct {
	ctx           context.Context
	first, second *builder.Version
	within        float64
	matcher       matcher

	// bucket is the one of the first tree that is being matched, and open has its rows that want partners.
	bucket region.Bucket
	open   uint32
	// ascending gives a row only the partners with greater ids.
	ascending bool

	// partners is the bucket of the second tree that is being tested.
	partners region.Bucket
	// report is told that some rows have the partner in a lane of that bucket. It may close rows.
	report func(rows uint32, lane int)
	// wantsDistances asks the matcher to put the distance of each reported row in distances. If within is zero,
	// the distances of reported rows are zero without asking.
	wantsDistances bool
	distances      [simd.RowLanes]float64

	treeBox boxBuf
}

// maxDistance is more than any two records are apart.
const maxDistance = 2 * geom.MaxDim * geom.MaxMagnitude

// newPairing returns a walk that finds whether rows have partners, until its report is replaced.
func newPairing(ctx context.Context, first, second *builder.Version, within float64) *pairing {
	p := &pairing{ctx: ctx, first: first, second: second, within: min(within, maxDistance)}
	p.report = func(rows uint32, _ int) { p.open &^= rows }
	switch {
	case first.Kind == builder.Bodies:
		p.matcher = newBodyMatcher(p)
	case second.Kind == builder.Bodies:
		p.matcher = newZoneMatcher(p)
	default:
		p.matcher = newPointMatcher(p)
	}
	return p
}

// Boxes implements region.Region.
func (p *pairing) Boxes(boxes region.Boxes, live uint32) (meet, inside uint32, err error) {
	return p.treeBox.classifyEach(boxes, live, p.matcher.classify)
}

// Rows implements region.Region, if the report is still that of newPairing.
func (p *pairing) Rows(bucket region.Bucket, live uint32) (uint32, error) {
	err := p.matchBucket(bucket, live)
	return live &^ p.open, err
}

// matchBucket reports the partners of some rows of a bucket of the first tree.
func (p *pairing) matchBucket(bucket region.Bucket, rows uint32) error {
	if err := p.ctx.Err(); err != nil {
		return err
	}
	p.bucket = bucket
	p.open = rows
	return p.matcher.match()
}

// wanting returns the rows that may take the record in a lane of partners: those that are still open and, if the
// pairing is ascending, have a lower id.
func (p *pairing) wanting(rows uint32, lane int) uint32 {
	rows &= p.open
	if !p.ascending {
		return rows
	}

	ids := p.bucket.IDs()
	partner := p.partners.IDs()[lane]
	var earlier uint32
	for ; rows != 0; rows &= rows - 1 {
		row := region.First(rows)
		earlier |= uint32(geom.Bit(ids[row] < partner)) << row
	}
	return earlier
}

// partIn returns the part of v's tree that lies in a region.
func partIn(v *builder.Version, r region.Region) ann.Part {
	return ann.Part{Tree: v.Tree, Sieve: ann.Sieve{Region: r}}
}

// sideIfAny returns Crossing if a part has a row, and otherwise Outside.
func sideIfAny(part ann.Part) (region.Side, error) {
	isEmpty, err := part.Walk(func(region.Bucket, uint32) bool { return false })
	if isEmpty {
		return region.Outside, err
	}
	return region.Crossing, err
}

// boxesOnly is a region that prunes boxes as another does, but accepts every row of the buckets that remain.
type boxesOnly struct{ region.Region }

func (boxesOnly) Rows(_ region.Bucket, live uint32) (uint32, error) { return live, nil }
