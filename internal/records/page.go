package records

import (
	"slices"

	"github.com/geodb-go/geodb/internal/block"
)

const (
	// pageBytes lets two stored pages fill four 4 KiB pages of the file.
	pageBytes = 8100
	// linkBytes is what a link to a child counts for, beside its key. It keeps
	// inner pages small, as every change rewrites one on each level.
	linkBytes = 48
	maxHeight = 32
)

// Every block of records starts with a tag, so that recovery can tell what a block is without its
// parent. The tag of an inner page is its height. The values are part of the file format.
const (
	rowsTag = 0

	groupTag  = 64
	keysTag   = 65
	coordsTag = 66
	chunkTag  = 67
	shapesTag = 68
)

// key is what a tree is sorted by: a record's id or its text key.
type key interface{ uint64 | string }

// page is a node of a B-tree. An inner page has children, and the lowest key under each. A leaf, at
// height zero, has an entry for each key. Or else it is packed or a group, and lists only its first and last key.
type page[K key] struct {
	height   int
	keys     []K
	children []*block.Ref[page[K]]
	entries  *Batch
	packed   packedLeaf[K]
	group    *Group
	// regrouped gives the entries of an old leaf as a group.
	regrouped func() (*Group, error)
}

// packedLeaf is the contents of a leaf that the cache keeps in their stored form.
type packedLeaf[K key] interface {
	// unpack returns a leaf that has an entry for each key.
	unpack() *page[K]
	// bytes returns about the memory that the contents take.
	bytes() int
}

// unpacked returns a page that is not a group with all its keys listed.
func (p *page[K]) unpacked() *page[K] {
	if p.packed == nil {
		return p
	}
	return p.packed.unpack()
}

// layout is what differs between the trees.
type layout[K key] interface {
	keyBytes(k K) int
	// detach returns a key that pins no memory of its page or batch.
	detach(k K) K
	encodeKeys(out *block.Encoder, keys []K)
	decodeKeys(in *block.Decoder, keys []K)
	// encodeLeaf appends some keys of a leaf with their entries, as a page that starts with its tag.
	encodeLeaf(out *block.Encoder, p *page[K], from, to int)
	// decodeLeaf reads what follows the tag of a leaf. It leaves any error in the decoder.
	decodeLeaf(in *block.Decoder, tag uint64) *page[K]
	find(leaf *page[K], k K) (entry Entry, found bool, err error)
}

// codec stores an inner page as its height, a count, the keys and the children's block ids.
type codec[K key] struct{ layout[K] }

func (*codec[K]) Kind() block.Kind { return block.Records }

func (c *codec[K]) Encode(p *page[K]) []byte {
	var out block.Encoder
	switch {
	case p.group != nil:
		p.group.encode(&out)
	case p.height == 0:
		leaf := p.unpacked()
		c.encodeLeaf(&out, leaf, 0, len(leaf.keys))
	default:
		out.Count(p.height)
		out.Count(len(p.keys))
		c.encodeKeys(&out, p.keys)
		for _, child := range p.children {
			out.Uvarint(uint64(child.ID()))
		}
	}
	return out
}

func (c *codec[K]) Decode(data []byte) (*page[K], error) {
	in := block.NewDecoder(data)
	tag := in.Uvarint()

	var p *page[K]
	if tag == rowsTag || tag > maxHeight {
		p = c.decodeLeaf(in, tag)
	} else {
		p = &page[K]{height: int(tag), keys: decodeSortedKeys(in, c.layout)}
		p.children = make([]*block.Ref[page[K]], len(p.keys))
		for i := range p.children {
			p.children[i] = block.NewRef[page[K]](block.ID(in.Uvarint()))
		}
	}

	if err := in.Finish(); err != nil {
		return nil, err
	}
	return p, nil
}

// decodeSortedKeys reads a count and that many keys.
func decodeSortedKeys[K key](in *block.Decoder, l layout[K]) []K {
	keys := make([]K, in.Count(2))
	l.decodeKeys(in, keys)
	checkSorted(in, keys)
	return keys
}

func checkSorted[K key](in *block.Decoder, keys []K) {
	if len(keys) == 0 {
		in.Fail("a page of records is empty")
	}
	for i := 1; i < len(keys); i++ {
		if keys[i-1] >= keys[i] {
			in.Fail("a page of records is out of order")
			return
		}
	}
}

// These are about the memory that a page, and each of its keys, take beside their stored bytes.
const (
	pageOverhead = 200
	keyOverhead  = 16
)

func (c *codec[K]) Size(p *page[K]) int {
	if p.group != nil {
		return pageOverhead + p.group.bytes()
	}
	if p.packed != nil {
		return pageOverhead + p.packed.bytes() + c.keyBytes(p.keys[0]) + c.keyBytes(p.lastKey())
	}

	size := pageOverhead + c.weight(p) + keyOverhead*len(p.keys)
	if p.height == 0 {
		size += int(p.entries.shapeBytes)
		for _, name := range p.entries.names.list {
			size += keyOverhead + len(name)
		}
	}
	if p.regrouped != nil {
		size += pageBytes // about what the group takes, once a filter has asked for it
	}
	return size
}

// weight estimates the stored size of a page that is not a group.
func (c *codec[K]) weight(p *page[K]) int {
	total := 0
	for i := range p.keys {
		total += c.weightAt(p, i)
	}
	return total
}

func (c *codec[K]) weightAt(p *page[K], i int) int {
	weight := c.keyBytes(p.keys[i])
	if p.height > 0 {
		return weight + linkBytes
	}

	weight += 8 * p.entries.Stride
	if p.entries.ends != nil {
		entry := p.entries.At(i)
		weight += 1 + len(entry.text()) + entry.Shape().StoredBytes()
	}
	return weight
}

// cuts divides p evenly into stored pages, and returns where each one ends.
func (c *codec[K]) cuts(p *page[K]) []int {
	total := c.weight(p)
	if total == 0 {
		return nil
	}
	share := total / ((total + pageBytes - 1) / pageBytes)

	var ends []int
	filled := 0
	for i := range len(p.keys) - 1 {
		filled += c.weightAt(p, i)
		nextIsLarge := c.weightAt(p, i+1) > 2*pageBytes
		if filled >= share || nextIsLarge {
			ends = append(ends, i+1)
			filled = 0
		}
	}
	return append(ends, len(p.keys))
}

// childFor returns the only child of an inner page that can hold k.
func (p *page[K]) childFor(k K) int {
	i, found := slices.BinarySearch(p.keys, k)
	if found || i == 0 {
		return i
	}
	return i - 1
}

// findRow finds a key in a leaf that has entries.
func (p *page[K]) findRow(k K) (Entry, bool, error) {
	i, found := slices.BinarySearch(p.keys, k)
	if !found {
		return Entry{}, false, nil
	}
	return p.entries.At(i), true, nil
}

func (p *page[K]) lastKey() K { return p.keys[len(p.keys)-1] }

// link adds a child to an inner page that is not stored yet.
func (p *page[K]) link(lowest K, child *block.Ref[page[K]]) {
	p.keys = append(p.keys, lowest)
	p.children = append(p.children, child)
}
