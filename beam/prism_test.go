//go:build prism

package geobeam

import (
	"testing"

	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"

	"github.com/geodb-go/geodb/beam/internal/loopback"
)

// Run this through test-prism.sh.
func TestPrismMatchesOneMachine(t *testing.T) {
	if err := loopback.Only(); err != nil {
		t.Fatalf("%v; run test-prism.sh", err)
	}
	t.Setenv("TMPDIR", t.TempDir()) // Beam leaves a file there
	testSurveys(t, "prism")
}
