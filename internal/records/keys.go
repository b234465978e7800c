package records

import (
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

	count := in.Count(1)
	texts := chunk.ReadTexts(in, count)
	if in.Failed() {
		return nil
	}
	leaf := new(packedKeys)
	if !leaf.setKeys(&texts, count) {
		in.Fail("the keys of a page are missing, too long or out of order")
		return nil
	}

	// The ids stay in their stored bytes, so they are read from a copy of those.
	ids := block.NewDecoder(slices.Clone(in.Bytes(in.Len())))
	leaf.idBytes = ids.Len()
	leaf.leastID = ids.Uvarint()
	leaf.offsets = chunk.ReadInts(ids, count)
	if ids.Finish() != nil {
		in.Fail("the ids of a page of keys are malformed")
		return nil
	}
	return &page[string]{keys: []string{leaf.key(0), leaf.key(count - 1)}, packed: leaf}
}

// find allocates an Entry. Only the runs of a load use it, and all other lookups call findID.
func (keyLayout) find(leaf *page[string], key string) (Entry, bool, error) {
	id, found := findID(leaf, key)
	if !found {
		return Entry{}, false, nil
	}
	entries := newBatch(0)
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

// packedKeys is a leaf of keys that is searched much as it is stored. It takes about a quarter of the memory of a
// list of strings, so the cache holds the keys of four times as many records.
type packedKeys struct {
	// A key is the prefix and then its rest. The rests lie end to end.
	prefix, rests string
	restEnds      []uint16
	// The id under a key is leastID plus the key's offset.
	leastID uint64
	offsets chunk.Ints
	idBytes int
}

// maxLeafKeyBytes bounds the keys of a leaf in all. A sound leaf has about half of that, and restEnds holds it.
const maxLeafKeyBytes = 2 * pageBytes

// setKeys copies the keys. It reports whether there are some, in order, and none is too long.
func (p *packedKeys) setKeys(texts *chunk.Texts, count int) bool {
	p.prefix = string(texts.Prefix())
	p.restEnds = make([]uint16, count)
	restBytes := 0
	for i := range count {
		length := len(texts.Rest(i))
		restBytes += length
		if len(p.prefix)+length > MaxKeyBytes || (i+1)*len(p.prefix)+restBytes > maxLeafKeyBytes {
			return false
		}
		p.restEnds[i] = uint16(restBytes)
	}

	rests := make([]byte, 0, restBytes)
	for i := range count {
		rests = append(rests, texts.Rest(i)...)
	}
	p.rests = asString(rests)
	for i := 1; i < count; i++ {
		if p.rest(i-1) >= p.rest(i) {
			return false
		}
	}
	return count > 0
}

func (p *packedKeys) rest(i int) string {
	if i == 0 {
		return p.rests[:p.restEnds[0]]
	}
	return p.rests[p.restEnds[i-1]:p.restEnds[i]]
}

func (p *packedKeys) key(i int) string { return p.prefix + p.rest(i) }

func (p *packedKeys) find(key string) (id uint64, found bool) {
	rest, hasPrefix := strings.CutPrefix(key, p.prefix)
	if !hasPrefix {
		return 0, false
	}
	i, found := sort.Find(len(p.restEnds), func(i int) int { return strings.Compare(rest, p.rest(i)) })
	if !found {
		return 0, false
	}
	return p.leastID + p.offsets.At(i), true
}

func (p *packedKeys) bytes() int {
	return int(unsafe.Sizeof(*p)) + len(p.prefix) + len(p.rests) + 2*len(p.restEnds) + p.idBytes
}

func (p *packedKeys) unpack() *page[string] {
	count := len(p.restEnds)
	leaf := &page[string]{keys: make([]string, count), entries: newBatch(0)}

	// The bytes of all the keys take one allocation.
	all := make([]byte, 0, count*len(p.prefix)+len(p.rests))
	for i := range leaf.keys {
		start := len(all)
		all = append(all, p.prefix...)
		all = append(all, p.rest(i)...)
		leaf.keys[i] = asString(all[start:])
	}

	leaf.entries.IDs = make([]uint64, count)
	p.offsets.Unpack(leaf.entries.IDs, 0)
	for i := range leaf.entries.IDs {
		leaf.entries.IDs[i] += p.leastID
	}
	return leaf
}
