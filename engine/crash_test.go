package engine_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

const (
	victimPathVariable  = "GEODB_TEST_VICTIM_PATH"
	victimWriteVariable = "GEODB_TEST_VICTIM_WRITE"
	acknowledgement     = "committed\n"
)

// performUntilKilled is the child process. It dies in the middle of its n-th write.
func performUntilKilled(t *testing.T, path string, n int64, p play, testHooks hooks.Hooks) {
	var writes atomic.Int64
	testHooks.Intercept = faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
		if writes.Add(1) != n {
			return write(data, offset)
		}
		if n%2 == 0 {
			faults.Torn(write, data, offset)
		} else {
			_, _ = write(data, offset) // the process dies either way
		}
		self, err := os.FindProcess(os.Getpid())
		if err == nil {
			err = self.Kill()
		}
		if err != nil {
			panic(err)
		}
		select {}
	})
	db := openHooked(t, path, testHooks)
	for _, act := range p[1:] {
		require(t, act.name, act.run(t.Context(), db))
		fmt.Print(acknowledgement)
	}
}

// runVictim returns how many acts a child acknowledged, and whether it was killed.
func runVictim(t *testing.T, path string, n int) (acknowledged int, killed bool) {
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), victimPathVariable+"="+path, victimWriteVariable+"="+strconv.Itoa(n))
	output, err := child.CombinedOutput()
	if rest := bytes.ReplaceAll(output, []byte(acknowledgement), nil); err != nil && (len(rest) > 0 || child.ProcessState == nil) {
		t.Fatalf("the child failed before write %d: %v\n%s", n, err, rest)
	}
	return bytes.Count(output, []byte(acknowledgement)), err != nil
}

// This test is not parallel: a child briefly shares every open file, and so other tests' locks.
func TestAKilledProcessLosesNoCommitAndLeavesNoHalfOfOne(t *testing.T) {
	killDuring(t, wholePlay(), spillEarly(), 11, "load", "change both", "load more", "build", "compact")
}

// killDuring runs a play in a child process, which it kills at one write in every stride. Some kill must
// fall in each of the named acts.
func killDuring(t *testing.T, p play, testHooks hooks.Hooks, stride int, names ...string) {
	if path := os.Getenv(victimPathVariable); path != "" {
		n, err := strconv.ParseInt(os.Getenv(victimWriteVariable), 10, 64)
		require(t, victimWriteVariable, err)
		performUntilKilled(t, path, n, p, testHooks)
		return
	}
	interrupted := map[string]bool{}
	if *thorough {
		stride = 1
	}
	for n := 1; ; n += stride {
		path := filepath.Join(t.TempDir(), "victim.geodb")
		done, killed := runVictim(t, path, n)
		if !killed {
			break
		}
		recoverAfterKill(t, fmt.Sprint("killed at write ", n), path, p[done:], testHooks)
		interrupted[p[done+1].name] = true
	}
	for _, name := range names {
		if !interrupted[name] {
			t.Errorf("no kill fell in %q", name)
		}
	}
}

// recoverAfterKill requires the outcome of the first act, or that of the second,
// which may have committed unacknowledged. The next act must then work.
func recoverAfterKill(t *testing.T, what, path string, rest play, testHooks hooks.Hooks) {
	db := openHooked(t, path, testHooks)
	defer db.Close()
	if err := rest[0].after.verify(t.Context(), db); err != nil {
		rest = rest[1:]
		require(t, fmt.Sprintf("%s (and before the act: %v)", what, err), rest[0].after.verify(t.Context(), db))
	}
	if len(rest) > 1 {
		require(t, what, rest[1].run(t.Context(), db))
		require(t, what+" and carried on", rest[1].after.verify(t.Context(), db))
	}
	if leftover, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "*compacting")); len(leftover) > 0 {
		t.Errorf("%s: %s was not removed", what, leftover)
	}
}
