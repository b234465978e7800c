package ann

import (
	"slices"
	"testing"
	"unique"

	"github.com/geodb-go/geodb/internal/leafcodes"
	"github.com/geodb-go/geodb/internal/simd"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestCodesPickRowsAndAreDerivedOnce(t *testing.T) {
	const rows = 3000
	f := plant(t, testkit.Cube.Points(testkit.Rand(1), rows, 2))
	q := []float64{0.1, 0.2}
	key := unique.Make(leafcodes.Name{Attr: "a"})
	codeOf := func(id uint64) uint32 { return uint32(id % 1000) }

	derived := 0
	derive := func(_ leafcodes.Key, ids []uint64, codes *leafcodes.Codes) error {
		for row, id := range ids {
			codes[row] = codeOf(id)
		}
		derived += len(ids)
		return nil
	}

	// The first range derives all the codes, so that the later ones are pruned by them and by their digest.
	for _, ends := range [][2]uint32{{1, 999}, {7, 7}, {8, 8}, {990, 2000}, {1000, 1000}} {
		wanted := leafcodes.Range{Lo: ends[0], Hi: ends[1]}
		sieve := &leafcodes.Sieve{Bounds: []leafcodes.Bound{{Key: key, Ranges: []leafcodes.Range{wanted}}}, Derive: derive}
		sieve.Keep = func(bucket leafcodes.Bucket, live uint32) (uint32, error) {
			codes, err := sieve.Codes(bucket, key)
			must(t, err)
			return live & simd.CodesWithin(codes, wanted.Lo, wanted.Hi), nil
		}
		parts := []Part{{Tree: f.Tree, Sieve: Sieve{Codes: sieve}}}
		want := slices.DeleteFunc(byDistance(f.rows, q), func(hit Hit) bool {
			return codeOf(hit.ID) < wanted.Lo || codeOf(hit.ID) > wanted.Hi
		})

		count, err := parts[0].Count()
		must(t, err)
		if count != len(want) {
			t.Errorf("counted %d rows in %v, want %d", count, wanted, len(want))
		}

		var s Search
		must(t, f.Nearest(&s, q, NearestOptions{K: 10, Parts: parts}))
		sameHits(t, s.Hits, want[:min(10, len(want))])

		var walked []Hit
		must(t, f.Neighbors(q, parts, func(hit Hit) bool {
			hit.Row = slices.Clone(hit.Row)
			walked = append(walked, hit)
			return true
		}))
		sameHits(t, walked, want)
	}
	if derived != rows {
		t.Errorf("derived %d codes for %d rows", derived, rows)
	}
}
