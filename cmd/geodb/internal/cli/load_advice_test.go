package cli

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

func TestLoadAndInfoSayWhenABuildWouldPay(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(1)
	db := filepath.Join(t.TempDir(), "test.geodb")
	wantAdvice := func(name string, n, dim int, want bool) {
		t.Helper()
		var input, out, remarks strings.Builder
		for range n {
			fmt.Fprint(&input, rng.NormFloat64())
			for range dim - 1 {
				fmt.Fprint(&input, ",", rng.NormFloat64())
			}
			input.WriteString("\n")
		}
		args := []string{"load", db, name, "-"}
		if status := Run(t.Context(), args, strings.NewReader(input.String()), &out, &remarks); status != exitDone {
			t.Fatalf("%s: status %d: %s", name, status, &remarks)
		}

		warned := strings.Contains(remarks.String(), fmt.Sprintf(`in %d dimensions, one run of "geodb build"`, dim))
		shown := strings.Contains(succeed(t, "", "info", db, name, "--json"), `"build_pays":true`)
		if warned != want || shown != want {
			t.Errorf("%s: load warned %v and info showed %v, want %v: %s", name, warned, shown, want, &remarks)
		}
	}

	wantAdvice("few", 500, 5, false)
	wantAdvice("low", 1200, 3, false)
	wantAdvice("readings", 1200, 5, true)
	succeed(t, "", "build", db, "readings")
	wantAdvice("readings", 5, 5, false)
}
