package block

import (
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
)

// floatsCodec stores a list of numbers, and counts each as 100 bytes.
type floatsCodec struct{}

func (floatsCodec) Kind() Kind                { return Kernels }
func (floatsCodec) Size(value *[]float64) int { return 100 * len(*value) }

func (floatsCodec) Encode(value *[]float64) []byte {
	var out Encoder
	out.Count(len(*value))
	out.Floats(*value)
	return out
}

func (floatsCodec) Decode(data []byte) (*[]float64, error) {
	in := NewDecoder(data)
	value := make([]float64, in.Count(8))
	in.Floats(value)
	return &value, in.Finish()
}

const blockBytes = 100 + entryOverhead

func putAll(t *testing.T, w *Writer, n int) (refs []*Ref[[]float64]) {
	for i := range n {
		ref, err := Put(w, floatsCodec{}, &[]float64{float64(i)})
		if err != nil {
			t.Fatal(err)
		}
		refs = append(refs, ref)
	}
	return refs
}

func TestAnIDHoldsItsKindAndSerial(t *testing.T) {
	for kind := Records; kind <= Kernels; kind++ {
		if id := NewID(kind, 1<<60); id.Kind() != kind || id.Serial() != 1<<60 {
			t.Errorf("kind %d came back as %d, serial %d", kind, id.Kind(), id.Serial())
		}
	}
	if id := (*Ref[int])(nil).ID(); id != 0 {
		t.Errorf("a nil Ref has ID %d", id)
	}
}

func TestLoadsAreRightUnderAnyBudget(t *testing.T) {
	for _, budget := range []int64{0, 3 * blockBytes, 1 << 20} {
		_, w := NewMemory(budget)
		refs := putAll(t, w, 20)
		var group sync.WaitGroup
		for step := range 4 {
			group.Go(func() {
				for n := range 500 {
					i := n * (2*step + 1) % len(refs)
					if got, err := refs[i].Load(w.Reader, floatsCodec{}); err != nil || (*got)[0] != float64(i) {
						t.Errorf("block %d gave %v, %v", i, got, err)
					}
				}
			})
		}
		group.Wait()
		if want := min(budget, 20*blockBytes); w.Cache.Bytes() != want {
			t.Errorf("the cache holds %d bytes, want %d", w.Cache.Bytes(), want)
		}
	}
}

func TestABlockInUseOutlastsOthers(t *testing.T) {
	_, w := NewMemory(3 * blockBytes)
	refs := putAll(t, w, 2)
	for range 10 {
		if refs[0].Cached() == nil {
			t.Fatal("the block in use was evicted")
		}
		putAll(t, w, 1)
	}
	if refs[1].Cached() != nil {
		t.Error("the idle block is still cached")
	}
}

func TestForgetClearAndTwinsGiveBytesBack(t *testing.T) {
	_, w := NewMemory(1 << 20)
	refs := putAll(t, w, 3)
	if _, err := NewRef[[]float64](refs[0].ID()).Load(w.Reader, floatsCodec{}); err != nil {
		t.Fatal(err)
	}
	w.Cache.Forget(refs[1].ID())
	if refs[0].Cached() != nil || refs[1].Cached() != nil || w.Cache.Bytes() != 2*blockBytes {
		t.Errorf("the cache holds %d bytes, or a block that it should have dropped", w.Cache.Bytes())
	}
	if w.Cache.Clear(); refs[2].Cached() != nil || w.Cache.Bytes() != 0 {
		t.Errorf("the cleared cache holds %d bytes", w.Cache.Bytes())
	}
}

func TestAWarmLoadDoesNotAllocate(t *testing.T) {
	_, w := NewMemory(1 << 20)
	ref := putAll(t, w, 1)[0]
	if n := testing.AllocsPerRun(10, func() { _, _ = ref.Load(w.Reader, floatsCodec{}) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestFreedBlocksStayReadable(t *testing.T) {
	memory, w := NewMemory(0)
	refs := putAll(t, w, 2)
	w.Sink.Free(refs[0].ID())
	if _, err := refs[0].Load(w.Reader, floatsCodec{}); err != nil || !slices.Equal(memory.Live(), []ID{refs[1].ID()}) {
		t.Errorf("got %v, and live blocks %v", err, memory.Live())
	}
}

func TestDamageIsNamed(t *testing.T) {
	memory, w := NewMemory(1 << 20)
	stored := func(data []byte) ID {
		id, _ := memory.Write(Kernels, data)
		return id
	}
	sound := floatsCodec{}.Encode(&[]float64{1})
	for words, id := range map[string]ID{
		"wrong kind": NewID(Records, 1),
		"missing":    NewID(Kernels, 99),
		"cut short":  stored(nil),
		"exceeds":    stored(sound[:8]),
		"left over":  stored(append(slices.Clone(sound), 0)),
		"not finite": stored(floatsCodec{}.Encode(&[]float64{math.Inf(-1)})),
	} {
		_, err := NewRef[[]float64](id).Load(w.Reader, floatsCodec{})
		if !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), words) || w.Cache.Bytes() != 0 {
			t.Errorf("got %v, want %q and nothing cached", err, words)
		}
	}
}

func TestNumbersAreLittleEndian(t *testing.T) {
	var out Encoder
	out.Uvarint(300)
	out.Uint64s([]uint64{1})
	out.Floats([]float64{-2})
	if want := "\xac\x02" + "\x01\x00\x00\x00\x00\x00\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\xc0"; string(out) != want {
		t.Fatalf("encoded % x", out)
	}
	in, ids, floats := NewDecoder(out), []uint64{0}, []float64{0}
	first := in.Uvarint()
	in.Uint64s(ids)
	in.Floats(floats)
	if err := in.Finish(); err != nil || first != 300 || ids[0] != 1 || floats[0] != -2 {
		t.Errorf("decoded %d, %v, %v, %v", first, ids, floats, err)
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add(floatsCodec{}.Encode(&[]float64{1, math.Copysign(0, -1), math.MaxFloat64}))
	f.Add([]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01})
	f.Fuzz(func(t *testing.T, data []byte) {
		value, err := floatsCodec{}.Decode(data)
		if 8*len(*value) > len(data) || err != nil && !errors.Is(err, ErrCorrupt) {
			t.Fatalf("%d bytes gave %d numbers and %v", len(data), len(*value), err)
		}
		var numbers Encoder
		if numbers.Floats(*value); err == nil && !strings.HasSuffix(string(data), string(numbers)) {
			t.Fatalf("% x decoded as %v", data, *value)
		}
	})
}
