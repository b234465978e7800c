package laz

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"testing"
)

const noisePoints = 20000

// noiseChunk returns a chunk of random code, of which there is more than enough.
func noiseChunk(s *Scheme) []byte {
	random := rand.NewChaCha8([32]byte{byte(s.recordSize)})
	noise := func(n int) []byte {
		data := make([]byte, n)
		_, _ = random.Read(data)
		return data
	}
	data := noise(s.recordSize)
	if !s.layered {
		return append(data, noise(80*noisePoints)...)
	}
	data = order.AppendUint32(data, noisePoints)
	layers := pointLayers + len(s.fields) - 1
	for range layers {
		data = order.AppendUint32(data, 20*noisePoints)
	}
	return append(data, noise(layers*20*noisePoints)...)
}

// Any bytes are arithmetic code, and random ones reach what real files seldom do:
// four scanner channels, fifteen returns, times that leap. The digests are of
// what laz-perf 0.0.7 decodes from the same bytes.
func TestNoiseDecodesAsElsewhere(t *testing.T) {
	for _, c := range []struct {
		format, size int
		items        []item
		digest       string
	}{
		{3, 61, append(formatItems[3], item{0, 27}), "d104f5113c5f2938"},
		{8, 41, append(formatItems[8], item{14, 3}), "e883787f87b953b1"},
	} {
		s := &Scheme{layered: c.format >= 6, recordSize: c.size}
		if err := s.layOut(c.items, c.format); err != nil {
			t.Fatal(err)
		}
		digest, noise := sha256.New(), &chunk{scheme: s, data: noiseChunk(s), left: noisePoints}
		for noise.left > 0 {
			records, err := noise.decode(100_000)
			if (err != nil) != (noise.left == 0) {
				t.Fatalf("%v with %d points left; want an error only for the code after the last", err, noise.left)
			}
			digest.Write(records)
		}
		if got := fmt.Sprintf("%.8x", digest.Sum(nil)); got != c.digest {
			t.Errorf("point format %d decodes to %s, want %s", c.format, got, c.digest)
		}
	}
}

// noiseRecords returns records that reach every branch of the code, as those of random code do.
func noiseRecords(s *Scheme) []byte {
	records, _ := (&chunk{scheme: s, data: noiseChunk(s), left: noisePoints}).decode(1 << 30)
	return records
}

func checkRoundTrip(t *testing.T, s *Scheme, records []byte) {
	t.Helper()
	packed := &chunk{scheme: s, data: s.pack(records), left: int64(len(records) / s.recordSize)}
	back, err := packed.decode(len(records))
	if err != nil || !bytes.Equal(back, records) {
		t.Fatalf("%d records of %d bytes do not come back: %v", len(records)/s.recordSize, s.recordSize, err)
	}
}

var writtenFormats = []struct{ format, size int }{{0, 20}, {1, 28}, {2, 27}, {3, 36}, {6, 30}, {7, 36}, {8, 41}}

func TestPackedRecordsComeBack(t *testing.T) {
	for _, c := range writtenFormats {
		s, _, err := NewScheme(c.format, c.size)
		if err != nil {
			t.Fatal(err)
		}
		records := noiseRecords(s)
		uniform := make([]byte, 500*c.size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(uniform)
		first := records[:c.size]
		for _, records := range [][]byte{records, uniform, first, bytes.Repeat(first, 100)} {
			checkRoundTrip(t, s, records)
		}
	}
}

func FuzzPack(f *testing.F) {
	f.Add(uint8(6), bytes.Repeat([]byte{0, 0xff, 0x80, 7, 0, 0, 0}, 40))
	f.Fuzz(func(t *testing.T, choice uint8, records []byte) {
		c := writtenFormats[int(choice)%len(writtenFormats)]
		s, _, err := NewScheme(c.format, c.size)
		if err != nil || len(records) < c.size {
			t.Skip()
		}
		checkRoundTrip(t, s, records[:len(records)/c.size*c.size])
	})
}
