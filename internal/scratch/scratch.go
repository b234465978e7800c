// Package scratch makes temporary files that no crash leaves behind.
package scratch

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"runtime"
)

// Create makes a new file at path that vanishes when it is closed or the process dies.
func Create(path string) (*os.File, error) {
	const flag = os.O_RDWR | os.O_CREATE | os.O_EXCL
	if runtime.GOOS == "windows" {
		const deleteOnClose = 0x04000000
		return os.OpenFile(path, flag|deleteOnClose, 0o600)
	}
	file, err := os.OpenFile(path, flag, 0o600)
	if err != nil {
		return nil, err
	}
	if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// Temp is Create in the system's temporary folder.
func Temp() (*os.File, error) { return Create(filepath.Join(os.TempDir(), "geodb-"+rand.Text())) }
