package apm_test

import (
	"errors"
	"math"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

func TestAPolytopeInMemoryOfAnyShape(t *testing.T) {
	for name, c := range map[string]struct {
		rows     []float64
		distance float64
		kernel   int
	}{
		"all space":  {nil, math.Inf(1), 0},
		"no normals": {[]float64{0, 0, 0, 0, 0, 0}, math.Inf(1), 0},
		"unbounded":  {[]float64{0x1p100, 0, 0x3p100, 1, 0, 5}, 3, 1},
		"flat":       {[]float64{0, 1, 0, 0, -1, 0, 1, 1, 2, -1, 0, 1}, 2, 4},
		"empty":      {[]float64{1, 0, -1, -1, 0, -1}, -1, 2},
	} {
		p, err := apm.New(t.Context(), 2, c.rows, 0)
		apmtest.Must(t, err)
		state, err := p.Contains([]float64{0, 0}, 0)
		apmtest.Must(t, err)
		kernel, err := p.Kernel(t.Context(), 0)
		apmtest.Must(t, err)
		exit, err := p.Ray([]float64{0, 0}, []float64{1, 0}, 0)
		if errors.Is(err, apm.ErrOutside) {
			exit.Distance, err = -1, nil
		}
		if apmtest.Must(t, err); state.Inside != (c.distance > 0) || exit.Distance != c.distance || len(kernel) != c.kernel {
			t.Errorf("%s: got %+v, %+v, %v", name, state, exit, kernel)
		}
	}
	if _, err := apm.New(t.Context(), 1, []float64{1e-70, 1e70}, 0); err == nil {
		t.Error("a boundary beyond the limit gave no error")
	}
}
