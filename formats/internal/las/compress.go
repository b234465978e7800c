package las

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"

	"github.com/geodb-go/geodb/formats/internal/laz"
)

// compressedBit is set in the point format of a LAZ file.
const compressedBit = 128

// Compress writes to out as LAZ the LAS file that write writes, which must end with its points.
// threads bounds the work.
func Compress(out io.Writer, threads int, write func(io.Writer) error) error {
	c := &compressor{threads: threads}
	err := write(c)
	if c.points == nil {
		return cmp.Or(err, errors.New("the LAS file ends inside its header"))
	}
	defer c.points.Close()
	if err != nil {
		return err
	}
	if _, err := out.Write(c.head); err != nil {
		return err
	}
	return c.points.Finish(out, int64(len(c.head)))
}

// compressor gathers the bytes before the points in head, and passes the rest on to points.
type compressor struct {
	threads int
	head    []byte
	points  *laz.Writer // nil until the head is whole
}

func (c *compressor) Write(p []byte) (int, error) {
	if c.points != nil {
		return c.points.Write(p)
	}
	c.head = append(c.head, p...)
	if len(c.head) < ShortHeader {
		return len(p), nil
	}
	var h Header
	padded := make([]byte, LongHeader)
	copy(padded, c.head)
	if _, err := binary.Decode(padded, order, &h); err != nil {
		return 0, err
	}
	if int64(len(c.head)) < int64(h.PointsAt) {
		return len(p), nil
	}

	records := c.head[h.PointsAt:]
	if err := c.start(h); err != nil {
		return 0, err
	}
	_, err := c.points.Write(records)
	return len(p), err
}

// start turns the head into that of a LAZ file, and makes the writer of the points.
func (c *compressor) start(h Header) error {
	scheme, description, err := laz.NewScheme(h.format(), int(h.RecordSize))
	if err != nil {
		return err
	}
	added := h.addRecord(nil, laszip, description)
	kept := c.head[h.Size:h.PointsAt]
	h.Format |= compressedBit
	h.PointsAt += uint32(len(added))

	header, _ := binary.Append(nil, order, h) // A Header has a fixed size.
	c.head = append(append(header[:h.Size], kept...), added...)
	c.points, err = scheme.NewWriter(c.threads)
	return err
}
