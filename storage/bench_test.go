package storage

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
)

// loaded is a collection of about 57 MB in blocks of 4 to 16 KiB.
type loaded struct {
	store        *Store
	collectionID uint64
	ids          []block.ID
	rng          *rand.Rand
	data         []byte
}

const loadBytes = 57e6

func (l *loaded) write(tx *Tx, kind block.Kind) block.ID {
	return must(tx.Writer(l.collectionID).Sink.Write(kind, slices.Clone(l.data[:4096+l.rng.IntN(3*4096)])))
}

func load(b *testing.B, path string) *loaded {
	l := &loaded{store: openAt(b, path), rng: rand.New(rand.NewPCG(1, 1))}
	l.data = noise(l.rng, 16<<10)
	tx := must(l.store.Begin(b.Context()))
	l.collectionID = must(tx.Create("a"))
	for tx.BytesWritten() < loadBytes {
		l.ids = append(l.ids, l.write(tx, block.Kind(1+len(l.ids)%2)))
	}
	must(tx.Commit())
	return l
}

func BenchmarkLoad(b *testing.B) {
	b.SetBytes(loadBytes)
	for b.Loop() {
		path := tempPath(b)
		ok(b, load(b, path).store.Close())
		b.ReportMetric(float64(fileSize(path))/loadBytes, "file/data")
	}
}

func BenchmarkOpenAndReadOneBlock(b *testing.B) {
	path := tempPath(b)
	l := load(b, path)
	ok(b, l.store.Close())
	for name, options := range map[string]Options{"read-only": {ReadOnly: true}, "writable": {}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				s := must(Open(path, newCache(), options))
				ok(b, s.Reader(l.collectionID).Source.Read(l.ids[77], func([]byte) error { return nil }))
				ok(b, s.Close())
			}
		})
	}
}

func BenchmarkRead(b *testing.B) {
	l := load(b, tempPath(b))
	source := l.store.Reader(l.collectionID).Source
	for b.Loop() {
		if err := source.Read(l.ids[l.rng.IntN(len(l.ids))], func([]byte) error { return nil }); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkAudit(b *testing.B) {
	l := load(b, tempPath(b))
	for b.Loop() {
		must(l.store.audit(b.Context(), l.store.Current(), fullAudit))
	}
}

// BenchmarkSmallCommit replaces the paths of two trees: four blocks that the
// commit before wrote, and four from anywhere.
func BenchmarkSmallCommit(b *testing.B) {
	l := load(b, tempPath(b))
	for b.Loop() {
		tx := must(l.store.Begin(b.Context()))
		for i := range 8 {
			if i >= 4 {
				i = l.rng.IntN(len(l.ids))
			}
			tx.Writer(l.collectionID).Sink.Free(l.ids[i])
			l.ids[i] = l.write(tx, l.ids[i].Kind())
		}
		must(tx.Commit())
	}
}

func BenchmarkBareBoltCommit(b *testing.B) {
	db := must(bolt.Open(tempPath(b), 0o600, nil))
	defer db.Close()
	for i := uint64(0); b.Loop(); i++ {
		ok(b, db.Update(func(tx *bolt.Tx) error {
			return must(tx.CreateBucketIfNotExists([]byte("a"))).Put(binary.BigEndian.AppendUint64(nil, i), make([]byte, 24))
		}))
	}
}
