package engine

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
)

// Every format of a summary starts with the magic and its number, and ends with
// the CRC-32C of all before. docs/internals/file-format.md has the layout.
const (
	summaryMagic  = "\x89geodbK\n"
	summaryFormat = 1
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// MarshalBinary returns the content of a .kernel file, which every later release
// reads on every kind of machine. It never fails.
func (s Summary) MarshalBinary() ([]byte, error) {
	e := block.Encoder(summaryMagic)
	e.Uvarint(summaryFormat)
	e.Count(s.dim())
	e.Floats([]float64{s.shortfall})
	groups := s.bySource()
	e.Count(len(groups))
	for _, group := range groups {
		e.Count(len(group[0].source))
		e = append(e, group[0].source...)
		e.Count(len(group))
		for _, p := range group {
			e.Uvarint(p.id)
			e.Floats(p.coords)
		}
	}
	return binary.LittleEndian.AppendUint32(e, crc32.Checksum(e, castagnoli)), nil
}

func (s Summary) bySource() (groups [][]keptPoint) {
	start := 0
	for i, p := range s.points {
		if i+1 == s.Len() || s.points[i+1].source != p.source {
			groups, start = append(groups, s.points[start:i+1]), i+1
		}
	}
	return groups
}

// UnmarshalBinary reads what MarshalBinary wrote. It gives [ErrInvalid] for other
// data, [ErrCorrupt] for damage or [ErrNewerFormat], and then leaves s as it was.
func (s *Summary) UnmarshalBinary(data []byte) error {
	if !bytes.HasPrefix(data, []byte(summaryMagic)) {
		return reworded{ErrInvalid, "not a summary, such as kernel -o FILE.kernel writes"}
	}
	end := len(data) - crc32.Size
	if end < len(summaryMagic) || crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return reworded{ErrCorrupt, "the summary is damaged: it is cut short or fails its checksum"}
	}
	d := block.NewDecoder(data[len(summaryMagic):end])
	if format := d.Uvarint(); format > summaryFormat {
		return reworded{ErrNewerFormat, fmt.Sprintf("the summary has format %d, and needs a later release of geodb", format)}
	} else if format == 0 {
		d.Fail("the summary has no format")
	}
	decoded := decodeSummary(d)
	if err := d.Finish(); err != nil {
		return reworded{ErrCorrupt, "the summary is damaged" + strings.TrimPrefix(err.Error(), ErrCorrupt.Error())}
	}
	*s = decoded
	return nil
}

// reworded is one of the errors about a database, said of something else.
type reworded struct {
	kind error
	text string
}

func (e reworded) Error() string { return e.text }
func (e reworded) Unwrap() error { return e.kind }

func decodeSummary(d *block.Decoder) (s Summary) {
	var shortfall [1]float64
	dim := d.Uvarint()
	d.Floats(shortfall[:])
	sources := d.Count(1)
	if sources == 0 && dim == 0 && shortfall[0] == 0 {
		return s
	}
	s.shortfall = shortfall[0]
	if sources == 0 || dim < 1 || dim > MaxConvexDim || s.shortfall < leastShortfall || s.shortfall > maxShortfall {
		d.Fail("the summary's dimension or shortfall is impossible")
		return s
	}
	for range sources {
		source := string(d.Bytes(d.Count(1)))
		n := d.Count(1 + 8*int(dim))
		if n == 0 || len(source) > maxSourceBytes {
			d.Fail("a source of the summary is empty or its name too long")
			return s
		}
		for range n {
			p := keptPoint{source, d.Uvarint(), make([]float64, dim)}
			if d.Floats(p.coords); checkVector(int(dim), p.coords) != nil || s.Len() > 0 && compareKept(s.points[s.Len()-1], p) >= 0 {
				d.Fail("a point of the summary is out of range or out of order")
				return s
			}
			s.points = append(s.points, p)
		}
	}
	return s
}
