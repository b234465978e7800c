//go:build !linux && !darwin && !windows

package locks

import (
	"os"
	"runtime"
)

// AreOnFile says that the marks are taken on the file itself, so no other file's can be mistaken for them.
const AreOnFile = false

var errNoLocks = untrusted("on %s they belong to a process and not to a handle", runtime.GOOS)

func openHandle(string, *os.File) (*os.File, int64, error) { return nil, 0, errNoLocks }
func lock(*os.File, Area, int64) error                     { return errNoLocks }
func unlock(*os.File, int64) error                         { return errNoLocks }
func isLocked(*os.File, Area, int64, int64) (bool, error)  { return false, errNoLocks }

// HasUnseenWriter is never called, as no Table can be opened.
func (t *Table) HasUnseenWriter(*os.File) (bool, error) { return false, errNoLocks }
