package lists

import (
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

func TestARefIsAHandle(t *testing.T) {
	_, w := block.NewMemory(1 << 20)
	f := &leaf{rows: geom.Rows{Stride: 1, IDs: []uint64{1}, Values: []float64{1}}}
	ref, err := block.Put(w, leafCodec{Lists: new(Lists)}, f)
	if err != nil {
		t.Fatal(err)
	}
	handle := (&directory{[]*block.Ref[leaf]{ref}}).handles()[0]
	if handle.Cell.Load() != &f.Cell || handle.Used.Load() || ref.Cached() != f || !handle.Used.Load() {
		t.Error("the fields of a block.Ref have moved")
	}
}
