package builder

import (
	"hash/maphash"
	"math"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// digest sums up a set of rows, whatever their order, so that two sets can be compared without
// holding either. It is the sum of a hash of each row.
type digest struct {
	seed  maphash.Seed
	sum   uint64
	count int
}

func newDigest() digest { return digest{seed: maphash.MakeSeed()} }

// emptied returns the digest of no rows that can be compared with d.
func (d *digest) emptied() digest { return digest{seed: d.seed} }

func (d *digest) hash(id uint64, row []float64) uint64 {
	hash := id
	for _, x := range row {
		hash = maphash.Comparable(d.seed, [2]uint64{hash, math.Float64bits(x)})
	}
	return hash
}

func (d *digest) add(id uint64, row []float64) {
	d.sum += d.hash(id, row)
	d.count++
}

func (d *digest) addAll(rows *geom.Rows) {
	for i, id := range rows.IDs {
		d.add(id, rows.Row(i))
	}
}

func (d *digest) removeAll(rows *geom.Rows) {
	for i, id := range rows.IDs {
		d.sum -= d.hash(id, rows.Row(i))
		d.count--
	}
}

// mustMatch gives an error unless the rows of a tree, which d has, are those of the records.
func (d *digest) mustMatch(records digest) error {
	if *d != records {
		return block.Corruptf("its %d rows are not those of the %d records", d.count, records.count)
	}
	return nil
}
