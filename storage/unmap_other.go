//go:build !linux

package storage

// releaseMapped does nothing here. See unmap_linux.go.
func (*file) releaseMapped() {}
