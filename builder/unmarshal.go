package builder

import (
	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/geodb-go/geodb/internal/block"
)

// These limits are far beyond what a sound header needs.
const (
	maxNesting    = 16
	maxValueBytes = 1 << 30
)

// unmarshal decodes a header. It first checks every declared length against the bytes at hand,
// because the msgpack library allocates by those lengths and has no limit on depth.
func unmarshal(data []byte, h *header) error {
	in := block.NewDecoder(data)
	if !skipValue(in, maxNesting) {
		in.Fail("it is not msgpack")
	}
	if err := in.Finish(); err != nil {
		return err
	}
	if err := msgpack.Unmarshal(data, h); err != nil {
		return block.Corruptf("%v", err)
	}
	return nil
}

// skipValue reads past one value of at most the given depth, and reports whether there was one.
func skipValue(in *block.Decoder, depth int) bool {
	head := in.Bytes(1)
	if len(head) == 0 || depth == 0 {
		return false
	}
	bytes, values, known := readLength(in, head[0])
	if !known || bytes > maxValueBytes {
		return false
	}

	in.Bytes(int(bytes))
	for range values {
		if !skipValue(in, depth-1) {
			return false
		}
	}
	return true
}

// readLength reads the length that follows a code, if the code has one. It returns how many plain
// bytes or nested values come after that. Within a family of codes, each next code doubles the
// size of the number or of its length.
func readLength(in *block.Decoder, code byte) (bytes, values uint64, known bool) {
	switch {
	case msgpcode.IsFixedNum(code), code == msgpcode.Nil, code == msgpcode.False, code == msgpcode.True:
		// The code is the whole value.
	case msgpcode.IsFixedString(code):
		bytes = uint64(code & msgpcode.FixedStrMask)
	case msgpcode.IsFixedArray(code):
		values = uint64(code & msgpcode.FixedArrayMask)
	case msgpcode.IsFixedMap(code):
		values = 2 * uint64(code&msgpcode.FixedMapMask)
	case code == msgpcode.Float, code == msgpcode.Double:
		bytes = 4 << (code - msgpcode.Float)
	case code >= msgpcode.Uint8 && code <= msgpcode.Int64:
		// Four unsigned codes are followed by four signed ones.
		bytes = 1 << ((code - msgpcode.Uint8) % 4)
	case code >= msgpcode.Bin8 && code <= msgpcode.Bin32:
		bytes = readBigEndian(in, 1<<(code-msgpcode.Bin8))
	case code >= msgpcode.Str8 && code <= msgpcode.Str32:
		bytes = readBigEndian(in, 1<<(code-msgpcode.Str8))
	case code == msgpcode.Array16, code == msgpcode.Array32:
		values = readBigEndian(in, 2<<(code-msgpcode.Array16))
	case code == msgpcode.Map16, code == msgpcode.Map32:
		values = 2 * readBigEndian(in, 2<<(code-msgpcode.Map16))
	default:
		return 0, 0, false
	}
	return bytes, values, true
}

func readBigEndian(in *block.Decoder, size int) uint64 {
	var n uint64
	for _, b := range in.Bytes(size) {
		n = n<<8 | uint64(b)
	}
	return n
}
