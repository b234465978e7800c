package cli

import (
	"errors"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
)

const (
	defaultMemory = 1 << 30
	leastMemory   = 1 << 20
	// leastHeap is about what the program needs whatever its budget.
	leastHeap = 48 << 20
)

// size is a flag for a number of bytes.
type size int64

var sizePattern = regexp.MustCompile(`^([0-9.]+) ?(?:([kmgt])(i?)b?|b?)$`)

func (s *size) Type() string   { return "size" }
func (s *size) String() string { return strings.ReplaceAll(byteSize(int64(*s)), ".0 ", "") }

func (s *size) Set(text string) error {
	refusal := errors.New("give a size of 1MiB or more, such as 256MiB or 4GB")
	text = strings.ToLower(strings.TrimSpace(text))
	parts := sizePattern.FindStringSubmatch(text)
	if parts == nil {
		return refusal
	}
	bytes, err := strconv.ParseFloat(parts[1], 64)
	step := 1024.0
	if parts[3] == "" && strings.HasSuffix(text, "b") {
		step = 1000
	}
	for range strings.Index(" kmgt", parts[2]) {
		bytes *= step
	}
	if err != nil || bytes < leastMemory || bytes > 1<<60 {
		return refusal
	}
	*s = size(bytes)
	return nil
}

// limitHeap makes Go's collector keep to the budget too, unless the user has told it otherwise.
func (s *size) limitHeap() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(int64(*s)/8*7, leastHeap))
	}
	if os.Getenv("GOGC") == "" {
		delayFirstCollection()
	}
}

// delayFirstCollection lets the heap grow to 16 MiB before Go first collects it, in place of 4. Starting
// takes nearly 4, so a short query would otherwise spend much of its time on one or two collections.
func delayFirstCollection() {
	const firstPercent, usualPercent = 400, 100
	debug.SetGCPercent(firstPercent)

	// The first collection finds this object unreachable. It is too large to share its memory with others.
	marker := new([64]byte)
	runtime.AddCleanup(marker, func(percent int) { debug.SetGCPercent(percent) }, usualPercent)
}
