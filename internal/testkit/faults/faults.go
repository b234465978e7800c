// Package faults lets tests step between bbolt and the disk, and damage files.
package faults

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"reflect"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// pageSize is that of every database.
const pageSize = 4096

// Write is one write of pages to a file, as bbolt asks for it.
type Write = func(data []byte, offset int64) (int, error)

// Writes returns a value for Hooks.Intercept that hands every write to
// instead, with the real one. bbolt has this hook for its own tests only.
func Writes(instead func(actual Write, data []byte, offset int64) (int, error)) func(*bolt.DB) {
	return func(db *bolt.DB) {
		field := reflect.ValueOf(db).Elem().FieldByName("ops").FieldByName("writeAt")
		hook := reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Interface().(*Write)
		actual := *hook
		*hook = func(data []byte, offset int64) (int, error) { return instead(actual, data, offset) }
	}
}

// NoSyncs is a value for Hooks.Intercept that turns bbolt's syncs off, for speed.
func NoSyncs(db *bolt.DB) {
	db.NoSync = true
	db.NoGrowSync = true
}

// Torn does the part of a write that a full disk or a crash might let through:
// half of its pages.
func Torn(write Write, data []byte, offset int64) int {
	n, _ := write(data[:len(data)/pageSize/2*pageSize], offset)
	return n
}

// Damages yields named, damaged copies of a file. Each page is zeroed, filled
// with noise, overwritten with another and has some bits flipped, mostly where
// its structure is. Then the file is cut at several lengths.
func Damages(file []byte, rng *rand.Rand, flipsPerPage int) iter.Seq2[string, []byte] {
	count := len(file) / pageSize
	page := func(file []byte, i int) []byte { return file[i*pageSize : (i+1)*pageSize] }
	return func(yield func(string, []byte) bool) {
		more := true
		try := func(name string, damage func(copied []byte) []byte) {
			if copied := damage(slices.Clone(file)); more && !slices.Equal(copied, file) {
				more = yield(name, copied)
			}
		}
		for i := 0; i < count && more; i++ {
			try(fmt.Sprintf("page %d zeroed", i), func(f []byte) []byte { clear(page(f, i)); return f })
			try(fmt.Sprintf("page %d filled with noise", i), func(f []byte) []byte {
				// Keeping the page's number and type gets the noise past the first checks.
				for at := 10; at < pageSize; at++ {
					page(f, i)[at] = byte(rng.Uint32())
				}
				return f
			})
			if other := 2 + rng.IntN(count-2); i >= 2 {
				try(fmt.Sprintf("page %d replaced by page %d", i, other), func(f []byte) []byte {
					copy(page(f, i)[8:], page(file, other)[8:])
					return f
				})
			}
			for range flipsPerPage {
				at, bit := i*pageSize+rng.IntN(16<<rng.IntN(9)), rng.IntN(8)
				try(fmt.Sprintf("bit %d of byte %d flipped", bit, at), func(f []byte) []byte { f[at] ^= 1 << bit; return f })
			}
		}
		for _, size := range []int{100, pageSize, 3 * pageSize, len(file) / 3, count / 2 * pageSize, len(file) - 1} {
			try(fmt.Sprintf("cut to %d bytes", size), func(f []byte) []byte { return f[:size] })
		}
	}
}
