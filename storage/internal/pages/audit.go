package pages

import "github.com/geodb-go/geodb/internal/block"

type pageState uint8

const (
	unaccounted pageState = iota
	free
	inUse
)

// Audit accounts for the pages of a file: each must be free or have exactly one use.
type Audit struct {
	states []pageState // by page number
}

// NewAudit starts an audit of a file with that many pages. It accounts for the headers, the list of free
// pages and the pages on that list.
func NewAudit(pages uint64, list Freelist) (*Audit, error) {
	a := &Audit{states: make([]pageState, max(pages, headerPages))}
	for page := range headerPages {
		a.states[page] = inUse
	}
	for i := range list.len() {
		a.states[list.at(i)] = free
	}
	return a, a.AddUsed([]Extent{list.extent})
}

// AddUsed counts pages as in use. bbolt can safely change a bucket once WalkExtents has verified its pages
// and AddUsed has accepted them.
func (a *Audit) AddUsed(extents []Extent) error {
	for _, extent := range extents {
		if extent.first >= uint64(len(a.states)) {
			return outsideFileError(extent.first)
		}
		for page := extent.first; page < extent.first+extent.pages; page++ {
			switch a.states[page] {
			case free:
				return block.Corruptf("page %d is in use but listed as free", page)
			case inUse:
				return block.Corruptf("page %d is used twice", page)
			}
			a.states[page] = inUse
		}
	}
	return nil
}

// Finish reports a page that is neither free nor in use.
func (a *Audit) Finish() error {
	for page, state := range a.states {
		if state == unaccounted {
			return block.Corruptf("page %d is neither in use nor listed as free", page)
		}
	}
	return nil
}
