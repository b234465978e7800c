package leafcodes

import (
	"math/bits"
	"sync"
	"sync/atomic"
	"unique"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// MaxColumns is how many columns of codes a leaf keeps. Each adds four bytes to a row.
const MaxColumns = 4

// fanout is the most leaves under a parent, and the most buckets in a leaf.
const fanout = simd.BoxLanes

// Codes are those of one bucket's rows. Zero stands for no value.
type Codes = [simd.RowLanes]uint32

// Name says what a column's codes mean: an attribute, and the caller's way of reading it.
type Name struct {
	Attr    string
	Reading uint8
}

// Key is a Name that is quick to compare.
type Key = unique.Handle[Name]

// Page is what searches have worked out for a leaf, or for a parent of leaves. Readers take no lock.
// The zero Page knows nothing yet.
type Page struct {
	// block is the page's own, once it is known.
	block atomic.Uint64
	// A leaf has columns, and a parent has digests.
	columns [MaxColumns]atomic.Pointer[column]
	digests [MaxColumns]atomic.Pointer[digest]

	// mu is held to add anything. Once the slots are full, they are replaced in turn.
	mu    sync.Mutex
	added int
}

// column has a code for each row of a leaf. Those of a bucket do not change once they are known.
type column struct {
	key   Key
	known atomic.Uint32
	codes [fanout]Codes
}

func lowestLane(mask uint32) int { return bits.TrailingZeros32(mask) }

func hasLane(mask uint32, lane int) bool { return mask>>lane&1 != 0 }

// SetBlock names the block that the page belongs to.
func (p *Page) SetBlock(id block.ID) { p.block.Store(uint64(id)) }

// nextSlot returns where to put a new column or digest, and charges the cache if that slot is new.
func (p *Page) nextSlot(cache *block.Cache, bytes uintptr) int {
	if p.added < MaxColumns && cache != nil {
		cache.Grow(block.ID(p.block.Load()), int(bytes))
	}
	p.added++
	return (p.added - 1) % MaxColumns
}

func (p *Page) column(key Key) *column {
	for i := range p.columns {
		if c := p.columns[i].Load(); c == nil || c.key == key {
			return c
		}
	}
	return nil
}

func (p *Page) addColumn(key Key, cache *block.Cache) *column {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.column(key)
	if c == nil {
		c = &column{key: key}
		p.columns[p.nextSlot(cache, unsafe.Sizeof(*c))].Store(c)
	}
	return c
}

// CopyColumns returns what the copy of a leaf starts with.
func (p *Page) CopyColumns() *Page {
	copied := new(Page)
	for i := range p.columns {
		c := p.columns[i].Load()
		if c == nil {
			break
		}
		own := &column{key: c.key}
		own.known.Store(c.known.Load())
		for lanes := own.known.Load(); lanes != 0; lanes &= lanes - 1 {
			lane := lowestLane(lanes)
			own.codes[lane] = c.codes[lane]
		}
		copied.columns[i].Store(own)
		copied.added++
	}
	return copied
}

// ForgetBucket drops the codes of a bucket that is about to change. No search can be reading its leaf.
func (p *Page) ForgetBucket(lane int) {
	for i := range p.columns {
		if c := p.columns[i].Load(); c != nil {
			c.known.And(^(uint32(1) << lane))
		}
	}
}

// bucketsWithin returns some buckets of a leaf, less those whose codes are known to miss a bound.
func (p *Page) bucketsWithin(bound *Bound, buckets uint32) uint32 {
	c := p.column(bound.Key)
	if c == nil {
		return buckets
	}
	known := buckets & c.known.Load()
	kept := buckets &^ known
	for _, r := range bound.Ranges {
		for rest := known &^ kept; rest != 0; rest &= rest - 1 {
			lane := lowestLane(rest)
			kept |= min(simd.CodesWithin(&c.codes[lane], r.Lo, r.Hi), 1) << lane
		}
	}
	return kept
}
