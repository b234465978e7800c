package records

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/geodb-go/geodb/internal/block"
)

func TestTextIsMsgpack(t *testing.T) {
	var attrs []Attr
	want := []string{"key"}
	for i := range 200 {
		attrs = append(attrs, Attr{fmt.Sprint("n", i), strings.Repeat("v", i*i*2)})
		want = append(want, fmt.Sprint(i), attrs[i].Value)
	}
	batch := newBatch(0)
	appendShaped(batch, 0, nil, "key", attrs, nil)
	var items []any
	must(t, msgpack.Unmarshal([]byte(batch.At(0).text()), &items))
	if fmt.Sprint(items) != fmt.Sprint(want) {
		t.Error("the library reads something else")
	}
}

func TestAPageThatLinksToItselfIsDamage(t *testing.T) {
	_, w := block.NewMemory(1 << 20)
	self := block.NewID(block.Records, 1)
	_, err := w.Sink.Write(block.Records, []byte{1, 1, 0, byte(self)})
	must(t, err)
	table, err := Open(w.Reader, 1, Header{Root: self, Count: 1})
	must(t, err)
	if _, _, err := table.Get(0); !errors.Is(err, block.ErrCorrupt) {
		t.Errorf("Get = %v", err)
	}
	if err := table.Scan(t.Context(), func(Entry) bool { return true }); !errors.Is(err, block.ErrCorrupt) {
		t.Errorf("Scan = %v", err)
	}
}

func FuzzPage(f *testing.F) {
	memory, w := block.NewMemory(1 << 20)
	changes := bareTable(f, w, 3).Change()
	must(f, Put(changes, 7, []float64{1, 2, 3}, "key", []Attr{{"a", "b"}, {"c", strings.Repeat("d", 40)}}))
	apply(f, w, changes)
	for _, id := range memory.Live() {
		must(f, memory.Read(id, func(data []byte) error {
			f.Add(data)
			f.Add(data[:len(data)-1])
			return nil
		}))
	}
	f.Add([]byte{1, 2, 0, 5, 9, 17})
	f.Fuzz(func(t *testing.T, data []byte) {
		survivesRewriting(t, &codec[uint64]{groupLayout{idLayout{3}, w.Reader}}, data)
		survivesRewriting(t, &codec[string]{keyLayout{}}, data)
	})
}

func survivesRewriting[K key](t *testing.T, c *codec[K], data []byte) {
	first, err := c.Decode(data)
	if err != nil {
		if !errors.Is(err, block.ErrCorrupt) {
			t.Fatal(err)
		}
		return
	}
	second, err := c.Decode(c.Encode(first))
	must(t, err)
	first, second = first.unpacked(), second.unpacked()
	for i, k := range first.keys {
		if second.keys[i] != k || first.entries != nil && !reflect.DeepEqual(recordOf(first.entries.At(i)), recordOf(second.entries.At(i))) {
			t.Fatalf("entry %d changed", i)
		}
	}
}
