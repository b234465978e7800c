package ann

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// fixture is a tree beside the rows that it should hold.
type fixture struct {
	*Tree
	rows   *geom.Rows
	memory *block.Memory
	writer *block.Writer
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func plant(tb testing.TB, rows *geom.Rows) *fixture {
	tb.Helper()
	f := &fixture{rows: rows}
	f.memory, f.writer = block.NewMemory(1 << 30)
	var err error
	f.Tree, err = Build(tb.Context(), f.writer, rows, 0)
	must(tb, err)
	return f
}

// reopen makes the tree read its pages back, through a cache of the given size.
func (f *fixture) reopen(tb testing.TB, cacheBytes int64) *fixture {
	tb.Helper()
	f.writer = &block.Writer{Reader: &block.Reader{Source: f.memory, Cache: block.NewCache(cacheBytes)}, Sink: f.memory}
	var err error
	f.Tree, err = Open(f.writer.Reader, f.RowWidth(), f.Header())
	must(tb, err)
	return f
}

// audit checks the structure, that no block leaks, and that the rows are all there.
func (f *fixture) audit(tb testing.TB) {
	tb.Helper()
	var used []block.ID
	must(tb, f.Check(tb.Context(), func(id block.ID) { used = append(used, id) }, func(uint64, []float64) {}))
	if slices.Sort(used); !slices.Equal(used, f.memory.Live()) {
		tb.Fatalf("the tree uses %d blocks, but %d are live", len(used), len(f.memory.Live()))
	}
	got, err := geom.Collect(f.Tree)
	must(tb, err)
	want, _ := geom.Collect(f.rows)
	if f.Len() != want.Len() || !slices.Equal(got.IDs, want.IDs) || !slices.Equal(got.Values, want.Values) {
		tb.Fatalf("the tree's %d rows are not the %d put in", got.Len(), want.Len())
	}
}

// apart is the distance from a to b, scaled by its own largest difference.
func apart(a, b []float64) float64 {
	largest, sum := 0.0, 0.0
	for j := range a {
		largest = max(largest, math.Abs(a[j]-b[j]))
	}
	if largest > 1e-100 {
		for j := range a {
			sum += float64((a[j] - b[j]) * (a[j] - b[j]))
		}
		return math.Sqrt(sum)
	}
	_, exponent := math.Frexp(largest)
	for j := range a {
		d := math.Ldexp(a[j]-b[j], -exponent)
		sum += float64(d * d)
	}
	return math.Ldexp(math.Sqrt(sum), exponent)
}

// byDistance lists all rows in order of distance from q and then of id.
func byDistance(rows *geom.Rows, q []float64) []Hit {
	hits := make([]Hit, rows.Len())
	for i, id := range rows.IDs {
		hits[i] = Hit{ID: id, Distance: apart(rows.Row(i), q), Row: rows.Row(i)}
	}
	slices.SortFunc(hits, func(a, b Hit) int { return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.ID, b.ID)) })
	return hits
}

func sameHits(tb testing.TB, got, want []Hit) {
	tb.Helper()
	if len(got) != len(want) {
		tb.Fatalf("%d hits, want %d", len(got), len(want))
	}
	for i, hit := range got {
		if hit.ID != want[i].ID || hit.Distance != want[i].Distance || !slices.Equal(hit.Row, want[i].Row) {
			tb.Fatalf("hit %d is %v, want %v", i, hit, want[i])
		}
	}
}

// drawer draws rows of one hard kind, with scattered ids.
type drawer func(n int) *geom.Rows

// eachKind runs test on every shape in every placement, going round the dimensions.
func eachKind(t *testing.T, test func(t *testing.T, rng *rand.Rand, draw drawer)) {
	placements := slices.Concat(testkit.Placements, []testkit.Placement{
		{Name: "minute", Squeeze: 1, Size: 1e-200},
		{Name: "vanishing", Squeeze: 1, Size: 1e-300},
		{Name: "huge", Squeeze: 1, Size: 1e74},
		{Name: "mixed", Squeeze: 1, Size: 1e-250},
		{Name: "equal", Offset: 7},
	})
	dims, round := []int{3, 2, 1, 4, 6, 16, 3}, 0
	for _, shape := range []testkit.Shape{testkit.Sphere, testkit.Cube, testkit.Grid} {
		for _, placement := range placements {
			round++
			rng, dim := testkit.Rand(uint64(round)), dims[round%len(dims)]
			m := placement.Draw(rng, dim)
			t.Run(shape.Name+"/"+placement.Name, func(t *testing.T) {
				test(t, rng, func(n int) *geom.Rows {
					rows := m.Points(shape.Points(rng, n, dim))
					for i := range rows.IDs {
						rows.IDs[i] = rng.Uint64()
						if placement.Name == "mixed" && rng.IntN(3) == 0 {
							shape.Draw(rng, rows.Row(i))
						}
					}
					return rows
				})
			})
		}
	}
}
