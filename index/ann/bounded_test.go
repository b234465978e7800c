package ann

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/scratch"
	"github.com/geodb-go/geodb/internal/testkit"
)

func slice(rows *geom.Rows, from, to int) *geom.Rows {
	return &geom.Rows{Stride: rows.Stride, IDs: rows.IDs[from:to], Values: rows.Values[from*rows.Stride : to*rows.Stride]}
}

func TestPatchesLeaveEarlierVersionsAlone(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		stored := plant(t, draw([]int{3, 500, 7000}[rng.IntN(3)]))
		versions := []fixture{*stored}
		for range 3 {
			f, w := versions[len(versions)-1], block.Transient(stored.writer.Reader)
			for range 3 {
				remove, add := slice(f.rows, 0, rng.IntN(min(f.Len(), 200)+1)), draw(1+rng.IntN(150))
				next, err := f.Patch(t.Context(), w, remove, add)
				must(t, err)
				kept := slice(f.rows, remove.Len(), f.Len())
				f.Tree, f.rows = next, &geom.Rows{Stride: kept.Stride, IDs: slices.Concat(kept.IDs, add.IDs), Values: slices.Concat(kept.Values, add.Values)}
			}
			versions = append(versions, f)
		}
		for _, f := range versions {
			checkNearest(t, &f, draw(1).Values)
			lo, hi := f.Bounds()
			if wantLo, wantHi := f.rows.Bounds(); !slices.Equal(lo, wantLo) || !slices.Equal(hi, wantHi) || f.Len() != f.rows.Len() {
				t.Fatalf("%d rows in the box %v, %v; want %d in %v, %v", f.Len(), lo, hi, f.rows.Len(), wantLo, wantHi)
			}
		}
		stored.audit(t)
	})
}

func TestABuildWithinABudget(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		f, files := plant(t, draw(0)), []*os.File{}
		f.rows = draw(1100 + rng.IntN(14_000))
		source := Source{Width: f.RowWidth(), Len: f.rows.Len(), Read: func(use func(*geom.Rows) error) (err error) {
			for from := 0; from < f.rows.Len() && err == nil; from += 333 {
				err = use(slice(f.rows, from, min(from+333, f.rows.Len())))
			}
			return err
		}}
		folder := t.TempDir()
		var err error
		f.Tree, err = BuildWithin(t.Context(), f.writer, source, Budget{Scratch: func() (*os.File, error) {
			file, err := scratch.Create(filepath.Join(folder, strconv.Itoa(len(files))))
			files = append(files, file)
			return file, err
		}}, 0)
		must(t, err)
		f.audit(t)
		checkNearest(t, f, draw(1).Values)
		if len(files) == 0 || slices.ContainsFunc(files, func(file *os.File) bool { return file.Close() == nil }) {
			t.Errorf("of %d temporary files, one was left open", len(files))
		}
	})
}

// pagesMet counts, for some of the rows, the pages whose boxes hold them.
func pagesMet(t *testing.T, f *fixture) (count int) {
	var walk func(p *page, at []float64)
	walk = func(p *page, at []float64) {
		for lane := range p.lanes() {
			if p.height > 0 && p.boxContains(lane, at) {
				kid, err := f.child(p, lane)
				must(t, err)
				count++
				walk(kid, at)
			}
		}
	}
	root, err := f.rootPage()
	must(t, err)
	for i := 0; i < f.Len(); i += 97 {
		walk(root, f.rows.Row(i))
	}
	return count
}

func TestSmallChangesNeverRebuildMuch(t *testing.T) {
	t.Parallel()
	const n, step, quickRows = 24_000, 60, 1000
	for name, place := range map[string]func(i int, row []float64){
		"scattered": func(int, []float64) {},
		"drifting":  func(i int, row []float64) { row[0] += float64(i) / 2000 },
		"spiral": func(i int, row []float64) {
			row[0], row[1] = float64(i)*math.Cos(float64(i)/500)+row[0], float64(i)*math.Sin(float64(i)/500)+row[1]
		},
	} {
		rows := testkit.Cube.Points(testkit.Rand(1), n, 2)
		for i := range n {
			place(i, rows.Row(i))
		}
		f, most := plant(t, slice(rows, 0, step)), 0
		for from := step; from < n; from += step {
			before := f.memory.Live()
			var err error
			f.Tree, err = f.apply(t.Context(), f.writer, nil, slice(rows, from, from+step), 1, quickRows)
			must(t, err)
			last := before[len(before)-1]
			most = max(most, len(slices.DeleteFunc(f.memory.Live(), func(id block.ID) bool { return id <= last })))
		}
		f.rows = rows
		f.audit(t)
		if met, fresh := pagesMet(t, f), pagesMet(t, plant(t, rows)); most > step+20 || met > 2*fresh {
			t.Errorf("%s: a change wrote %d pages, and searches meet %d pages where in a fresh tree they meet %d", name, most, met, fresh)
		}
	}
}
