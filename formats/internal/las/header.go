package las

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

var order = binary.LittleEndian

// Header starts a file. Before version 1.3 it ends with Bounds.
type Header struct {
	Magic              [4]byte
	SourceID, Encoding uint16
	ProjectID          [16]byte
	Major, Minor       uint8
	System, Software   [32]byte
	_                  [2]uint16
	Size               uint16
	PointsAt, VLRs     uint32
	Format             uint8
	RecordSize         uint16
	LegacyCount        uint32
	LegacyByReturn     [5]uint32
	Scale, Offset      [3]float64
	Bounds             [3]struct{ Max, Min float64 }
	_, ExtendedVLRsAt  uint64
	ExtendedVLRs       uint32
	Count              uint64
	ByReturn           [15]uint64
}

// The sizes of a header in versions 1.2 and 1.4.
const (
	ShortHeader = 227
	LongHeader  = 375
)

// Bits of Header.Encoding.
const (
	// StandardTimeBit says that times do not start again each week.
	StandardTimeBit = 1
	// WKTBit says that well-known text states the system.
	WKTBit = 1 << 4
	// timeOffsetBit says, from version 1.5 on, that times count from an offset in the header.
	timeOffsetBit = 1 << 6
)

// What the files that geodb exports have as Header.Software, and as Header.System
// if they hold places.
const (
	ExportMark = "geodb records"
	PlacesMark = "geodb places"
	// HeightsMark is for places whose z is no copy of an attribute in the file.
	HeightsMark = "geodb places with heights"
)

// VLR names a variable-length record.
type VLR struct {
	User string
	ID   uint16
}

// The variable-length records that matter here.
var (
	geoKeys    = VLR{"LASF_Projection", 34735}
	geoDoubles = VLR{"LASF_Projection", 34736}
	ExtraBytes = VLR{"LASF_Spec", 4}
	geoTexts   = VLR{"LASF_Projection", 34737}
	wellKnown  = VLR{"LASF_Projection", 2112}
	laszip     = VLR{"laszip encoded", 22204}
)

// Append adds the record with its header to dst.
func (v VLR) Append(dst, content []byte) []byte {
	var head [54]byte
	copy(head[2:], v.User)
	order.PutUint16(head[18:], v.ID)
	order.PutUint16(head[20:], uint16(len(content)))
	return append(append(dst, head[:]...), content...)
}

func readHeader(in table.Input) (h Header, err error) {
	start, err := in.Peek(LongHeader)
	if err != nil && !table.Ended(err) {
		return h, err
	}
	if len(start) < ShortHeader || string(start[:4]) != "LASF" {
		return h, errors.New("not a LAS file, or one that ends inside its header")
	}
	padded := make([]byte, LongHeader)
	copy(padded, start[:min(len(start), max(ShortHeader, int(order.Uint16(start[94:]))))])
	_, err = binary.Decode(padded, order, &h)
	return h, errors.Join(err, h.check())
}

// SetFormat starts a header with a point format, in the oldest usual version that has it.
func (h *Header) SetFormat(format uint8) {
	h.Major, h.Minor = 1, 2
	h.Size = ShortHeader
	h.Format = format
	h.RecordSize = uint16(PointFormats[format].Size)
	if format >= FirstExtended {
		h.useWKT()
	}
}

// UseVersion14 makes the header one of version 1.4, whatever its point format.
func (h *Header) UseVersion14() {
	h.Minor = 4
	h.Size = LongHeader
}

// useWKT makes the header one of version 1.4 whose system, if any, is in well-known text.
func (h *Header) useWKT() {
	h.UseVersion14()
	h.Encoding |= WKTBit
}

// compressed reports whether the file is LAZ, which sets one of the top bits.
func (h *Header) compressed() bool { return h.Format >= 64 }
func (h *Header) format() int      { return int(h.Format % 64) }

// count follows the old field when that is not zero, as the standard has it.
func (h *Header) count() uint64 {
	if h.LegacyCount == 0 && h.Minor >= 4 {
		return h.Count
	}
	return uint64(h.LegacyCount)
}

func (h *Header) check() error {
	switch {
	case h.Major != 1 || h.Minor > 5:
		return table.Failure(table.ErrFormat, "LAS %d.%d is not read: convert it to 1.4 with `pdal translate FILE out.las --writers.las.minor_version=4`", h.Major, h.Minor)
	case h.format() >= len(PointFormats):
		return fmt.Errorf("point format %d is unknown", h.format())
	case int(h.RecordSize) < PointFormats[h.format()].Size:
		return fmt.Errorf("records of %d bytes are too short for point format %d", h.RecordSize, h.format())
	case h.PointsAt < uint32(max(h.Size, ShortHeader)):
		return errors.New("the points start inside the header")
	case h.count() > text.MaxCount:
		return fmt.Errorf("%d points are over the limit of %d", h.count(), int64(text.MaxCount))
	case h.Scale[0] == 0 || h.Scale[1] == 0 || h.Scale[2] == 0:
		return errors.New("a scale factor is zero")
	}
	return nil
}

// records holds the content of the variable-length records that matter.
type records map[VLR][]byte

// readRecords moves in on to the points. Records after those count only where
// the file allows random access.
func (h *Header) readRecords(in table.Input) (records, error) {
	found := records{}
	before := &io.LimitedReader{R: in, N: int64(h.PointsAt)}
	_, err := io.CopyN(io.Discard, before, int64(max(h.Size, ShortHeader)))
	if err == nil {
		found.read(before, h.VLRs, 2)
		_, err = io.Copy(io.Discard, before)
	}
	if before.N > 0 && (err == nil || table.Ended(err)) {
		return nil, errors.New("the file ends before its points")
	}
	if in.Whole != nil && h.Minor >= 4 && h.ExtendedVLRsAt >= uint64(h.PointsAt) && h.ExtendedVLRsAt < uint64(in.Whole.Size()) {
		found.read(io.NewSectionReader(in.Whole, int64(h.ExtendedVLRsAt), math.MaxInt64), h.ExtendedVLRs, 8)
	}
	return found, err
}

// read stops quietly where the records do, since writers miscount them.
func (found records) read(r io.Reader, count uint32, lengthBytes int) {
	const lengthAt, description, most = 20, 32, 1 << 16
	head := make([]byte, lengthAt+lengthBytes+description)
	for range min(count, most) {
		if _, err := io.ReadFull(r, head); err != nil {
			return
		}
		name, length := VLR{untilNUL(head[2:18]), order.Uint16(head[18:])}, int64(order.Uint16(head[lengthAt:]))
		if lengthBytes == 8 {
			length = int64(order.Uint64(head[lengthAt:]) % (1 << 62))
		}
		matters := slices.Contains([]VLR{geoKeys, geoDoubles, geoTexts, wellKnown, ExtraBytes, laszip}, name)
		if matters && length+int64(len(found[name])) <= table.MaxHeader {
			content, _ := io.ReadAll(io.LimitReader(r, length))
			found[name] = append(found[name], content...)
		} else if seeker, ok := r.(io.Seeker); ok {
			_, _ = seeker.Seek(length, io.SeekCurrent)
		} else {
			_, _ = io.CopyN(io.Discard, r, length)
		}
	}
}

func untilNUL(b []byte) string {
	s, _, _ := strings.Cut(string(b), "\x00")
	return s
}
