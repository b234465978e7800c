package engine

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
)

// Every format of a summary starts with the magic and the format's number, and ends with
// the CRC-32C of all the bytes before.
// docs/internals/file-format.md has the layout.
const (
	summaryMagic = "\x89geodbK\n"
	// A summary with no coordinate system is written in the first format, which every release reads.
	plainSummaryFormat = 1
	summaryFormat      = 2
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// MarshalBinary returns the content of a .kernel file, which every later release
// reads on every kind of machine. It never fails.
func (s Summary) MarshalBinary() ([]byte, error) {
	out := block.Encoder(summaryMagic)
	if s.system.name == "" {
		out.Uvarint(plainSummaryFormat)
	} else {
		out.Uvarint(summaryFormat)
		appendText(&out, s.system.name)
		appendText(&out, s.system.definition)
	}
	out.Count(s.dim())
	out.Floats([]float64{s.shortfall})

	groups := s.bySource()
	out.Count(len(groups))
	for _, group := range groups {
		appendText(&out, group[0].source)
		out.Count(len(group))
		for _, p := range group {
			out.Uvarint(p.id)
			out.Floats(p.coords)
		}
	}

	checksum := crc32.Checksum(out, castagnoli)
	return binary.LittleEndian.AppendUint32(out, checksum), nil
}

func appendText(out *block.Encoder, text string) {
	out.Count(len(text))
	*out = append(*out, text...)
}

func decodeText(in *block.Decoder) string { return string(in.Bytes(in.Count(1))) }

// bySource splits the points, which are sorted, into the runs that have one source.
func (s Summary) bySource() [][]keptPoint {
	var groups [][]keptPoint
	start := 0
	for i, p := range s.points {
		end := i + 1
		if end == s.Len() || s.points[end].source != p.source {
			groups = append(groups, s.points[start:end])
			start = end
		}
	}
	return groups
}

// UnmarshalBinary reads what MarshalBinary wrote. The error is [ErrInvalid] for other data,
// [ErrCorrupt] for a damaged summary, or [ErrNewerFormat]. After an error s is as it was.
func (s *Summary) UnmarshalBinary(data []byte) error {
	content, err := summaryContent(data)
	if err != nil {
		return err
	}

	in := block.NewDecoder(content)
	format := in.Uvarint()
	if format > summaryFormat {
		text := fmt.Sprintf("the summary has format %d, and needs a later release of geodb", format)
		return reworded(ErrNewerFormat, text)
	}
	if format == 0 {
		in.Fail("the summary has no format")
	}

	var system coordinateSystem
	if format == summaryFormat {
		system = decodeSystem(in)
	}
	decoded := decodeSummary(in)
	if decoded.Len() > 0 {
		decoded.system = system
	}
	if err := in.Finish(); err != nil {
		// The decoder's error says that a database is damaged, and then why.
		why := strings.TrimPrefix(err.Error(), ErrCorrupt.Error())
		return reworded(ErrCorrupt, "the summary is damaged"+why)
	}
	*s = decoded
	return nil
}

// summaryContent verifies the magic and the checksum, and returns the bytes between them.
func summaryContent(data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte(summaryMagic)) {
		return nil, reworded(ErrInvalid, "not a summary, such as kernel -o FILE.kernel writes")
	}

	end := len(data) - crc32.Size
	cutShort := end < len(summaryMagic)
	if cutShort || crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		const text = "the summary is damaged: it is cut short or fails its checksum"
		return nil, reworded(ErrCorrupt, text)
	}
	return data[len(summaryMagic):end], nil
}

// decodeSystem leaves any error in the decoder.
func decodeSystem(in *block.Decoder) coordinateSystem {
	name := decodeText(in)
	definition := decodeText(in)
	if name == "" || len(name) > MaxCRSBytes || len(definition) > MaxCRSDefinitionBytes {
		in.Fail("the summary's coordinate system has no name or is too long")
	}
	return coordinateSystem{name: name, definition: definition}
}

// decodeSummary reads what follows the format's number and any system. It leaves any error in the decoder.
func decodeSummary(in *block.Decoder) Summary {
	dim := in.Uvarint()
	var number [1]float64
	in.Floats(number[:])
	shortfall := number[0]
	sources := in.Count(1)
	if sources == 0 && dim == 0 && shortfall == 0 {
		return Summary{}
	}

	badDim := dim < 1 || dim > MaxConvexDim
	badShortfall := shortfall < leastShortfall || shortfall > maxShortfall
	if sources == 0 || badDim || badShortfall {
		in.Fail("the summary's dimension or shortfall is impossible")
		return Summary{}
	}

	s := Summary{shortfall: shortfall}
	for range sources {
		if !s.decodeSource(in, int(dim)) {
			return Summary{}
		}
	}
	return s
}

// decodeSource appends the points of one source, and reports whether they are valid.
func (s *Summary) decodeSource(in *block.Decoder, dim int) bool {
	source := decodeText(in)
	leastPointBytes := 1 + 8*dim // an id and the coordinates
	count := in.Count(leastPointBytes)
	if count == 0 || len(source) > maxSourceBytes {
		in.Fail("a source of the summary is empty or its name too long")
		return false
	}

	for range count {
		p := keptPoint{source: source, id: in.Uvarint(), coords: make([]float64, dim)}
		in.Floats(p.coords)
		inOrder := s.Len() == 0 || compareKept(s.points[s.Len()-1], p) < 0
		if !inOrder || checkVector(dim, p.coords) != nil {
			in.Fail("a point of the summary is out of range or out of order")
			return false
		}
		s.points = append(s.points, p)
	}
	return true
}
