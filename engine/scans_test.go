package engine_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/datarows"
)

// scan is a real scan in a collection, beside a plain copy of its points.
type scan struct {
	*testing.T
	rng    *rand.Rand
	db     *engine.DB
	c      *engine.Collection
	points map[uint64][]float64
	// ids and list are the keys and values of points, in order of id.
	ids  []uint64
	list [][]float64
	// rounding is that of one coordinate, with room to spare.
	rounding float64
}

func TestPromisesOnRealScans(t *testing.T) {
	t.Parallel()
	const eps = 0.01
	for _, name := range []string{
		"pond.ply", "autzen-12.las", "crop-12.las", "bmx-2010.las", "autzen-utm.pcd", "agisoft.xyz", "lamppost.pcd", "ball.off", "fuze.obj",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := loadScan(t, name, eps)
			for round := range 2 {
				for range round * 6 {
					s.change()
				}
				s.compareKernels(eps)
				s.compareHull(0, eps/4, eps, 0.1)
				s.compareClosestPair(0, eps, 0.5)
				s.compareDiameter(0, eps, 0.3)
				s.compareTree(0, eps, 0.3)
			}
			s.must(s.db.Check(t.Context()))
		})
	}
}

func loadScan(t *testing.T, name string, eps float64) *scan {
	rows := datarows.Read(t, "scans/"+name)
	s := &scan{T: t, rng: testkit.Rand(1), points: map[uint64][]float64{}}
	var err error
	s.db, err = engine.Open(filepath.Join(t.TempDir(), "scan.geodb"), nil)
	s.must(err)
	t.Cleanup(func() { s.must(s.db.Close()) })
	s.c, err = s.db.Create(t.Context(), "scan", engine.Schema{Dim: 3, Eps: eps})
	s.must(err)
	batch := make([]engine.Record, rows.Len())
	for i, id := range rows.IDs {
		batch[i], s.points[id] = engine.Record{ID: id, Coords: rows.Row(i)}, rows.Row(i)
		s.rounding = max(s.rounding, 1e-14*geom.Norm(rows.Row(i)))
	}
	s.must(s.c.Put(t.Context(), batch...))
	s.relist()
	return s
}

func (s *scan) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *scan) between(what string, value, least, most float64) {
	s.Helper()
	if !(value >= least-s.rounding && value <= most+s.rounding) {
		s.Fatalf("%s = %v, want %v to %v", what, value, least, most)
	}
}

func (s *scan) relist() {
	s.ids, s.list = slices.Sorted(maps.Keys(s.points)), nil
	for _, id := range s.ids {
		s.list = append(s.list, s.points[id])
	}
}

func (s *scan) anyPoint() []float64 { return s.list[s.rng.IntN(len(s.list))] }

// farthest returns the position of the point farthest along a unit direction, and the width there.
func farthest(points [][]float64, along []float64) (at int, width float64) {
	lo, hi := 0.0, 0.0
	for i, p := range points {
		height := geom.DotFrom(along, p, points[0])
		if lo = min(lo, height); height > hi {
			at, hi = i, height
		}
	}
	return at, hi - lo
}

func moved(p []float64, by float64, along []float64) []float64 {
	p = slices.Clone(p)
	geom.AddScaled(p, by, along)
	return p
}

func apart(a, b []float64) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return math.Sqrt(x*x + y*y + z*z)
}

// change deletes an outermost point and some other, and moves or adds one beyond the hull.
func (s *scan) change() {
	top, _ := farthest(s.list, testkit.Direction(s.rng, 3))
	gone := []uint64{s.ids[top], s.ids[s.rng.IntN(len(s.ids))]}
	_, err := s.c.Delete(s.Context(), gone...)
	s.must(err)
	delete(s.points, gone[0])
	delete(s.points, gone[1])

	along := testkit.Direction(s.rng, 3)
	top, width := farthest(s.list, along)
	added := engine.Record{ID: s.rng.Uint64N(uint64(2 * len(s.ids))), Coords: moved(s.list[top], 0.05*s.rng.Float64()*width, along)}
	s.must(s.c.Put(s.Context(), added))
	s.points[added.ID] = added.Coords
	s.relist()
}

func (s *scan) compareKernels(eps float64) {
	for _, options := range []engine.KernelOptions{{Eps: eps}, {Eps: eps / 10}, {Size: 24}} {
		kernel, err := s.c.Kernel(s.Context(), options)
		s.must(err)
		var kept [][]float64
		for _, r := range kernel.Records {
			kept = append(kept, s.points[r.ID])
		}
		for range 30 {
			along := testkit.Direction(s.rng, 3)
			_, want := farthest(s.list, along)
			_, width := farthest(kept, along)
			s.between("the kernel's width", width, (1-kernel.Eps)*want, want)
		}
	}
}

func (s *scan) compareHull(tolerances ...float64) {
	for _, eps := range slices.Repeat(tolerances, 5) {
		along := testkit.Direction(s.rng, 3)
		at, width := farthest(s.list, along)
		top, from := s.list[at], s.anyPoint()
		chord := moved(top, -1, from)
		outside := moved(top, 1.001*eps*width+10*s.rounding, along)
		for i, p := range [][]float64{outside, top, from, moved(from, s.rng.Float64(), chord)} {
			state, err := s.c.Contains(p, eps)
			if s.must(err); state.Inside != (i > 0) {
				s.Fatalf("Contains(%v, %v) = %+v", p, eps, state)
			}
		}
		// The plane through top supports the hull, so top is the nearest point of it.
		reach, err := s.c.Distance(nil, moved(top, width, along), eps)
		s.must(err)
		s.between("the distance", reach.Distance, (1-eps)*width, width)
		if rise := geom.Dot(along, chord); rise > 0 {
			// A ray through top can pass it only by the widening of its slab.
			exit, err := s.c.Ray(nil, from, chord, eps)
			s.must(err)
			s.between("the ray's rise", exit.Distance*rise/geom.Norm(chord), rise, rise+eps*width)
		}
	}
}

// compareClosestPair sets some of the points, lifted nearly clear of the scan, against it.
func (s *scan) compareClosestPair(tolerances ...float64) {
	other, err := s.db.Create(s.Context(), "other", engine.Schema{Dim: 3})
	s.must(err)
	defer func() { s.must(s.db.Drop(s.Context(), "other")) }()
	along := testkit.Direction(s.rng, 3)
	_, width := farthest(s.list, along)
	batch, want := make([]engine.Record, 100), math.Inf(1)
	for i := range batch {
		batch[i] = engine.Record{ID: uint64(i), Coords: moved(s.anyPoint(), 0.8*width, along)}
		for _, p := range s.list {
			want = min(want, apart(p, batch[i].Coords))
		}
	}
	s.must(other.Put(s.Context(), batch...))
	for _, eps := range tolerances {
		pair, err := s.c.ClosestPair(s.Context(), other, eps)
		s.must(err)
		s.between("the closest pair", pair.Distance, want, (1+eps)*want)
		s.between("its ends", apart(s.points[pair.IDs[0]], batch[pair.IDs[1]].Coords), pair.Distance, pair.Distance)
	}
}

func (s *scan) compareDiameter(tolerances ...float64) {
	diameter := s.diameter()
	for _, eps := range tolerances {
		pair, err := s.c.Diameter(s.Context(), eps)
		s.must(err)
		s.between("the diameter", pair.Distance, (1-eps)*diameter, diameter)
		s.between("its bound", pair.Upper, diameter, pair.Distance/(1-eps))
		s.between("its ends", apart(s.points[pair.IDs[0]], s.points[pair.IDs[1]]), pair.Distance, pair.Distance)
	}
}

// diameter tries every pair that the triangle inequality, about the middle of a long chord, leaves in doubt.
func (s *scan) diameter() (longest float64) {
	opposite := func(from []float64) (far []float64, distance float64) {
		for _, p := range s.list {
			if d := apart(p, from); d >= distance {
				far, distance = p, d
			}
		}
		return far, distance
	}
	a, _ := opposite(s.list[0])
	b, longest := opposite(a)
	middle := moved(a, 0.5, moved(b, -1, a))
	_, radius := opposite(middle)
	ends := slices.DeleteFunc(slices.Clone(s.list), func(p []float64) bool { return apart(p, middle)+radius < longest-s.rounding })
	for i, p := range ends {
		for _, q := range ends[:i] {
			longest = max(longest, apart(p, q))
		}
	}
	return longest
}

// compareTree leaves out the larger scans, as brute force is quadratic.
func (s *scan) compareTree(tolerances ...float64) {
	if len(s.list) > 4000 {
		return
	}
	want := s.prim()
	for _, eps := range tolerances {
		edges, err := s.c.SpanningTree(s.Context(), eps)
		if s.must(err); len(edges) != len(want) {
			s.Fatalf("%d edges join %d points", len(edges), len(s.list))
		}
		for i, edge := range edges {
			s.between("an edge", edge.Distance, want[i], (1+eps)*want[i])
			s.between("its ends", apart(s.points[edge.IDs[0]], s.points[edge.IDs[1]]), edge.Distance, edge.Distance)
		}
		s.wantNoCycle(edges)
	}
}

func (s *scan) wantNoCycle(edges []engine.Edge) {
	parent := map[uint64]uint64{}
	root := func(id uint64) uint64 {
		for next, joined := parent[id]; joined; next, joined = parent[id] {
			id = next
		}
		return id
	}
	for _, edge := range edges {
		a, b := root(edge.IDs[0]), root(edge.IDs[1])
		if parent[a] = b; a == b {
			s.Fatalf("edge %v closes a cycle", edge)
		}
	}
}

// prim returns the sorted lengths in a minimum spanning tree.
func (s *scan) prim() (lengths []float64) {
	last, rest := s.list[0], slices.Clone(s.list[1:])
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(rest))
	for end := len(rest) - 1; end >= 0; end-- {
		next := 0
		for i, p := range rest[:end+1] {
			if gaps[i] = min(gaps[i], apart(last, p)); gaps[i] < gaps[next] {
				next = i
			}
		}
		last, lengths = rest[next], append(lengths, gaps[next])
		rest[next], gaps[next] = rest[end], gaps[end]
	}
	slices.Sort(lengths)
	return lengths
}
