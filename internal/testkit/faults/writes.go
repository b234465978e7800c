// Package faults lets tests step between bbolt and the disk, and damage files. [Writes] can fail or tear any
// write, a [Disk] shows what a power cut could leave, and [Damages] spoils a finished file.
package faults

import (
	"reflect"

	bolt "go.etcd.io/bbolt"
)

// pageSize is that of every database.
const pageSize = 4096

// headerPages start a file. bbolt commits by writing one of them.
const headerPages = 2

// Write is one write of pages to a file, as bbolt asks for it.
type Write = func(data []byte, offset int64) (int, error)

// Writes returns a value for Hooks.Intercept that hands every write to instead, along with the real one.
func Writes(instead func(actual Write, data []byte, offset int64) (int, error)) func(*bolt.DB) {
	return func(db *bolt.DB) {
		hook := writeHook(db)
		actual := *hook
		*hook = func(data []byte, offset int64) (int, error) { return instead(actual, data, offset) }
	}
}

// writeHook returns the function through which db writes. bbolt keeps it in an unexported field, for its
// own tests.
func writeHook(db *bolt.DB) *Write {
	ops := reflect.ValueOf(db).Elem().FieldByName("ops")
	field := ops.FieldByName("writeAt")
	pointer := reflect.NewAt(field.Type(), field.Addr().UnsafePointer())
	return pointer.Interface().(*Write)
}

// NoSyncs is a value for Hooks.Intercept that turns bbolt's syncs off, for speed.
func NoSyncs(db *bolt.DB) {
	db.NoSync = true
	db.NoGrowSync = true
}

// Torn does the part of a write that a full disk or a crash might let through: half of its pages. It
// returns the number of bytes written.
func Torn(write Write, data []byte, offset int64) int {
	half := len(data) / pageSize / 2
	n, _ := write(data[:half*pageSize], offset)
	return n
}
