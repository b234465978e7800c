//go:build !windows

package storage

import "os"

// pageReader reads a file from any number of goroutines at once.
type pageReader struct{ *os.File }

func newPageReader(handle *os.File) *pageReader { return &pageReader{File: handle} }

// release leaves the handle to its owner.
func (*pageReader) release() {}
