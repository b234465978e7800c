package builder

import (
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/testkit"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func newJob() *Job {
	_, w := block.NewMemory(1 << 24)
	return &Job{Writer: w, Host: idleHost{}}
}

type idleHost struct{}

func (idleHost) FreeKinds(...block.Kind)      {}
func (idleHost) VerifyPages(block.Kind) error { return nil }
func (idleHost) Scratch() (*os.File, error)   { return nil, errors.ErrUnsupported }

func emptyLog(func(block.ID, []byte) error) error { return nil }

func put(tb testing.TB, j *Job, v *Version, rows *geom.Rows, attrs ...records.Attr) *Version {
	tb.Helper()
	changes := v.Records.Change()
	for i, id := range rows.IDs {
		must(tb, records.Put(changes, id, rows.Row(i), "", attrs))
	}
	next, err := j.Apply(tb.Context(), v, changes, v.Eps)
	must(tb, err)
	return next
}

func sphere(tb testing.TB, j *Job) (*Version, *geom.Rows) {
	tb.Helper()
	empty, err := New(j.Writer.Reader, Settings{Dim: 3, Eps: 0.05})
	must(tb, err)
	rows := testkit.Sphere.Points(testkit.Rand(1), 500, 3)
	return put(tb, j, empty, rows), rows
}

// The tree's leaves are replaced, as they keep codes of their records' attributes.
func TestNewAttributesLeaveTheConvexIndexAlone(t *testing.T) {
	j := newJob()
	before, rows := sphere(t, j)
	after := put(t, j, before, rows, records.Attr{Name: "a", Value: "b"})
	if after.Convex != before.Convex || after.Records.Bare() {
		t.Error("the convex index was rewritten, or the records were not")
	}
}

func TestCheckFindsAndRebuildMendsATreeThatDisagrees(t *testing.T) {
	j := newJob()
	v, _ := sphere(t, j)
	mixed := *v
	mixed.Records = put(t, j, v, &geom.Rows{Stride: 3, IDs: []uint64{7}, Values: []float64{0, 0, 0}}).Records
	if err := mixed.Check(t.Context(), emptyLog, 0, func(block.ID) {}); !errors.Is(err, block.ErrCorrupt) {
		t.Fatalf("Check = %v", err)
	}
	mended, err := j.Rebuild(t.Context(), &mixed, mixed.Records.Change(), mixed.Settings)
	must(t, err)
	must(t, mended.Check(t.Context(), emptyLog, 0, func(block.ID) {}))
}

func TestScaleHalfspaceIsExact(t *testing.T) {
	for _, row := range [][]float64{{3, 4, 5}, {1.5, 0, -1}, {0.75, 0, 0}, {5e-324, 0, 1e-320}, {1e75, -1e75, 1}, {1e-200, 1e-210, 1e-190}} {
		scaled := make([]float64, 3)
		geom.ScaleHalfspace(scaled, row)
		if length := geom.Norm(scaled[:2]); length < 0.75 || length >= 1.5 {
			t.Errorf("%v got a normal of length %v", row, length)
		}
		shift := math.Ilogb(row[0]) - math.Ilogb(scaled[0])
		if !slices.EqualFunc(row, scaled, func(x, y float64) bool { return x == math.Ldexp(y, shift) }) {
			t.Errorf("%v became %v", row, scaled)
		}
	}
}

func FuzzOpen(f *testing.F) {
	j := newJob()
	v, _ := sphere(f, j)
	sound, err := v.Header()
	must(f, err)
	f.Add(sound)
	f.Add(sound[:len(sound)/2])
	f.Add([]byte("\x81\xa7summary\x81\xa5pages\xdd\x7f\xff\xff\xff"))
	f.Add(slices.Repeat([]byte{0x91}, 10_000))
	f.Fuzz(func(t *testing.T, header []byte) {
		v, err := Open(j.Writer.Reader, header)
		if err == nil {
			err = v.Check(t.Context(), emptyLog, 0, func(block.ID) {})
		}
		if err != nil && (!errors.Is(err, block.ErrCorrupt) || slices.Equal(header, sound)) {
			t.Fatal(err)
		}
	})
}
