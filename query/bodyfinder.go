package query

import (
	"cmp"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// bodyFinder searches the second tree of a pairing, if that has bodies.
type bodyFinder struct {
	*pairing
	// body is the one that was read last.
	body shape.Figure

	grown    boxBuf
	overlaps overlaps
	rowBuf   [geom.MaxDim]float64
}

// eachNear calls visit for each body whose box may be within reach of a box, until visit wants no more or fails.
// The body is in a lane of the pairing's partners.
func (f *bodyFinder) eachNear(lo, hi []float64, visit func(lane int) (more bool, err error)) error {
	v := f.second
	if v.Tree.Len() == 0 {
		return nil
	}
	lo, hi = f.grown.setGrown(lo[:v.Dim], hi[:v.Dim], f.within, v.Geo)

	var failure error
	_, err := partIn(v, f.overlaps.set(v, lo, hi)).Walk(func(bodies region.Bucket, lanes uint32) bool {
		f.partners = bodies
		more := true
		for failure = f.ctx.Err(); lanes != 0 && more && failure == nil; lanes &= lanes - 1 {
			more, failure = visit(region.First(lanes))
		}
		return more && failure == nil
	})
	return cmp.Or(failure, err)
}

// readBody sets body to the one in a lane of the partners.
func (f *bodyFinder) readBody(lane int) (err error) {
	row := f.partners.Row(f.rowBuf[:f.second.RowWidth()], lane)
	f.body, err = bodyFigure(f.second, f.partners.IDs()[lane], row)
	return err
}

// classifyExtent is matcher.classify for a box in the collections' own coordinates. It stops at the first body
// that may be near the box. A later one might reach all of the box, but seldom does.
func (f *bodyFinder) classifyExtent(lo, hi []float64) (region.Side, error) {
	dim := f.second.Dim
	side := region.Outside
	err := f.eachNear(lo, hi, func(lane int) (more bool, err error) {
		if err := f.readBody(lane); err != nil {
			return false, err
		}
		side, err = f.body.ClassifyReach(lo[:dim], hi[:dim], f.within)
		return side == region.Outside, err
	})
	return side, err
}
