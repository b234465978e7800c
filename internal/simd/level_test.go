package simd

import (
	"fmt"
	"testing"
)

// atEveryLevel runs test with each instruction set that this processor has.
func atEveryLevel(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	best := detect()
	defer func() { level = best }()
	for level = PureGo; level <= best; level++ {
		t.Run(fmt.Sprint("level", level), test)
	}
}
