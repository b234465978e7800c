package storage

import (
	"math/rand/v2"
	"testing"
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
	decoded, err := entry.Contents(func(header []byte) (Contents, error) {
		tx := must(s.Begin(t.Context()))
		ok(t, tx.Drop("a"))
		_, err := tx.Commit()
		return text(header), err
	})
	if err != nil || decoded != text("header of a") {
		t.Errorf("got %v, %v", decoded, err)
	}
}
