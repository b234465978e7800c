package query

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/scratch"
	"github.com/geodb-go/geodb/internal/spill"
	"github.com/geodb-go/geodb/internal/testkit"
)

// Many tests use small whole numbers. So brute force is exact, and ties and touches are common.

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// record is what a test stores, and what its brute force reads.
type record struct {
	id     uint64
	coords []float64
	attrs  []records.Attr
	shape  *shape.Shape
}

func recordsOf(rows *geom.Rows) []record {
	all := make([]record, rows.Len())
	for i, id := range rows.IDs {
		all[i] = record{id: id, coords: rows.Row(i)}
	}
	return all
}

// numbered gives each of some rows its position as its id.
func numbered(rows ...[]float64) []record {
	all := make([]record, len(rows))
	for i, row := range rows {
		all[i] = record{id: uint64(i), coords: row}
	}
	return all
}

// idleHost is the builder.Host of a job that has no file.
type idleHost struct{}

func (idleHost) FreeKinds(...block.Kind)      {}
func (idleHost) VerifyPages(block.Kind) error { return nil }
func (idleHost) Scratch() (*os.File, error)   { return nil, errors.ErrUnsupported }

// storedEps is the tolerance of every test's convex index.
const storedEps = 0.05

// newVersion returns a collection of some records, in memory.
func newVersion(t *testing.T, settings builder.Settings, all []record) *builder.Version {
	t.Helper()
	settings.Eps = storedEps
	_, writer := block.NewMemory(1 << 30)
	job := &builder.Job{Writer: writer, Host: idleHost{}, Threads: 1}
	empty, err := builder.New(writer.Reader, settings)
	must(t, err)

	changes := empty.Records.Change()
	for _, r := range all {
		records.PutShaped(changes, r.id, r.coords, "", r.attrs, r.shape)
	}
	v, err := job.Apply(t.Context(), empty, changes, storedEps)
	must(t, err)
	return v
}

func newPoints(t *testing.T, all []record) *builder.Version {
	t.Helper()
	return newVersion(t, builder.Settings{Kind: builder.Points, Dim: len(all[0].coords)}, all)
}

// bind returns a selector with ample memory, which is released when the test ends.
func bind(t *testing.T, v *builder.Version, criteria Criteria) *Selector {
	t.Helper()
	// A selector sorts and clears the slices of its criteria.
	criteria.Tests = slices.Clone(criteria.Tests)
	criteria.Areas = slices.Clone(criteria.Areas)
	criteria.Exclude = slices.Clone(criteria.Exclude)

	s := &Selector{Criteria: criteria, Budget: spill.Budget{Bytes: 1 << 30}, CacheBytes: 1 << 30}
	must(t, s.Bind(t.Context(), v))
	t.Cleanup(s.Release)
	return s
}

// starve leaves a selector so little memory that it must use temporary files, and counts those.
func starve(t *testing.T, s *Selector) (files *int) {
	files = new(int)
	dir := t.TempDir()
	create := func() (*os.File, error) {
		*files++
		file, err := scratch.Create(filepath.Join(dir, strconv.Itoa(*files)))
		if err == nil {
			t.Cleanup(func() { _ = file.Close() })
		}
		return file, err
	}
	s.Budget = spill.Budget{Bytes: 256 << 10, Scratch: create}
	s.CacheBytes = 0
	return files
}

// listIDs returns the ids that a listing shows, in its order.
func listIDs(t *testing.T, s *Selector, how ListOptions) []uint64 {
	t.Helper()
	var ids []uint64
	must(t, s.List(how, func(found *Found) bool {
		ids = append(ids, found.ID)
		return true
	}))
	return ids
}

// checkArea compares the records of v in an area, and their count, with brute force.
func checkArea(t *testing.T, v *builder.Version, all []record, area Area, want func(record) bool) {
	t.Helper()
	wantIDs := idsOf(filter(all, want))
	s := bind(t, v, Criteria{Areas: []Area{area}})
	if got := listIDs(t, s, ListOptions{ByID: true}); !slices.Equal(got, wantIDs) {
		t.Fatalf("%+v selects %v, not %v", area, got, wantIDs)
	}
	count, err := s.Count()
	if err != nil || count != len(wantIDs) {
		t.Fatalf("%+v counts %d, not %d; %v", area, count, len(wantIDs), err)
	}
}

func filter(all []record, keep func(record) bool) []record {
	var kept []record
	for _, r := range all {
		if keep(r) {
			kept = append(kept, r)
		}
	}
	return kept
}

func idsOf(all []record) []uint64 {
	var ids []uint64
	for _, r := range all {
		ids = append(ids, r.id)
	}
	return ids
}

// ranked returns a hit for each record, in order of distance and then of id.
func ranked(all []record, distance func(record) float64) []Hit {
	hits := make([]Hit, len(all))
	for i, r := range all {
		hits[i] = Hit{ID: r.id, Distance: distance(r)}
	}
	slices.SortFunc(hits, Hit.Compare)
	return hits
}

// checkHits compares ids exactly, and distances to within a tolerance.
func checkHits(t *testing.T, got, want []Hit, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d hits, not %d", len(got), len(want))
	}
	for i := range got {
		if got[i].ID != want[i].ID || math.Abs(got[i].Distance-want[i].Distance) > tolerance {
			t.Fatalf("hit %d is %v, not %v", i, got[i], want[i])
		}
	}
}

// checkNear fails unless two numbers agree to far more than any tolerance that a test asks for.
func checkNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
		t.Fatalf("%s is %v, not %v", what, got, want)
	}
}

// wholePoint draws whole coordinates from −reach to reach.
func wholePoints(rng *rand.Rand, count, dim, reach int) []record {
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = testkit.WholeNumbers(rng, dim, reach)
	}
	return numbered(rows...)
}

func dot(a, b []float64) float64 {
	sum := 0.0
	for axis := range a {
		sum += a[axis] * b[axis]
	}
	return sum
}

func distance(a, b []float64) float64 {
	square := 0.0
	for axis := range a {
		square += (a[axis] - b[axis]) * (a[axis] - b[axis])
	}
	return math.Sqrt(square)
}

// taxicab returns the sum of the differences of two points. Its balls are diamonds and octahedra.
func taxicab(a, b []float64) float64 {
	sum := 0.0
	for axis := range a {
		sum += math.Abs(a[axis] - b[axis])
	}
	return sum
}

func inBox(lo, hi, point []float64) bool {
	for axis, x := range point {
		if x < lo[axis] || x > hi[axis] {
			return false
		}
	}
	return true
}

// diamondCorners returns the corners of the points within a taxicab radius of a centre.
func diamondCorners(center []float64, radius float64) [][]float64 {
	var corners [][]float64
	for _, step := range []float64{-radius, radius} {
		for axis := range center {
			corner := slices.Clone(center)
			corner[axis] += step
			corners = append(corners, corner)
		}
	}
	return corners
}

// diamondHalfspaces returns the faces of the same points.
func diamondHalfspaces(center []float64, radius float64) [][]float64 {
	var rows [][]float64
	for signs := range 1 << len(center) {
		var row []float64
		for axis := range center {
			row = append(row, float64(signs>>axis&1*2-1))
		}
		rows = append(rows, append(row, dot(center, row)+radius))
	}
	return rows
}

// scaledRows returns halfspaces as an Area takes them.
func scaledRows(halfspaces [][]float64) *geom.Rows {
	rows := &geom.Rows{Stride: len(halfspaces[0])}
	for i, row := range halfspaces {
		rows.Append(uint64(i), row)
		geom.ScaleHalfspace(rows.Row(i), rows.Row(i))
	}
	return rows
}
