package pages

import (
	"errors"
	"fmt"
	"io"

	"github.com/geodb-go/geodb/internal/block"
)

// ErrListedFree marks damage after which any write could overwrite a page in use.
var ErrListedFree = errors.New("is in use but listed as free")

type use uint8

const (
	unclaimed use = iota
	free
	inUse
)

// Audit accounts for the pages of a file: each must be free or in one bucket.
type Audit struct {
	Snapshot
	uses []use
}

// NewAudit verifies the list of free pages and starts an audit with it.
func NewAudit(file io.ReaderAt, header Header) (*Audit, error) {
	a := &Audit{Snapshot: Snapshot{File: file, Root: header.Root, Pages: header.Pages}}
	n, err := a.readNode(header.Freelist)
	if err != nil {
		return nil, fmt.Errorf("list of free pages: %w", err)
	}
	defer n.release()
	ids, err := n.freeIDs(header.Pages)
	if err != nil {
		return nil, fmt.Errorf("list of free pages: %w", err)
	}
	a.uses = make([]use, header.Pages)
	a.uses[0], a.uses[1] = inUse, inUse
	for ; len(ids) > 0; ids = ids[8:] {
		id := native.Uint64(ids)
		if id >= header.Pages || a.uses[id] != unclaimed {
			return nil, fmt.Errorf("list of free pages: %w", n.damaged("names a page that cannot be free"))
		}
		a.uses[id] = free
	}
	return a, a.claim(n)
}

func (n *node) freeIDs(filePages uint64) ([]byte, error) {
	const countFollows = 0xFFFF
	at, count := int64(pageHeaderBytes), uint64(n.count)
	if count == countFollows {
		at, count = at+8, native.Uint64(n.head[at:])
	}
	if n.flags != freelistFlag || count > uint64(n.size-at)/8 || count > filePages {
		return nil, n.damaged("has a broken header")
	}
	return n.bytes(at, int(count)*8)
}

func (a *Audit) claim(n *node) error {
	if n.pooled == nil {
		return nil
	}
	for id := n.id; id < n.id+uint64(n.size/Size); id++ {
		switch a.uses[id] {
		case free:
			return fmt.Errorf("%w: page %d %w", block.ErrCorrupt, id, ErrListedFree)
		case inUse:
			return block.Corruptf("page %d is used twice", id)
		}
		a.uses[id] = inUse
	}
	return nil
}

// Buckets verifies and claims the top bucket, and hands each bucket in it to
// visit. An entry that is no bucket comes with its error.
func (a *Audit) Buckets(visit func(name string, b Bucket, err error)) error {
	w := walk{Snapshot: a.Snapshot, enter: a.claim, visit: func(it Item) error {
		b, err := it.Bucket()
		visit(string(it.Key), b, err)
		return nil
	}}
	return w.descend(a.Top(), 0, nil, nil)
}

// Claim verifies and claims the pages of a bucket of plain values, without
// reading the values. bbolt can safely change a bucket that passes.
func (a *Audit) Claim(b Bucket) error {
	w := walk{Snapshot: a.Snapshot, enter: a.claim, visit: func(it Item) error {
		if it.element.isBucket {
			return it.node.damaged("has a bucket in place of a value")
		}
		return nil
	}}
	return w.descend(b, 0, nil, nil)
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
