package lists

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func (f *fixture) wantCorrupt(message string) {
	f.t.Helper()
	err := f.check()
	if !errors.Is(err, block.ErrCorrupt) || !strings.Contains(err.Error(), message) {
		f.t.Errorf("the check gives %v, want %q", err, message)
	}
}

func TestCheckFindsAMissingVertex(t *testing.T) {
	eachFixture(t, func(f *fixture) {
		vertices, err := f.vertices()
		must(f.t, err)
		allButFirst := vertices.Pick(geom.Positions[int](vertices.Len())[1:])
		f.lists, err = Build(f.t.Context(), f.writer, f.space, f.rows, allButFirst)
		must(f.t, err)
		f.wantCorrupt("misses record")
	})
}

func TestCheckFindsRowsThatAreNotTheRecords(t *testing.T) {
	damages := map[string]func(f *fixture){
		"a record has moved":  func(f *fixture) { f.rows.Values[0] /= 2 },
		"a record is missing": func(f *fixture) { f.rows.IDs[0] = 1000 },
		"the count is wrong":  func(f *fixture) { f.lists.header.Listed++ },
	}
	for name, damage := range damages {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, geom.Points, testkit.Sphere.Points(testkit.Rand(1), 100, 3))
			damage(f)
			f.wantCorrupt("do not match the records")
		})
	}
}

func TestCheckAcceptsADuplicateOfAVertex(t *testing.T) {
	for _, n := range []int{50, 300} {
		f := newFixture(t, geom.Halfspaces, testkit.Tangents(testkit.Rand(1), n, 3))
		vertices, err := f.vertices()
		must(t, err)

		// The check is told that the first vertex is another record, with twice its numbers.
		duplicate := slices.Clone(vertices.Row(0))
		geom.Scale(duplicate, 2)
		f.rows.Append(uint64(n), duplicate)
		vertices.IDs[0] = uint64(n)
		copy(vertices.Row(0), duplicate)
		findVertices := func() (*geom.Rows, error) { return vertices, nil }
		must(t, f.lists.Check(t.Context(), f.rows, findVertices, func(block.ID) {}))
	}
}
