package ann

import (
	"encoding/binary"

	"github.com/geodb-go/geodb/internal/block"
)

// decodeFormat2Leaf reads a leaf that has whole bytes for each id and eight for each coordinate.
// It leaves any error in d.
func (c *codec) decodeFormat2Leaf(d *block.Decoder, lanes int) *page {
	p := c.decodeSizes(d, lanes)
	baseID := d.Uvarint()
	idBytes := d.Uvarint()
	if p == nil || idBytes > wordBytes {
		d.Fail("a tree leaf has impossible sizes")
		return nil
	}

	offsetMask := uint64(1)<<(8*idBytes) - 1
	for lane := range lanes {
		// Each offset is read as a whole word, so the copy has a spare word at its end.
		var offsets [wordBytes * (bucketRows + 1)]byte
		ids := p.bucketIDs(lane)
		copy(offsets[:], d.Bytes(len(ids)*int(idBytes)))
		for i := range ids {
			word := binary.LittleEndian.Uint64(offsets[i*int(idBytes):])
			ids[i] = baseID + word&offsetMask
		}
		for j := range c.width {
			d.Floats(p.column(lane, j))
		}
	}
	p.measureBuckets()
	return p
}
