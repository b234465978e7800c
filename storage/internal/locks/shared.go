//go:build !windows

package locks

import "os"

// OpenShared opens a file for reading, in a way that lets a compaction rename another file over it.
func OpenShared(path string) (*os.File, error) { return os.Open(path) }
