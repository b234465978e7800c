package engine

import (
	"reflect"
	"testing"

	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/query"
)

type fieldLayout struct {
	offset uintptr
	kind   reflect.Kind
}

// layoutOf lists the fields of a struct, with those of any inner struct in its place.
func layoutOf(t reflect.Type, offset uintptr) []fieldLayout {
	if t.Kind() != reflect.Struct {
		return []fieldLayout{{offset, t.Kind()}}
	}
	var fields []fieldLayout
	for field := range t.Fields() {
		fields = append(fields, layoutOf(field.Type, offset+field.Offset)...)
	}
	return fields
}

func wantSameLayout[Inner, Public any](t *testing.T, inner Inner, want Public) {
	t.Helper()
	a, b := reflect.TypeFor[Inner](), reflect.TypeFor[Public]()
	if a.Size() != b.Size() || !reflect.DeepEqual(layoutOf(a, 0), layoutOf(b, 0)) {
		t.Fatalf("%v and %v differ in layout", a, b)
	}
	answers := make([]Public, 2)
	allInPlace[Inner](answers)[1] = inner
	if !reflect.DeepEqual(answers[1], want) {
		t.Errorf("%+v reads as %+v, want %+v", inner, answers[1], want)
	}
}

func TestAnswersLieInMemoryAsTheIndexesWriteThem(t *testing.T) {
	for _, test := range []struct {
		inner   route.Route
		fromDAG bool
		public  Route
	}{
		{route.Tree, false, RouteTree},
		{route.Gap, false, RouteKernel},
		{route.Kernel, true, RouteKernel},
		{route.Nested, true, RouteNested},
		{route.DAG, true, RouteDAG},
		{route.Cells, true, RouteCells},
	} {
		wantSameLayout(t,
			query.Extent{Width: 1, Upper: 2, Low: 3, High: 4, Route: test.inner},
			Extent{Width: 1, Upper: 2, Low: 3, High: 4, FromDAG: test.fromDAG, Route: test.public})
		wantSameLayout(t,
			query.Vertex{ID: 1, Point: vec{2}, Route: test.inner},
			Vertex{ID: 1, Point: vec{2}, FromDAG: test.fromDAG, Route: test.public})
		wantSameLayout(t,
			query.Membership{Violated: 1, Inside: true, Route: test.inner},
			Membership{Violated: 1, Inside: true, FromDAG: test.fromDAG, Route: test.public})
	}
}
