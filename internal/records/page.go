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

// key is what a tree is sorted by: a record's id or its text key.
type key interface{ uint64 | string }

// page is a node of a B-tree. An inner page has the lowest key under each child.
// A leaf, at height zero, has an entry for each key.
type page[K key] struct {
	height   int
	keys     []K
	children []*block.Ref[page[K]]
	entries  *Batch
}

// layout is what differs between the tree of ids and the tree of text keys.
type layout[K key] interface {
	keyBytes(k K) int
	// detach returns a key that pins no memory of its page or batch.
	detach(k K) K
	encodeKeys(out *block.Encoder, keys []K)
	decodeKeys(in *block.Decoder, keys []K)
	encodeEntries(out *block.Encoder, entries *Batch, from, to int)
	decodeEntries(in *block.Decoder, keys []K) *Batch
}

// codec stores a page as its height, a count, the keys, and then the children's
// block ids or the entries.
type codec[K key] struct{ layout[K] }

func (*codec[K]) Kind() block.Kind { return block.Records }

func (c *codec[K]) Encode(p *page[K]) []byte { return c.encodeRange(p, 0, len(p.keys)) }

func (c *codec[K]) encodeRange(p *page[K], from, to int) []byte {
	out := make(block.Encoder, 0, min(pageBytes+16, 64*(to-from)))
	out.Count(p.height)
	out.Count(to - from)
	c.encodeKeys(&out, p.keys[from:to])
	if p.height == 0 {
		c.encodeEntries(&out, p.entries, from, to)
		return out
	}
	for _, child := range p.children[from:to] {
		out.Uvarint(uint64(child.ID()))
	}
	return out
}

func (c *codec[K]) Decode(data []byte) (*page[K], error) {
	in := block.NewDecoder(data)
	height := in.Uvarint()
	p := &page[K]{height: int(height), keys: make([]K, in.Count(2))}
	if height > maxHeight || len(p.keys) == 0 {
		in.Fail("a page of records is empty or too high")
		return nil, in.Finish()
	}
	c.decodeKeys(in, p.keys)
	for i := 1; i < len(p.keys); i++ {
		if p.keys[i-1] >= p.keys[i] {
			in.Fail("a page of records is out of order")
			return nil, in.Finish()
		}
	}
	if height == 0 {
		p.entries = c.decodeEntries(in, p.keys)
		return p, in.Finish()
	}
	p.children = make([]*block.Ref[page[K]], len(p.keys))
	for i := range p.children {
		p.children[i] = block.NewRef[page[K]](block.ID(in.Uvarint()))
	}
	return p, in.Finish()
}

func (c *codec[K]) Size(p *page[K]) int {
	size := 200 + c.weight(p) + 16*len(p.keys)
	if p.height == 0 {
		size += int(p.entries.shapeBytes)
		for _, s := range p.entries.shapes {
			size += 32 - s.StoredBytes()
		}
		for _, name := range p.entries.names.list {
			size += 16 + len(name)
		}
	}
	return size
}

// weight estimates the stored size of p.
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
		weight += 1 + len(p.entries.At(i).text()) + p.entries.At(i).Shape().StoredBytes()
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
		// A large body gets a page to itself.
		if filled += c.weightAt(p, i); filled >= share || c.weightAt(p, i+1) > 2*pageBytes {
			ends, filled = append(ends, i+1), 0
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

// join returns a new page with the contents of two neighbours.
func join[K key](left, right *page[K]) *page[K] {
	joined := &page[K]{
		height:   left.height,
		keys:     slices.Concat(left.keys, right.keys),
		children: slices.Concat(left.children, right.children),
	}
	if joined.height == 0 {
		joined.entries = NewBatch(left.entries.Stride)
		joined.entries.reserve(len(joined.keys))
		for _, side := range []*page[K]{left, right} {
			for i := range side.keys {
				joined.entries.appendEntry(side.entries.At(i))
			}
		}
	}
	return joined
}
