package pages

import (
	"fmt"

	"github.com/geodb-go/geodb/internal/block"
)

type use uint8

const (
	unclaimed use = iota
	free
	inUse
)

// Audit accounts for the pages of a file: each must be free or in one bucket.
type Audit struct{ uses []use }

// NewAudit verifies the list of free pages and starts an audit with it.
func NewAudit(s Snapshot, header Header) (*Audit, error) {
	a := &Audit{uses: make([]use, max(s.Pages, headerPages))}
	a.uses[0], a.uses[1] = inUse, inUse
	list, err := s.EachFreePage(header, func(id uint64) { a.uses[id] = free })
	if err != nil {
		return nil, err
	}
	return a, a.Claim([]Extent{list})
}

// EachFreePage verifies the list of free pages as far as the list itself can
// show, and returns the pages that it takes.
func (s Snapshot) EachFreePage(header Header, visit func(id uint64)) (Extent, error) {
	n, err := s.readNode(header.Freelist)
	if err == nil {
		defer n.release()
		err = n.eachFreePage(s.Pages, visit)
	}
	if err != nil {
		return Extent{}, fmt.Errorf("list of free pages: %w", err)
	}
	return n.extent(), nil
}

func (n *node) eachFreePage(filePages uint64, visit func(id uint64)) error {
	const countFollows = 0xFFFF
	at, count := int64(pageHeaderBytes), uint64(n.count)
	if count == countFollows {
		at, count = at+8, native.Uint64(n.head[at:])
	}
	if n.flags != freelistFlag || count > uint64(n.size-at)/8 || count > filePages {
		return n.damaged("has a broken header")
	}
	ids, err := n.bytes(at, int(count)*8)
	if err != nil {
		return err
	}
	for last := uint64(headerPages - 1); len(ids) > 0; ids = ids[8:] {
		id := native.Uint64(ids)
		if id <= last || id >= filePages {
			return n.damaged("names a page that cannot be free")
		}
		visit(id)
		last = id
	}
	return nil
}

// Claim counts pages as in use. bbolt can safely change a bucket whose survey
// and claim have passed.
func (a *Audit) Claim(extents []Extent) error {
	for _, extent := range extents {
		for id := extent.first; id < extent.first+extent.pages; id++ {
			switch a.uses[id] {
			case free:
				return block.Corruptf("page %d is in use but listed as free", id)
			case inUse:
				return block.Corruptf("page %d is used twice", id)
			}
			a.uses[id] = inUse
		}
	}
	return nil
}

// Finish reports a page that is neither free nor claimed.
func (a *Audit) Finish() error {
	for id, use := range a.uses {
		if use == unclaimed {
			return block.Corruptf("page %d is neither in use nor listed as free", id)
		}
	}
	return nil
}
