package dag

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestGraphsKeepTheirGuarantees(t *testing.T) {
	eachBody(t, func(t *testing.T, b *body) {
		checkShape(t, b)
		checkLeaves(t, b)
		checkEllipsoids(t, b)
		checkTable(t, b)
	})
}

// checkShape sees that every descent ends, and that nearly every ray's ends in a leaf.
func checkShape(t *testing.T, b *body) {
	if len(b.Nodes) < 2 || len(b.Nodes) > b.options.MaxNodes {
		t.Fatalf("%d nodes", len(b.Nodes))
	}
	const open, closed = 1, 2
	states := make([]int, len(b.Nodes))
	var visit func(node uint16)
	visit = func(node uint16) {
		if states[node] == open {
			t.Fatalf("node %d is its own descendant", node)
		}
		if states[node] != closed {
			states[node] = open
			for _, child := range b.Nodes[node].Children {
				visit(child)
			}
			states[node] = closed
		}
	}
	if visit(0); slices.Contains(states, 0) {
		t.Errorf("node %d cannot be reached", slices.Index(states, 0))
	}
	lost := 0
	for range 500 {
		ray := testkit.Direction(b.rng, b.dim)
		if leaf := b.Leaf(ray); leaf == 0 {
			lost++
		} else if node := b.Nodes[leaf]; len(node.Children) > 0 || !node.Cone.Holds(ray) {
			t.Fatalf("%v ends in node %d", ray, leaf)
		}
	}
	if lost > 25 {
		t.Errorf("%d of 500 rays reach no leaf", lost)
	}
}

func checkLeaves(t *testing.T, b *body) {
	for _, i := range b.leaves() {
		leaf := b.Nodes[i]
		b.checkList(t, leaf.Cone, leaf.List, nil, b.options.Tolerance)
		axis := b.rayAt(t, leaf.Cone, 0)
		if b.best(axis, leaf.List[:1]) < b.best(axis, nil)*(1-1e-12) {
			t.Fatalf("leaf %d does not list the winner on its axis first", i)
		}
		if !b.OverBudget && len(leaf.List) > 2*b.options.ShortList || !leaf.Cone.Proves(b.vectors, leaf.List, b.options.Tolerance) {
			t.Fatalf("the list of leaf %d, %d long, is not accepted", i, len(leaf.List))
		}
		inside, outside := b.rayAt(t, leaf.Cone, 1-1e-6), b.rayAt(t, leaf.Cone, 1+1e-6)
		if geom.Scale(axis, -1); !leaf.Cone.Holds(inside) || leaf.Cone.Holds(outside) || leaf.Cone.Holds(axis) {
			t.Fatalf("leaf %d holds the wrong rays", i)
		}
	}
}

// checkEllipsoids holds them to the definition of a Macbeath region: with its mirror
// image in the centre, an ellipsoid lies within every halfspace a·y ≤ 1.
func checkEllipsoids(t *testing.T, b *body) {
	for range 20 {
		node := b.Nodes[1+b.rng.IntN(len(b.Nodes)-1)]
		centre, radii, ok := node.Cone.Ellipsoid(b.vectors, node.Level)
		if want := 1 - 0.3/math.Pow(4, float64(node.Level-1)); !ok || math.Abs(b.best(centre, nil)-want) > 1e-12 {
			t.Fatalf("a centre of level %d lies at %v, want %v", node.Level, b.best(centre, nil), want)
		}
		deepest := 0.0
		for i := range b.vectors.Len() {
			a, reach := b.vectors.At(i), 0.0
			for _, radius := range radii[:b.dim] {
				reach = math.Hypot(reach, geom.Dot(a, radius[:]))
			}
			deepest = max(deepest, reach/(1-geom.Dot(a, centre)))
		}
		if deepest > 1 || deepest < 0.5 {
			t.Fatalf("an ellipsoid reaches %v of the way to its region's border", deepest)
		}
	}
}

func checkTable(t *testing.T, b *body) {
	table, err := NewTable(t.Context(), b.Graph, b.dim, 1)
	if must(t, err); !table.Proves(b.Nodes) {
		t.Fatal("the table is not accepted")
	}
	sure := 0
	for i := range 1000 {
		ray := testkit.Direction(b.rng, b.dim)
		for j := 0; i%2 == 0 && j < b.dim; j++ {
			// These lie where cells and faces meet.
			ray[j] = float64(2*b.rng.IntN(table.Side+1)-table.Side) / float64(table.Side)
			ray[i/2%(j+1)] = math.Copysign(1, ray[i/2%(j+1)])
		}
		onCube := slices.Clone(ray)
		hints := []Hint{table.Find(onCube, ToCube(onCube))}
		switch b.dim {
		case 3:
			hints = append(hints, table.Find3(ray[0]*1e-200, ray[1]*1e-200, ray[2]*1e-200))
		case 4:
			hints = append(hints, table.Find4(ray[0]*1e200, ray[1]*1e200, ray[2]*1e200, ray[3]*1e200))
		}
		for _, hint := range hints {
			if leaf := b.Nodes[hint[0]]; hint[0] != 0 && hint[0] == hint[1] {
				if sure++; !leaf.Cone.holdsWithin(ray, 1+coneMargin) {
					t.Fatalf("%v is sent to leaf %d, which does not hold it", ray, hint[0])
				}
			}
		}
	}
	if sure < 200 {
		t.Errorf("the table is sure of only %d rays", sure)
	}
	// The first cell and one on the opposite face cannot share a cone.
	leaf := uint16(b.leaves()[0])
	table.Hints[0], table.Hints[len(table.Hints)/b.dim-1] = Hint{leaf, leaf}, Hint{leaf, leaf}
	if table.Proves(b.Nodes) {
		t.Error("a false hint is accepted")
	}
}

func TestAListThatMissesAWinnerIsNotProved(t *testing.T) {
	options := roomy
	options.Tolerance = 0
	b := newBody(t, testkit.Sphere, 400, 3, options)
	for _, i := range b.leaves() {
		leaf := b.Nodes[i]
		ray := b.rayAt(t, leaf.Cone, b.rng.Float64())
		best := b.best(ray, nil)
		short := slices.DeleteFunc(slices.Clone(leaf.List), func(name int) bool { return geom.Dot(ray, b.vectors.At(name)) == best })
		if len(short) == len(leaf.List) || len(short) > 0 && leaf.Cone.Proves(b.vectors, short, 0) {
			t.Fatalf("leaf %d does without the winner along %v", i, ray)
		}
	}
}

func TestLongListsStayRightAndGetGraphsOfTheirOwn(t *testing.T) {
	options := roomy
	options.Tolerance, options.NestedTolerance, options.ShortList, options.MaxNodes = 1e-5, 1e-5, 8, 60
	b, nested := newBody(t, testkit.Sphere, 1500, 3, options), 0
	checkShape(t, b)
	checkLeaves(t, b)
	for _, i := range b.leaves() {
		leaf := b.Nodes[i]
		if leaf.Nested == nil {
			continue
		}
		nested++
		for _, j := range leaf.Nested.leaves() {
			var names []int
			for _, place := range leaf.Nested.Nodes[j].List {
				names = append(names, leaf.List[place])
			}
			b.checkList(t, leaf.Nested.Nodes[j].Cone, names, leaf.List, options.NestedTolerance)
		}
	}
	if !b.OverBudget || nested == 0 {
		t.Errorf("over budget: %v, with %d nested graphs", b.OverBudget, nested)
	}
}

func TestRelistFollowsNewVectors(t *testing.T) {
	b := newBody(t, testkit.Cube, 200, 3, roomy)
	before := len(b.Nodes)
	for range 600 {
		v := testkit.Direction(b.rng, 3)
		geom.Scale(v, 1.7)
		b.vectors.Append(v)
	}
	must(t, b.Relist(t.Context(), b.vectors, b.leaves(), roomy))
	if checkLeaves(t, b); len(b.Nodes) == before {
		t.Error("no overfull leaf was split")
	}
}

func TestThreadsDoNotChangeTheGraph(t *testing.T) {
	options := roomy
	options.Threads = 4
	if !reflect.DeepEqual(newBody(t, testkit.Sphere, 1000, 3, roomy).Graph, newBody(t, testkit.Sphere, 1000, 3, options).Graph) {
		t.Error("the graphs differ")
	}
}

func TestShadowsCoverTheRays(t *testing.T) {
	b := newBody(t, testkit.Ball, 300, 3, roomy)
	var err error
	b.options.MaxNodes = 400
	b.Graph, err = Shadows(t.Context(), b.vectors, Node{}, b.options.MaxNodes)
	must(t, err)
	checkShape(t, b)
}

func TestBuildStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Build(ctx, vecset.New(3, testkit.Sphere.Points(testkit.Rand(1), 100, 3).Values), roomy); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
