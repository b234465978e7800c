package spill

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/scratch"
)

func budgetIn(t *testing.T) Budget {
	return Budget{Scratch: func() (*os.File, error) {
		file, err := scratch.Create(filepath.Join(t.TempDir(), "spill"))
		if err == nil {
			t.Cleanup(func() { _ = file.Close() })
		}
		return file, err
	}}
}

func TestRowFileGivesBackItsRowsEachTime(t *testing.T) {
	const width = 3
	rng := rand.New(rand.NewPCG(1, 1))
	file, err := NewRowFile(budgetIn(t), width)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()

	var wantIDs []uint64
	var wantValues []float64
	for _, chunks := range []int{3, 0, 1} {
		start := len(wantIDs)
		for range chunks * ChunkRows {
			wantIDs = append(wantIDs, rng.Uint64())
			wantValues = append(wantValues, rng.Float64(), rng.NormFloat64(), -1e75)
		}
		if err := file.Append(wantIDs[start:], wantValues[start*width:]); err != nil {
			t.Fatal(err)
		}

		var gotIDs []uint64
		var gotValues []float64
		err := file.Read(func(ids []uint64, values []float64) error {
			gotIDs = append(gotIDs, ids...)
			gotValues = append(gotValues, values...)
			return nil
		})
		if err != nil || !slices.Equal(gotIDs, wantIDs) || !slices.Equal(gotValues, wantValues) {
			t.Fatalf("%d rows came back as %d others, or %v", len(wantIDs), len(gotIDs), err)
		}
	}

	stop := errors.New("stop")
	if err := file.Read(func([]uint64, []float64) error { return stop }); !errors.Is(err, stop) {
		t.Errorf("a reader's error became %v", err)
	}
}

func TestBlocksComeBackAsWritten(t *testing.T) {
	w, err := Blocks(budgetIn(t))
	if err != nil {
		t.Fatal(err)
	}
	written := map[block.ID][]byte{}
	for size := 1; size < 200; size += 7 {
		data := bytes.Repeat([]byte{byte(size)}, size)
		id, err := w.Sink.Write(block.DAGNodes, data)
		if err != nil {
			t.Fatal(err)
		}
		written[id] = data
	}

	for id, want := range written {
		var got []byte
		err := w.Source.Read(id, func(data []byte) error {
			got = slices.Clone(data)
			return nil
		})
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("block %d came back as %v, %v", id, got, err)
		}
	}
	err = w.Source.Read(block.NewID(block.DAGNodes, 1000), func([]byte) error { return nil })
	if !errors.Is(err, block.ErrCorrupt) {
		t.Errorf("a missing block gave %v", err)
	}
}
