package ann

import (
	"math"
	"sync"
	"sync/atomic"
	"unique"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// A filtered search would spend most of its time looking up the attributes of rows by id. So a leaf
// may keep a column of codes beside its rows: a number for each, which the caller derives from one
// attribute. The codes of a bucket are derived when a search first opens it. They are stored nowhere,
// and leave memory with their leaf.
//
// All the versions that share a leaf share its codes. So when a record's attribute changes, its row
// must be removed and added again, even if it has not moved. That gives it a new leaf, or a patched one
// that has forgotten the codes of that bucket.
//
// Where few rows pass, even reaching each leaf costs too much. A parent of leaves therefore keeps a
// digest of their codes, from which most leaves that hold no wanted code can be told.

// MaxColumns is how many columns of codes a leaf keeps. Each adds four bytes to a row.
const MaxColumns = 4

// BucketCodes are the codes of one bucket's rows. Zero stands for no value.
type BucketCodes = [bucketRows]uint32

// ColumnName says what a column's codes mean: an attribute, and the caller's way of reading it.
type ColumnName struct {
	Attr    string
	Reading uint8
}

// ColumnKey is a ColumnName that is quick to compare.
type ColumnKey = unique.Handle[ColumnName]

// CodeRange is the codes from Lo to Hi. Lo is not zero, and at most Hi.
type CodeRange struct{ Lo, Hi uint32 }

// CodeBound says that a wanted row's code in one column lies in one of some ranges.
type CodeBound struct {
	Key    ColumnKey
	Ranges []CodeRange
}

// CodeSieve picks rows by their codes, for one goroutine.
type CodeSieve struct {
	// Bounds all hold for every wanted row. They let a search pass over buckets and leaves.
	Bounds []CodeBound
	// Keep returns the live rows that are wanted.
	Keep func(bucket CodedBucket, live uint32) (uint32, error)
	// Derive sets the codes of some ids in a column.
	Derive func(key ColumnKey, ids []uint64, codes *BucketCodes) error
	// Cache is charged for the columns of its leaves.
	Cache *block.Cache
	// Pages counts the leaves and parents of leaves that searches have reached.
	Pages int
}

// CodedBucket is a bucket as a CodeSieve sees it.
type CodedBucket struct {
	leaf *page
	lane int
}

// ID returns the id of a row.
func (b CodedBucket) ID(row int) uint64 { return b.leaf.id(b.lane, row) }

// Codes returns the codes of a bucket in a column, which it derives if need be.
func (s *CodeSieve) Codes(b CodedBucket, key ColumnKey) (*BucketCodes, error) {
	derived := b.leaf.derived
	column := derived.column(key)
	if column == nil {
		column = derived.addColumn(key, s.Cache)
	}
	codes := &column.codes[b.lane]
	if hasLane(column.known.Load(), b.lane) {
		return codes, nil
	}

	derived.mu.Lock()
	defer derived.mu.Unlock()
	if hasLane(column.known.Load(), b.lane) {
		return codes, nil
	}
	*codes = BucketCodes{}
	if err := s.Derive(key, b.leaf.bucketIDs(b.lane), codes); err != nil {
		return nil, err
	}
	column.known.Or(1 << b.lane)
	return codes, nil
}

// lanes returns those of some lanes that may hold a wanted row, as far as their codes are known.
func (s *CodeSieve) lanes(p *page, lanes uint32) uint32 {
	if p.height > 1 {
		return lanes
	}
	s.Pages++
	for i := 0; i < len(s.Bounds) && lanes != 0; i++ {
		bound := &s.Bounds[i]
		if p.height == 0 {
			lanes = p.bucketsWithin(bound, lanes)
		} else {
			lanes = p.leavesWithin(bound, lanes, s.Cache)
		}
	}
	return lanes
}

// derived is what searches have worked out for a leaf, or for a parent of leaves. Readers take no lock.
type derived struct {
	// A leaf has columns, and a parent has digests.
	columns [MaxColumns]atomic.Pointer[codeColumn]
	digests [MaxColumns]atomic.Pointer[codeDigest]
	// block is the page's own, once it is known.
	block atomic.Uint64

	// mu is held to add anything. Once the slots are full, they are replaced in turn.
	mu    sync.Mutex
	added int
}

// nextSlot returns where to put a new column or digest, and charges the cache if that slot is new.
func (d *derived) nextSlot(cache *block.Cache, bytes uintptr) int {
	if d.added < MaxColumns && cache != nil {
		cache.Grow(block.ID(d.block.Load()), int(bytes))
	}
	d.added++
	return (d.added - 1) % MaxColumns
}

// codeColumn has a code for each row of a leaf. Those of a bucket do not change once they are known.
type codeColumn struct {
	key   ColumnKey
	known atomic.Uint32
	codes [fanout]BucketCodes
}

func (d *derived) column(key ColumnKey) *codeColumn {
	for i := range d.columns {
		if column := d.columns[i].Load(); column == nil || column.key == key {
			return column
		}
	}
	return nil
}

func (d *derived) addColumn(key ColumnKey, cache *block.Cache) *codeColumn {
	d.mu.Lock()
	defer d.mu.Unlock()
	column := d.column(key)
	if column == nil {
		column = &codeColumn{key: key}
		d.columns[d.nextSlot(cache, unsafe.Sizeof(*column))].Store(column)
	}
	return column
}

// copyColumns returns what the copy of a leaf starts with.
func (d *derived) copyColumns() *derived {
	copied := new(derived)
	for i := range d.columns {
		column := d.columns[i].Load()
		if column == nil {
			break
		}
		own := &codeColumn{key: column.key}
		own.known.Store(column.known.Load())
		for lanes := own.known.Load(); lanes != 0; lanes &= lanes - 1 {
			lane := lowestLane(lanes)
			own.codes[lane] = column.codes[lane]
		}
		copied.columns[i].Store(own)
		copied.added++
	}
	return copied
}

// forgetBucket drops the codes of a bucket that is about to change. No search can be reading its leaf.
func (d *derived) forgetBucket(lane int) {
	for i := range d.columns {
		if column := d.columns[i].Load(); column != nil {
			column.known.And(^(uint32(1) << lane))
		}
	}
}

// bucketsWithin returns the lanes of a leaf, less those whose codes are known to miss a bound.
func (p *page) bucketsWithin(bound *CodeBound, lanes uint32) uint32 {
	column := p.derived.column(bound.Key)
	if column == nil {
		return lanes
	}
	known := lanes & column.known.Load()
	kept := lanes &^ known
	for _, r := range bound.Ranges {
		for rest := known &^ kept; rest != 0; rest &= rest - 1 {
			lane := lowestLane(rest)
			kept |= min(simd.CodesWithin(&column.codes[lane], r.Lo, r.Hi), 1) << lane
		}
	}
	return kept
}

// digestBinBits gives a digest eight bins for each row that a leaf can hold. A leaf that lacks a code
// then seems to have it about one time in ten.
const digestBinBits = 12

// codeDigest describes the codes of the stored leaves under a parent, and of its patched copies.
type codeDigest struct {
	key ColumnKey
	// leaves has the block that each lane describes, or zero. It is set last, and only once.
	leaves [fanout]atomic.Uint64
	// ranges has the least and the greatest code of each leaf, other than zero.
	ranges [fanout]CodeRange
	// bins has, for each hash of a code, the mask of the leaves with such a code. A word holds two.
	bins [1 << digestBinBits / 2]atomic.Uint32
}

// bin returns the word that holds the mask for a code, and where the mask starts in it.
func (d *codeDigest) bin(code uint32) (word *atomic.Uint32, shift uint32) {
	const goldenRatio = 0x9e3779b1
	hash := code * goldenRatio >> (32 - digestBinBits)
	return &d.bins[hash/2], hash % 2 * fanout
}

func (d *derived) digest(key ColumnKey) *codeDigest {
	for i := range d.digests {
		if digest := d.digests[i].Load(); digest == nil || digest.key == key {
			return digest
		}
	}
	return nil
}

// leavesWithin returns the lanes of a parent, less those whose leaves are known to miss a bound.
func (p *page) leavesWithin(bound *CodeBound, lanes uint32, cache *block.Cache) uint32 {
	digest := p.derived.digest(bound.Key)
	var known uint32
	for rest := lanes; rest != 0; rest &= rest - 1 {
		lane := lowestLane(rest)
		id := p.children[lane].ID()
		switch {
		case id.Kind() == 0:
			// A patched leaf may change under its id, and is soon replaced.
		case digest != nil && digest.leaves[lane].Load() == uint64(id):
			known |= 1 << lane
		default:
			p.digestLeaf(lane, bound.Key, cache)
		}
	}

	kept := lanes &^ known
	if known == 0 {
		return kept
	}
	for _, r := range bound.Ranges {
		candidates := known &^ kept
		if r.Lo == r.Hi {
			word, shift := digest.bin(r.Lo)
			candidates &= word.Load() >> shift
		}
		for ; candidates != 0; candidates &= candidates - 1 {
			lane := lowestLane(candidates)
			if digest.ranges[lane].Lo <= r.Hi && r.Lo <= digest.ranges[lane].Hi {
				kept |= 1 << lane
			}
		}
	}
	return kept
}

// digestLeaf adds the leaf under a lane to the parent's digest, if all its codes are at hand.
func (p *page) digestLeaf(lane int, key ColumnKey, cache *block.Cache) {
	leaf := p.children[lane].Cached()
	if leaf == nil || leaf.height != 0 {
		return
	}
	column := leaf.derived.column(key)
	if column == nil || column.known.Load() != leaf.live {
		return
	}

	d := p.derived
	d.mu.Lock()
	defer d.mu.Unlock()
	digest := d.digest(key)
	if digest == nil {
		digest = &codeDigest{key: key}
		d.digests[d.nextSlot(cache, unsafe.Sizeof(*digest))].Store(digest)
	}
	if digest.leaves[lane].Load() != 0 {
		return
	}

	all := CodeRange{Lo: math.MaxUint32}
	for bucket := range leaf.lanes() {
		for _, code := range column.codes[bucket] {
			if code == 0 {
				continue
			}
			all = CodeRange{Lo: min(all.Lo, code), Hi: max(all.Hi, code)}
			word, shift := digest.bin(code)
			word.Or(1 << lane << shift)
		}
	}
	digest.ranges[lane] = all
	digest.leaves[lane].Store(uint64(p.children[lane].ID()))
}
