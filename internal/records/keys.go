package records

import (
	"strings"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
)

// MaxKeyBytes is the longest text key, so that an inner page holds several.
const MaxKeyBytes = 1024

// keyLayout stores ids under text keys. The keys of a leaf are neighbours in their order, so they
// mostly start alike, and their start is stored once. The ids are packed above their least.
type keyLayout struct{}

// keyBytes allows four bytes for a key's length and its id.
func (keyLayout) keyBytes(k string) int { return len(k) + 4 }

func (keyLayout) detach(k string) string { return strings.Clone(k) }

func (keyLayout) encodeKeys(out *block.Encoder, keys []string) { encodeStrings(out, keys) }

func (keyLayout) decodeKeys(in *block.Decoder, keys []string) {
	decodeStrings(in, keys)
	for _, key := range keys {
		if len(key) > MaxKeyBytes {
			in.Fail("a key is too long")
		}
	}
}

func (keyLayout) encodeLeaf(out *block.Encoder, p *page[string], from, to int) {
	out.Count(keysTag)
	out.Count(to - from)
	buf := make([]uint64, to-from)
	chunk.AppendTexts(out, p.keys[from:to], buf)

	ids := p.entries.IDs[from:to]
	least := ids[0]
	for _, id := range ids {
		least = min(least, id)
	}
	for i, id := range ids {
		buf[i] = id - least
	}
	out.Uvarint(least)
	chunk.AppendInts(out, buf)
}

func (l keyLayout) decodeLeaf(in *block.Decoder, tag uint64) *page[string] {
	if tag == rowsTag {
		return l.decodeFormat2Leaf(in)
	}
	if tag != keysTag {
		in.Fail("a block is no page of keys")
		return nil
	}

	count := in.Count(1)
	texts := chunk.ReadTexts(in, count)
	least := in.Uvarint()
	offsets := chunk.ReadInts(in, count)
	if in.Failed() {
		return nil
	}

	p := &page[string]{keys: spellKeys(in, &texts, count), entries: NewBatch(0)}
	checkSorted(in, p.keys)
	p.entries.IDs = make([]uint64, count)
	offsets.Unpack(p.entries.IDs, 0)
	for i := range p.entries.IDs {
		p.entries.IDs[i] += least
	}
	return p
}

// spellKeys makes one allocation for the bytes of all the keys.
func spellKeys(in *block.Decoder, texts *chunk.Texts, count int) []string {
	total := 0
	for i := range count {
		length := len(texts.Prefix()) + len(texts.Rest(i))
		total += length
		if length > MaxKeyBytes || total > 2*pageBytes {
			in.Fail("a key is too long")
			return nil
		}
	}

	var all strings.Builder
	all.Grow(total)
	keys := make([]string, count)
	for i := range keys {
		start := all.Len()
		all.Write(texts.Prefix())
		all.Write(texts.Rest(i))
		keys[i] = all.String()[start:]
	}
	return keys
}

func (keyLayout) find(p *page[string], key string) (Entry, bool, error) { return p.findRow(key) }
