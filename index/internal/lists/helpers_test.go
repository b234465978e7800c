package lists

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fixture is some rows with their lists, in a store in memory.
type fixture struct {
	t      *testing.T
	rng    *rand.Rand
	store  *block.Memory
	writer *block.Writer
	space  Space
	rows   *geom.Rows
	lists  *Lists
}

// newFixture builds the lists of some points, or of halfspaces that have zero strictly inside.
func newFixture(t *testing.T, kind geom.Kind, rows *geom.Rows) *fixture {
	t.Helper()
	f := &fixture{t: t, rng: testkit.Rand(uint64(rows.Len())), rows: rows, space: spaceOf(t, kind, rows)}
	f.store, f.writer = block.NewMemory(math.MaxInt64)
	vertices, err := f.vertices()
	must(t, err)
	f.lists, err = Build(t.Context(), f.writer, f.space, rows, vertices)
	must(t, err)
	return f
}

// spaceOf fits a frame to some rows.
func spaceOf(t *testing.T, kind geom.Kind, rows *geom.Rows) Space {
	t.Helper()
	space := Space{Kind: kind, RowWidth: rows.Stride}
	dim := dimOf(&space)
	origin := make([]float64, dim)
	if kind == geom.Halfspaces {
		space.Origin = origin
	} else {
		for row := range slices.Chunk(rows.Values, dim) {
			geom.AddScaled(origin, 1/float64(rows.Len()), row)
		}
	}
	toVector := func(row []float64) []float64 {
		v := make([]float64, dim)
		geom.Sub(v, row, origin)
		if kind == geom.Halfspaces {
			geom.Scale(v, 1/row[dim])
		}
		return v
	}

	vectors := &geom.Rows{Stride: dim}
	for i, id := range rows.IDs {
		vectors.Append(id, toVector(rows.Row(i)))
	}
	fitted, err := frame.Fit(func(dst, dir []float64) error {
		_, err := vectors.Extreme(dst, dir, nil, math.Inf(-1))
		return err
	}, origin)
	must(t, err)

	space.Frame = fitted
	space.Round = func(dst *vecset.Vec, row []float64) []float64 { return fitted.Vector(dst, toVector(row)) }
	space.FlatOnlyToRounding = fitted.Rank < dim
	return space
}

func dimOf(space *Space) int {
	if space.Kind == geom.Halfspaces {
		return space.RowWidth - 1
	}
	return space.RowWidth
}

// eachFixture runs a test on smooth, sharp, tied and flat points, and on few and many halfspaces.
func eachFixture(t *testing.T, test func(f *fixture)) {
	run := func(name string, kind geom.Kind, rows *geom.Rows) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(newFixture(t, kind, rows))
		})
	}
	rng := testkit.Rand(1)
	for dim := 2; dim <= MaxRank; dim++ {
		for _, shape := range []testkit.Shape{testkit.Sphere, testkit.Cube, testkit.Grid} {
			run(fmt.Sprint(shape.Name, dim), geom.Points, shape.Points(rng, 400, dim))
		}
		run(fmt.Sprint("few halfspaces", dim), geom.Halfspaces, testkit.Tangents(rng, 60, dim))
		run(fmt.Sprint("many halfspaces", dim), geom.Halfspaces, testkit.Tangents(rng, 400, dim))
	}
	run("several leaves to a face", geom.Points, testkit.Sphere.Points(rng, 3600, 3))
	run("slanted disc", geom.Points, slantedDisc(rng, 300))
}

// slantedDisc returns 3-D points that lie in one plane, but for the rounding of their coordinates.
func slantedDisc(rng *rand.Rand, n int) *geom.Rows {
	rows := &geom.Rows{Stride: 3}
	disc := testkit.Ball.Points(rng, n, 2)
	for i, id := range disc.IDs {
		x, y := disc.Row(i)[0], disc.Row(i)[1]
		rows.Append(id, []float64{x, y, x/3 + y/7})
	}
	return rows
}

func (f *fixture) vertices() (*geom.Rows, error) {
	return Vertices(f.t.Context(), f.rows, f.space.Kind, 0)
}

// reopen replaces the lists by ones that have read no block.
func (f *fixture) reopen() {
	f.t.Helper()
	var err error
	f.lists, err = Open(f.writer.Reader, f.space, f.lists.Header())
	must(f.t, err)
}

func (f *fixture) check() error {
	return f.lists.Check(f.t.Context(), f.rows, f.vertices, func(block.ID) {})
}

// verify sees that the lists pass their check, own just the live blocks, and answer as brute force does.
func (f *fixture) verify(queries int) {
	f.t.Helper()
	var visited []block.ID
	must(f.t, f.lists.Check(f.t.Context(), f.rows, f.vertices, func(id block.ID) { visited = append(visited, id) }))
	slices.Sort(visited)
	if live := f.store.Live(); !slices.Equal(visited, live) {
		f.t.Fatalf("the lists have the blocks %v, and the store has %v", visited, live)
	}
	f.verifyQueries(queries)
}

func (f *fixture) verifyQueries(queries int) {
	f.t.Helper()
	for range queries {
		if f.space.Kind == geom.Halfspaces {
			q := f.pointNearBoundary()
			f.verifySide(q, f.lists.Side(q))
			continue
		}
		dir := f.direction()
		var found [2]List
		f.lists.Find(found[:], dir)
		f.verifyList(found[0], dir)
		geom.Scale(dir, -1)
		f.verifyList(found[1], dir)
	}
}

// direction returns a random one, or one of small integers, along which rows tie and cells meet.
func (f *fixture) direction() []float64 {
	dir := testkit.Direction(f.rng, dimOf(&f.space))
	if f.rng.IntN(4) == 0 {
		for j := range dir {
			dir[j] = math.Round(3 * dir[j])
		}
	}
	return dir
}

// verifyList sees that the best of a list is a row, and that no row lies farther along dir.
func (f *fixture) verifyList(list List, dir []float64) {
	f.t.Helper()
	if list.Table == nil {
		f.t.Fatalf("there is no list along %v", dir)
	}
	best := f.lists.Best(list, dir)
	if !slices.Equal(best.Numbers(), f.row(best.ID())) {
		f.t.Fatalf("record %d is listed as %v", best.ID(), best.Numbers())
	}
	for i, id := range f.rows.IDs {
		if isFarther(dir, f.rows.Row(i), best.Numbers()) {
			f.t.Fatalf("along %v, record %d lies beyond the best of the list, %d", dir, id, best.ID())
		}
	}
	leader := f.lists.RoundedBest(list, dir)
	if gap := geom.Dot(dir, best) - geom.Dot(dir, leader); gap > clearly {
		f.t.Fatalf("along %v, the leader falls short by %g", dir, gap)
	}
}

// clearly is far more than the rounding of a product of the tests' rows.
const clearly = 1e-12

// isFarther reports whether dir·p > dir·q, from unrounded arithmetic where they are close.
func isFarther(dir, p, q []float64) bool {
	if gap := geom.Dot(dir, p) - geom.Dot(dir, q); math.Abs(gap) > clearly {
		return gap > 0
	}
	exact := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(512) }
	sum := exact(0)
	for j, x := range dir {
		term := exact(p[j])
		term.Sub(term, exact(q[j]))
		term.Mul(term, exact(x))
		sum.Add(sum, term)
	}
	return sum.Sign() > 0
}

// row returns that of an id, or nil.
func (f *fixture) row(id uint64) []float64 {
	at := slices.Index(f.rows.IDs, id)
	if at < 0 {
		return nil
	}
	return f.rows.Row(at)
}

// gauge returns the greatest a·q/b over the halfspaces, which exceeds one if q is outside.
func (f *fixture) gauge(q []float64) float64 {
	most := 0.0
	for row := range slices.Chunk(f.rows.Values, f.rows.Stride) {
		most = max(most, geom.Dot(q, row)/row[len(q)])
	}
	return most
}

// pointNearBoundary returns a point inside or outside, often by less than float32 can tell.
func (f *fixture) pointNearBoundary() []float64 {
	q := testkit.Direction(f.rng, dimOf(&f.space))
	offsets := []float64{-0.1, -1e-4, -1e-10, 1e-10, 1e-4, 0.1}
	offset := offsets[f.rng.IntN(len(offsets))]
	geom.Scale(q, (1+offset)/f.gauge(q))
	return q
}

// verifySide takes the answer for a point that is clearly inside or outside.
func (f *fixture) verifySide(q []float64, side Side) {
	f.t.Helper()
	gauge := f.gauge(q)
	if !side.Sure || side.Inside != (gauge < 1) {
		f.t.Fatalf("%v has the gauge %v, and the answer %+v", q, gauge, side)
	}
	if side.Inside {
		return
	}
	violated := f.row(side.Violated)
	if violated == nil || geom.Dot(q, violated) <= violated[len(q)] {
		f.t.Fatalf("%v does not violate halfspace %d", q, side.Violated)
	}
}
