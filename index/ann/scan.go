package ann

import (
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
)

// scanSpace holds what Scan shows to its callbacks, which cannot be on the stack.
type scanSpace struct {
	box
	rows [bucketRows * geom.MaxDim]float64
}

var scanSpaces = sync.Pool{New: func() any { return new(scanSpace) }}

// Scan implements geom.Searcher.
func (t *Tree) Scan(enter func(lo, hi []float64) bool, visit func(id uint64, row []float64) bool) error {
	if t.Len() == 0 {
		return nil
	}
	root, err := t.top()
	if err != nil {
		return err
	}
	space := scanSpaces.Get().(*scanSpace)
	_, err = t.scan(root, space, enter, visit)
	scanSpaces.Put(space)
	return err
}

func (t *Tree) scan(p *page, space *scanSpace, enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) (more bool, err error) {
	lo, hi := space.lo[:t.width], space.hi[:t.width]
	for lane := range p.lanes() {
		if enter != nil {
			if p.box(lo, hi, lane); !enter(lo, hi) {
				continue
			}
		}
		if p.height == 0 {
			more = p.visitBucket(lane, space.rows[:], visit)
		} else if kid, failure := t.child(p, lane); failure != nil {
			return false, failure
		} else {
			more, err = t.scan(kid, space, enter, visit)
		}
		if !more {
			return false, err
		}
	}
	return true, nil
}

func (p *page) visitBucket(lane int, rows []float64, visit func(uint64, []float64) bool) bool {
	width := p.width()
	for j := range width {
		for i, x := range p.column(lane, j) {
			rows[i*width+j] = x
		}
	}
	for i, id := range p.bucketIDs(lane) {
		if !visit(id, rows[i*width:(i+1)*width:(i+1)*width]) {
			return false
		}
	}
	return true
}
