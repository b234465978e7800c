package engine_test

import (
	"os"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// giveUpRightToWrite makes a process of root a user who can write neither the file at path nor its folder. If
// that is not possible, or such a user could not read the file, the process stays as it is.
func giveUpRightToWrite(t *testing.T, path string) {
	const nobody = 65534
	if os.Geteuid() != 0 || syscall.Setresuid(nobody, nobody, 0) != nil {
		return
	}
	if unix.Access(path, unix.R_OK) != nil {
		require(t, "become root again", syscall.Setresuid(0, 0, 0))
	}
}
