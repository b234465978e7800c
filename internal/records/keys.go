package records

import (
	"bytes"
	"slices"
	"sort"
	"strings"
	"unsafe"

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

	// The leaf keeps its bytes, so it is read from a copy of them.
	own := block.NewDecoder(slices.Clone(in.Bytes(in.Len())))
	leaf := &packedKeys{storedBytes: own.Len()}
	leaf.len = own.Count(1)
	leaf.texts = chunk.ReadTexts(own, leaf.len)
	leaf.leastID = own.Uvarint()
	leaf.offsets = chunk.ReadInts(own, leaf.len)
	if own.Finish() != nil || !leaf.isValid() {
		in.Fail("a page of keys is malformed")
		return nil
	}
	return &page[string]{keys: []string{leaf.key(0), leaf.key(leaf.len - 1)}, packed: leaf}
}

// find allocates for a packed leaf. Only the runs of a load use it, and all other lookups call findID.
func (keyLayout) find(leaf *page[string], key string) (Entry, bool, error) {
	id, found := findID(leaf, key)
	if !found {
		return Entry{}, false, nil
	}
	entries := NewBatch(0)
	entries.appendRow(id, nil)
	return entries.At(0), true, nil
}

// findID returns the id that a leaf has under a key.
func findID(leaf *page[string], key string) (id uint64, found bool) {
	if packed, isPacked := leaf.packed.(*packedKeys); isPacked {
		return packed.find(key)
	}
	i, found := slices.BinarySearch(leaf.keys, key)
	if !found {
		return 0, false
	}
	return leaf.entries.IDs[i], true
}

// packedKeys is a leaf of keys that is searched as it is stored. It takes about a quarter of the memory of a
// list of strings, so the cache holds the keys of four times as many records.
type packedKeys struct {
	len   int
	texts chunk.Texts
	// The id under a key is leastID plus the key's offset.
	leastID     uint64
	offsets     chunk.Ints
	storedBytes int
}

// isValid reports whether there are keys, in order, and none is too long.
func (p *packedKeys) isValid() bool {
	total := 0
	var previous []byte
	for i := range p.len {
		rest := p.texts.Rest(i)
		length := len(p.texts.Prefix()) + len(rest)
		total += length
		if length > MaxKeyBytes || total > 2*pageBytes {
			return false
		}
		if i > 0 && bytes.Compare(previous, rest) >= 0 {
			return false
		}
		previous = rest
	}
	return p.len > 0
}

func (p *packedKeys) key(i int) string { return string(p.texts.Prefix()) + string(p.texts.Rest(i)) }

func (p *packedKeys) find(key string) (id uint64, found bool) {
	rest, hasPrefix := strings.CutPrefix(key, asString(p.texts.Prefix()))
	if !hasPrefix {
		return 0, false
	}
	i, found := sort.Find(p.len, func(i int) int { return strings.Compare(rest, asString(p.texts.Rest(i))) })
	if !found {
		return 0, false
	}
	return p.leastID + p.offsets.At(i), true
}

func (p *packedKeys) bytes() int { return int(unsafe.Sizeof(*p)) + p.storedBytes + p.texts.Bytes() }

func (p *packedKeys) unpack() *page[string] {
	leaf := &page[string]{keys: make([]string, p.len), entries: NewBatch(0)}

	// The bytes of all the keys take one allocation.
	all := make([]byte, 0, p.len*len(p.texts.Prefix())+p.storedBytes)
	for i := range leaf.keys {
		start := len(all)
		all = p.texts.Append(all, i)
		leaf.keys[i] = asString(all[start:])
	}

	leaf.entries.IDs = make([]uint64, p.len)
	p.offsets.Unpack(leaf.entries.IDs, 0)
	for i := range leaf.entries.IDs {
		leaf.entries.IDs[i] += p.leastID
	}
	return leaf
}
