package table

import (
	"bufio"
	"errors"
	"io"
	"os"

	"golang.org/x/text/encoding"

	"github.com/geodb-go/geodb/formats/internal/text"
)

// Input is a file to be parsed: unpacked, and in UTF-8 if it is text.
type Input struct {
	*bufio.Reader
	// Whole gives random access to the same bytes, or is nil.
	Whole    *io.SectionReader
	Settings Settings
	// Encoding is what the user stated, or nil. Decoded says that the text is in
	// UTF-8 by now, whatever it declares of itself.
	Encoding encoding.Encoding
	Decoded  bool
	// Beside opens the file that differs from this only in its ending, such as
	// "dbf". It is nil for a stream, and fails with fs.ErrNotExist.
	Beside func(ending string) (io.ReadCloser, error)
	// Path is where the file is, or "" for a stream.
	Path string
	// Held is released when the reading ends, in whatever way.
	Held *Held
}

// Held lists what must be released.
type Held []func() error

// Add puts release first on the list.
func (h *Held) Add(release func() error) { *h = append(Held{release}, *h...) }

// Release empties the list.
func (h *Held) Release() (err error) {
	for _, release := range *h {
		err = errors.Join(err, release())
	}
	*h = nil
	return err
}

// Decode turns the input into UTF-8, if it has a byte-order mark or a stated encoding.
func (in *Input) Decode() {
	if decoded := text.Decode(in.Reader, in.Encoding); decoded != nil {
		in.Reader = bufio.NewReaderSize(decoded, in.Size())
		in.Whole = nil
		in.Decoded = true
	}
}

// Seekable sets Whole, if need be by copying a stream, of which nothing may have
// been taken yet, to a temporary file.
func (in *Input) Seekable() error {
	if in.Whole != nil {
		return nil
	}
	spool, err := os.CreateTemp("", "geodb-*")
	if err != nil {
		return err
	}
	in.Held.Add(func() error { return errors.Join(spool.Close(), os.Remove(spool.Name())) })
	size, err := io.Copy(spool, in.Reader)
	in.Whole = io.NewSectionReader(spool, 0, size)
	in.MoveTo(0)
	return err
}

// MoveTo goes on reading at an offset of Whole.
func (in *Input) MoveTo(offset int64) {
	in.Reset(io.NewSectionReader(in.Whole, offset, max(in.Whole.Size()-offset, 0)))
}

// Parser opens a file of one format.
type Parser func(Input) (*Table, error)

// Linked has the parsers that packages of their own add as they start.
var Linked = map[string]Parser{}
