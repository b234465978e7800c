package storage

import (
	"math/rand/v2"
	"testing"

	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

// Decoding a header reads the file. If a commit waited for it while holding the file, the two locks would
// be taken in both orders.
func TestACommitDoesNotWaitForAHeaderToBeDecoded(t *testing.T) {
	t.Parallel()
	path := tempPath(t)
	s := openUnsynced(t, path)
	contents{}.change(t, s, rand.New(rand.NewPCG(1, 1)), "a", 0, 1)
	ok(t, s.Close())

	s = openUnsynced(t, path)
	entry, _ := s.Current().Entry("a")
	decoded, err := entry.Contents(func(header []byte, _ Contents) (Contents, error) {
		tx := must(s.Begin(t.Context()))
		ok(t, tx.Drop("a"))
		_, err := tx.Commit()
		return text(header), err
	})
	if err != nil || decoded != text("header of a") {
		t.Errorf("got %v, %v", decoded, err)
	}
}

// A commit that outgrows bbolt's map waits for every read, so progress must not be reported inside one.
func TestAReportOfProgressDoesNotStopTheWriter(t *testing.T) {
	t.Parallel()
	s := openHooked(t, tempPath(t), hooks.Hooks{InitialMapBytes: 1, Intercept: faults.NoSyncs})
	want := contents{}
	rng := rand.New(rand.NewPCG(1, 1))
	want.change(t, s, rng, "a", 0, 20)

	wrote := false
	writeOnce := func(_ string, done int) {
		if !wrote && done > 0 && done < progress.Total {
			wrote = true
			want.change(t, s, rng, "a", 0, 200)
		}
	}
	ok(t, progress.Watch(t.Context(), "checking", writeOnce, s.Check))
	if !wrote {
		t.Error("the check reported no progress")
	}
	want.verify(t, s, s.Current())
}
