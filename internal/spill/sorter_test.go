package spill

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/scratch"
)

func TestSorterIsStableAtAnyBudget(t *testing.T) {
	type pair struct {
		key  uint64
		data string
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, bytes := range []int64{1, 3000, 1 << 30} {
		for _, mask := range []uint64{0, 7, 0xff00_0000_0001_8000, 1<<64 - 1} {
			s := Sorter{
				Budget: Budget{bytes, func() (*os.File, error) { return scratch.Create(filepath.Join(t.TempDir(), "runs")) }},
				Tie:    func(a, b []byte) int { return cmp.Compare(a[0], b[0]) },
			}
			want := make([]pair, 500)
			for i := range want {
				want[i] = pair{rng.Uint64() & mask, fmt.Sprint(rng.IntN(3), i)}
				if err := s.Add(want[i].key, []byte(want[i].data)); err != nil {
					t.Fatal(err)
				}
			}
			slices.SortStableFunc(want, func(a, b pair) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.data[0], b.data[0])) })
			for range 2 {
				var got []pair
				err := s.Each(t.Context(), func(key uint64, data []byte) bool {
					got = append(got, pair{key, string(data)})
					return true
				})
				if err != nil || !slices.Equal(got, want) {
					t.Fatalf("%d bytes, keys of %x: out of order, or %v", bytes, mask, err)
				}
			}
			s.Reset()
		}
	}
}

func TestSorterReportsAFullDisk(t *testing.T) {
	full := errors.New("no room")
	s := Sorter{Budget: Budget{1, func() (*os.File, error) { return nil, full }}}
	if err := cmp.Or(s.Add(1, nil), s.Add(2, nil)); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}
