// Package laz unpacks the points of LAZ and COPC files into LAS records, and packs records
// as LAZ.
//
// A file is a run of chunks that are decoded apart. Each starts with one plain
// record; every later field is predicted from those before, and the miss is
// stored in adaptive arithmetic code.
package laz

import (
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/formats/internal/table"
)

// maxExtraBytes bounds the models of a chunk, as each byte has its own.
const maxExtraBytes = 1024

// The compressors that are read.
const (
	pointwiseChunked = 2
	layeredChunked   = 3
)

// Scheme says how the points of a file are compressed.
type Scheme struct {
	layered bool
	// chunkPoints is variableChunks if the chunk table has each chunk's count.
	chunkPoints uint32
	fields      []field
	recordSize  int
}

const variableChunks = 1<<32 - 1

// firstLayeredFormat is the first point format that is compressed in layers.
const firstLayeredFormat = 6

func (s *Scheme) layerCount() int { return pointLayers + len(s.fields) - 1 }

// model predicts a field's next value from its last.
type model interface {
	// read turns the last value into the next.
	read(d *decoder, value []byte)
	write(e *encoder, last, next []byte)
}

// field is a span of a record that has a model of its own.
type field struct {
	kind     fieldKind
	from, to int
}

type fieldKind uint8

const (
	pointField fieldKind = iota
	timeField
	colourField
	infraredField
	extraField
)

func newModels(fields []field, first []byte) []model {
	models := make([]model, len(fields))
	for i, f := range fields {
		models[i] = f.newModel(first)
	}
	return models
}

func (f field) newModel(first []byte) model {
	switch f.kind {
	case pointField:
		return new(legacyPoint)
	case timeField:
		return &clock{repeats: 1, sequences: [4]sequence{{time: int64(order.Uint64(first[f.from:]))}}}
	case colourField:
		return new(colour)
	case infraredField:
		return new(infrared)
	}
	return new(extraByte)
}

// item is an entry of the list that describes a record.
type item struct{ code, size uint16 }

var (
	itemNames = map[uint16]string{
		0: "BYTE", 6: "POINT10", 7: "GPSTIME11", 8: "RGB12", 9: "WAVEPACKET13",
		10: "POINT14", 11: "RGB14", 12: "RGBNIR14", 13: "WAVEPACKET14", 14: "BYTE14",
	}
	// formatItems lists the items of each point format, before any extra bytes.
	formatItems = map[int][]item{
		0: {{6, 20}}, 1: {{6, 20}, {7, 8}}, 2: {{6, 20}, {8, 6}}, 3: {{6, 20}, {7, 8}, {8, 6}},
		6: {{10, 30}}, 7: {{10, 30}, {11, 6}}, 8: {{10, 30}, {12, 8}},
	}
	itemKinds = map[uint16]fieldKind{6: pointField, 7: timeField, 8: colourField, 10: pointField, 11: colourField, 12: colourField}
)

func unread(format string, args ...any) error {
	return table.Failure(table.ErrFormat, "LAZ with %s is not read: unpack it with `laszip -i FILE -o out.las`", fmt.Sprintf(format, args...))
}

// ParseScheme reads the "laszip encoded" record of a file with the given points.
func ParseScheme(record []byte, format, recordSize int) (*Scheme, error) {
	const itemsAt, itemSize = 34, 6
	if len(record) < itemsAt || len(record) < itemsAt+itemSize*int(order.Uint16(record[32:])) {
		return nil, errors.New("the points are compressed, but the record that says how is missing or cut short")
	}
	compressor := order.Uint16(record)
	switch coder := order.Uint16(record[2:]); {
	case compressor == 1:
		return nil, unread("the old pointwise compressor, which has no chunks,")
	case compressor != pointwiseChunked && compressor != layeredChunked:
		return nil, unread("compressor %d", compressor)
	case coder != 0:
		return nil, unread("coder %d, which is not the arithmetic one,", coder)
	}
	var items []item
	for entry := range slices.Chunk(record[itemsAt:][:itemSize*int(order.Uint16(record[32:]))], itemSize) {
		code, version := order.Uint16(entry), order.Uint16(entry[4:])
		switch name := itemNames[code]; {
		case name == "":
			return nil, unread("items of type %d", code)
		case code == 9 || code == 13:
			return nil, unread("wave packets (%s, point format %d)", name, format)
		case version != compressor: // The version of an item is its compressor's number.
			return nil, unread("version %d of %s", version, name)
		}
		items = append(items, item{code, order.Uint16(entry[2:])})
	}
	s := &Scheme{layered: compressor == layeredChunked, chunkPoints: order.Uint32(record[12:]), recordSize: recordSize}
	if s.chunkPoints == 0 { // Some writers say it this way.
		s.chunkPoints = variableChunks
	}
	return s, s.layOut(items, format)
}

// itemsOf returns the items of a point format, and one for the extra bytes if there are any.
func itemsOf(format, recordSize int) []item {
	const extraCode, layeredExtraCode = 0, 14
	items := slices.Clone(formatItems[format])
	extra := recordSize
	for _, it := range items {
		extra -= int(it.size)
	}
	switch {
	case extra <= 0:
		return items
	case format >= firstLayeredFormat:
		return append(items, item{layeredExtraCode, uint16(extra)})
	}
	return append(items, item{extraCode, uint16(extra)})
}

// layOut finds the fields, and checks that they make up the header's records.
func (s *Scheme) layOut(items []item, format int) error {
	at := 0
	for _, it := range formatItems[format] {
		end := at + int(it.size)
		if it.code == 12 {
			s.fields = append(s.fields, field{colourField, at, end - 2}, field{infraredField, end - 2, end})
		} else {
			s.fields = append(s.fields, field{itemKinds[it.code], at, end})
		}
		at = end
	}
	extra := s.recordSize - at
	switch {
	case at == 0 || !slices.Equal(items, itemsOf(format, s.recordSize)) || s.layered != (format >= firstLayeredFormat):
		return fmt.Errorf("the compressed items do not make up records of %d bytes in point format %d", s.recordSize, format)
	case extra > maxExtraBytes:
		return fmt.Errorf("%d extra bytes a point are over the limit of %d", extra, maxExtraBytes)
	}
	for ; at < s.recordSize; at++ {
		s.fields = append(s.fields, field{extraField, at, at + 1})
	}
	return nil
}
