package ann

import (
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/leafcodes"
	"github.com/geodb-go/geodb/internal/simd"
)

// Sieve picks rows of a tree, a bucket at a time. Its tests run in the order of its fields,
// and each sees only the rows that passed those before. Any field may be nil.
type Sieve struct {
	Region region.Region
	Codes  *leafcodes.Sieve
	// Keep returns the live rows whose ids are wanted.
	Keep func(ids *[simd.RowLanes]uint64, live uint32) (uint32, error)
}

// Part is the rows of a tree that pass a sieve.
type Part struct {
	Tree *Tree
	Sieve
}

func (s *Sieve) testsRows() bool { return s.Region != nil || s.testsIDs() }

func (s *Sieve) testsIDs() bool { return s.Codes != nil || s.Keep != nil }

// boxes returns the lanes of a page that may hold a wanted row, and those of them that lie wholly inside
// the region. pageInside says that the page is already known to lie inside.
func (s *Sieve) boxes(p *page, pageInside bool) (meet, inside uint32, err error) {
	meet, inside = p.live, p.live
	if !pageInside && s.Region != nil {
		meet, inside, err = s.Region.Boxes(p.boxes, p.live)
	}
	if s.Codes != nil && err == nil {
		meet = p.codedLanes(s.Codes, meet)
	}
	return meet, inside & meet, err
}

// rows returns the live rows of a bucket that pass every test.
func (s *Sieve) rows(leaf *page, lane int, live uint32) (uint32, error) {
	bucket := leaf.regionBucket(lane)
	if s.Region != nil && live != 0 {
		var err error
		live, err = s.Region.Rows(bucket, live)
		if err != nil {
			return 0, err
		}
	}
	if s.Codes != nil && live != 0 {
		var err error
		live, err = s.Codes.Keep(leafcodes.Bucket{Leaf: leaf.codes, Lane: lane, IDs: leaf.bucketIDs(lane)}, live)
		if err != nil {
			return 0, err
		}
	}
	if s.Keep != nil && live != 0 {
		return s.Keep(bucket.IDs(), live)
	}
	return live, nil
}

// codedLanes returns those of some lanes that may hold a wanted row, as far as their codes are known.
func (p *page) codedLanes(sieve *leafcodes.Sieve, lanes uint32) uint32 {
	switch p.height {
	case 0:
		return sieve.Buckets(p.codes, lanes)
	case 1:
		return sieve.Leaves(p.codes, (*parentOfLeaves)(p), lanes)
	}
	return lanes
}

// parentOfLeaves is a page of height one as leafcodes.Children.
type parentOfLeaves page

func (p *parentOfLeaves) Block(lane int) block.ID { return p.children[lane].ID() }

func (p *parentOfLeaves) Cached(lane int) (*leafcodes.Page, uint32) {
	leaf := p.children[lane].Cached()
	if leaf == nil || leaf.height != 0 {
		return nil, 0
	}
	return leaf.codes, leaf.live
}

// regionBucket returns a bucket of a leaf in the form that package region takes.
func (p *page) regionBucket(lane int) region.Bucket {
	return region.Bucket{Boxes: p.boxes, Lane: lane, Values: p.values[p.bucketStart(lane):]}
}
