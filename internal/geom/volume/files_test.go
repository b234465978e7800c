package volume_test

import (
	"math"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/volume"
	"github.com/geodb-go/geodb/internal/testkit/datarows"
)

func TestRealPolytopes(t *testing.T) {
	for name, want := range map[string]struct {
		vertices, rays, facets int
		volume                 float64
	}{
		"cubocta3": {12, 0, 14, 20.0 / 3}, "cell24": {24, 0, 24, 0.5}, "cross8": {16, 0, 256, 2.0 / 315},
		"point6": {1, 0, 12, 0}, "line3": {3, 2, 3, -1}, "allzero3": {1, 6, 0, -1},
	} {
		rows := datarows.Read(t, "polytopes/"+name+".ine")
		budget := hull.BudgetFor(1<<30, rows.Stride-1)
		p, err := hull.Describe(t.Context(), rows, geom.Halfspaces, budget)
		if err != nil {
			t.Fatal(name, err)
		}
		vertices, rays, facets := p.Rounded()
		size, err := volume.Of(t.Context(), p, budget.Simplices)
		if len(vertices) != want.vertices || len(rays) != want.rays || len(facets) != want.facets || (err != nil) != (want.volume < 0) || size.Volume != math.Max(0, want.volume) {
			t.Errorf("%s: %d vertices, %d rays, %d facets, %+v, %v", name, len(vertices), len(rays), len(facets), size, err)
		}
	}
}
