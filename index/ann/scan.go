package ann

import (
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
)

// scanBuf holds the slices that Scan passes to its callbacks. They escape to the heap, so they are pooled.
type scanBuf struct {
	box
	rows [bucketRows * geom.MaxDim]float64
}

var scanBufPool = sync.Pool{New: func() any { return new(scanBuf) }}

// The callbacks of Scan.
type (
	boxTest    = func(lo, hi []float64) bool
	rowVisitor = func(id uint64, row []float64) bool
)

// Scan implements geom.Searcher.
func (t *Tree) Scan(enter func(lo, hi []float64) bool, visit func(id uint64, row []float64) bool) error {
	if t.Len() == 0 {
		return nil
	}
	root, err := t.rootPage()
	if err != nil {
		return err
	}
	buf := scanBufPool.Get().(*scanBuf)
	_, err = t.scan(root, buf, enter, visit)
	scanBufPool.Put(buf)
	return err
}

// scan is Scan for the rows under one page. It reports whether the scan is to go on.
func (t *Tree) scan(p *page, buf *scanBuf, enter boxTest, visit rowVisitor) (bool, error) {
	lo, hi := buf.lo[:t.width], buf.hi[:t.width]
	for lane := range p.lanes() {
		if enter != nil {
			p.copyBox(lo, hi, lane)
			if !enter(lo, hi) {
				continue
			}
		}
		if p.height == 0 {
			if !p.visitBucket(lane, buf.rows[:], visit) {
				return false, nil
			}
			continue
		}

		child, err := t.child(p, lane)
		if err != nil {
			return false, err
		}
		more, err := t.scan(child, buf, enter, visit)
		if !more {
			return false, err
		}
	}
	return true, nil
}

// visitBucket turns the columns of a bucket into rows in buf, and visits each until visit returns false.
func (p *page) visitBucket(lane int, buf []float64, visit rowVisitor) bool {
	width := p.width()
	for j := range width {
		for i, x := range p.column(lane, j) {
			buf[i*width+j] = x
		}
	}
	for i, id := range p.bucketIDs(lane) {
		start, end := i*width, (i+1)*width
		if !visit(id, buf[start:end:end]) {
			return false
		}
	}
	return true
}
