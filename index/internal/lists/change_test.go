package lists

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

const noLimit = 1 << 16

// add gives the fixture new rows, each a little beyond one that it has.
func (f *fixture) add(n int) {
	f.t.Helper()
	added := &geom.Rows{Stride: f.rows.Stride}
	firstID := slices.Max(f.rows.IDs) + 1
	for i := range n {
		row := slices.Clone(f.rows.Row(f.rng.IntN(f.rows.Len())))
		geom.Scale(row[:dimOf(&f.space)], 1+0.05*f.rng.Float64())
		added.Append(firstID+uint64(i), row)
	}
	f.rows = geom.Join(f.rows, added)

	var err error
	f.lists, err = f.lists.Add(f.t.Context(), f.writer, f.rows, added, noLimit)
	must(f.t, err)
}

// tryToRemove changes the fixture only if the lists follow.
func (f *fixture) tryToRemove(ids []uint64, maxRows int) error {
	_, rest := f.rows.Split(func(id uint64, _ []float64) bool { return slices.Contains(ids, id) })
	next, err := f.lists.Remove(f.t.Context(), f.writer, rest, ids, noLimit, maxRows)
	if err != nil {
		return err
	}
	f.rows = rest
	f.lists = next
	return nil
}

// removeVertices removes n at random.
func (f *fixture) removeVertices(n int) {
	f.t.Helper()
	vertices, err := f.vertices()
	must(f.t, err)
	var ids []uint64
	for _, i := range f.rng.Perm(vertices.Len())[:n] {
		ids = append(ids, vertices.IDs[i])
	}
	must(f.t, f.tryToRemove(ids, noLimit))
}

func TestListsFollowAdditionsAndRemovals(t *testing.T) {
	eachFixture(t, func(f *fixture) {
		// Each added row hides the one that it was made from, and its removal exposes that again.
		f.add(20)
		f.verify(30)
		last := f.rows.IDs[f.rows.Len()-10:]
		must(f.t, f.tryToRemove(slices.Clone(last), noLimit))
		f.removeVertices(1)
		f.removeVertices(2)
		f.reopen()
		f.verify(60)
	})
}

func TestAnOlderVersionKeepsItsAnswers(t *testing.T) {
	f := newFixture(t, geom.Points, testkit.Ball.Points(testkit.Rand(1), 500, 3))
	older := *f
	f.add(30)
	f.removeVertices(5)
	older.verifyQueries(100)
}

func TestListsThatHaveDoubledAreBuiltAgain(t *testing.T) {
	f := newFixture(t, geom.Points, testkit.Sphere.Points(testkit.Rand(1), 50, 3))
	const added = 500
	if f.lists.CanAddInPlace(added) {
		t.Fatal("the lists have room")
	}
	f.add(added)
	if header := f.lists.Header(); header.Rows != f.rows.Len() || header.Built != header.Listed {
		t.Errorf("the header is %+v", header)
	}
	f.verify(100)
}

func TestRemovingAnInnerPointChangesNothing(t *testing.T) {
	rows := testkit.Sphere.Points(testkit.Rand(1), 100, 3)
	rows.Append(100, []float64{0, 0, 0})
	f := newFixture(t, geom.Points, rows)
	before := f.lists
	must(t, f.tryToRemove([]uint64{100}, noLimit))
	if f.lists != before {
		t.Error("the lists are new")
	}
}

// On the moment curve, the two ends have every other point for a neighbour.
func TestRemovingTheEndOfACurve(t *testing.T) {
	const n = 300
	curve := &geom.Rows{Stride: 3}
	for i := range n {
		x := 2*float64(i)/n - 1
		curve.Append(uint64(i), []float64{x, x * x, x * x * x})
	}
	f := newFixture(t, geom.Points, curve)
	for id := range uint64(3) {
		must(t, f.tryToRemove([]uint64{id}, noLimit))
		f.verify(50)
	}
}

func TestARemovalThatExposesTooMuchIsStale(t *testing.T) {
	// An octagon hides all of a circle.
	rows := testkit.Sphere.Points(testkit.Rand(1), 1000, 2)
	corner := uint64(rows.Len())
	for i := range 8 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 4)
		rows.Append(corner+uint64(i), []float64{1.1 * cos, 1.1 * sin})
	}
	f := newFixture(t, geom.Points, rows)

	if err := f.tryToRemove([]uint64{corner}, 10); !errors.Is(err, ErrStale) {
		t.Fatalf("got %v", err)
	}
	f.verify(20)
	must(t, f.tryToRemove([]uint64{corner}, noLimit))
	f.verify(100)
}
