package storage

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"sync"

	"golang.org/x/sys/windows"
)

// readHandles is how many reads of one file can run at once.
const readHandles = 16

var reOpenFile = windows.NewLazySystemDLL("kernel32.dll").NewProc("ReOpenFile")

// pageReader reads a file from any number of goroutines at once. Both Go and Windows let a handle do one
// thing at a time, so each read takes a handle of its own, and none waits for bbolt's writes.
type pageReader struct {
	original *os.File
	slots    [readHandles]readSlot
}

// readSlot has a handle, which is opened at its first use.
type readSlot struct {
	mu       sync.Mutex
	handle   windows.Handle
	released bool
}

func newPageReader(handle *os.File) *pageReader { return &pageReader{original: handle} }

// ReadAt implements io.ReaderAt.
func (r *pageReader) ReadAt(dst []byte, at int64) (int, error) {
	slot := r.lockSlot()
	defer slot.mu.Unlock()
	if slot.released {
		return 0, os.ErrClosed
	}
	if slot.handle == 0 {
		slot.handle = r.openHandle()
	}
	if slot.handle == 0 {
		return r.original.ReadAt(dst, at)
	}

	var n uint32
	place := windows.Overlapped{Offset: uint32(at), OffsetHigh: uint32(at >> 32)}
	err := windows.ReadFile(slot.handle, dst, &n, &place)
	isShort := err == nil && int(n) < len(dst)
	if isShort || errors.Is(err, windows.ERROR_HANDLE_EOF) {
		return int(n), io.EOF
	}
	return int(n), err
}

// lockSlot takes the first idle slot, so that a lone reader opens one handle.
func (r *pageReader) lockSlot() *readSlot {
	for i := range r.slots {
		if r.slots[i].mu.TryLock() {
			return &r.slots[i]
		}
	}
	slot := &r.slots[rand.IntN(readHandles)]
	slot.mu.Lock()
	return slot
}

// openHandle returns a further handle of the file, whatever its name is by now, or zero.
func (r *pageReader) openHandle() windows.Handle {
	const shareAll = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
	conn, err := r.original.SyscallConn()
	if err != nil {
		return 0
	}
	opened := windows.InvalidHandle
	err = conn.Control(func(original uintptr) {
		result, _, _ := reOpenFile.Call(original, windows.GENERIC_READ, shareAll, 0)
		opened = windows.Handle(result)
	})
	if err != nil || opened == windows.InvalidHandle {
		return 0
	}
	return opened
}

// release closes the further handles, and leaves the original to its owner. Releasing again does nothing.
func (r *pageReader) release() {
	for i := range r.slots {
		slot := &r.slots[i]
		slot.mu.Lock()
		if slot.handle != 0 {
			_ = windows.CloseHandle(slot.handle) // nothing was written
		}
		slot.handle = 0
		slot.released = true
		slot.mu.Unlock()
	}
}
