package apm

import (
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// A few points may be set aside: the frame, the kernel and the lists are those of the others,
// and every query looks at these points as well. That serves outliers (outliers.go), and lets a
// run of costly changes be paid for at once (changepoints.go).
//
// The points are in two lists. The waiting points are few, and lie in the header, which every
// change writes anyway. The parked points are many, and have a block of their own.

// asideHeader is the stored form of the points set aside. Each list is in order of id.
type asideHeader struct {
	// The waiting points are outliers, or additions that have yet to join the index.
	WaitingIDs []uint64  `msgpack:"waiting_ids"`
	Waiting    []float64 `msgpack:"waiting"`
	// Parked holds the points that a sliding window is about to delete, and those of its
	// additions that the header has no space for.
	Parked block.ID `msgpack:"parked"`
	// Gone counts the deleted points at the start of Parked. It spares the window a rewrite of
	// that block at every step.
	Gone int `msgpack:"gone"`
}

func (a *asideHeader) valid(dim int) bool {
	if len(a.Waiting) != dim*len(a.WaitingIDs) || a.Gone < 0 {
		return false
	}
	return geom.CheckRows(dim, a.Waiting) == nil && slices.IsSorted(a.WaitingIDs)
}

// aside is an asideHeader in memory.
type aside struct {
	waiting *geom.Rows
	// parked is nil if no point is parked.
	parked *block.Ref[geom.Rows]
	gone   int

	// list and withMembers cache the results of Index.asideList and Index.withAside.
	list        atomic.Pointer[asideList]
	withMembers atomic.Pointer[geom.Rows]
}

func (a *asideHeader) open(dim int) *aside {
	opened := &aside{
		waiting: &geom.Rows{Stride: dim, IDs: a.WaitingIDs, Values: a.Waiting},
		gone:    a.Gone,
	}
	if a.Parked != 0 {
		opened.parked = block.NewRef[geom.Rows](a.Parked)
	}
	return opened
}

// header returns the stored form of a, which may be nil.
func (a *aside) header() *asideHeader {
	if a == nil {
		return nil
	}
	return &asideHeader{WaitingIDs: a.waiting.IDs, Waiting: a.waiting.Values, Parked: a.parked.ID(), Gone: a.gone}
}

func (ix *Index) freeAside(w *block.Writer) {
	if ix.aside != nil && ix.aside.parked != nil {
		w.Sink.Free(ix.aside.parked.ID())
	}
}

// asideRows returns both lists of points, which may be empty. Callers must not change them.
func (ix *Index) asideRows() (waiting, parked *geom.Rows, err error) {
	a := ix.aside
	dim := ix.frame.Dim
	none := &geom.Rows{Stride: dim}
	if a == nil {
		return none, none, nil
	}
	if a.parked == nil {
		return a.waiting, none, nil
	}

	stored, err := a.parked.Load(ix.reader, parkedCodec{dim: dim})
	if err != nil {
		return nil, nil, err
	}
	if a.gone >= stored.Len() {
		return nil, nil, block.Corruptf("more of the points set aside are gone than there were")
	}
	parked = &geom.Rows{Stride: dim, IDs: stored.IDs[a.gone:], Values: stored.Values[a.gone*dim:]}
	return a.waiting, parked, nil
}

// asideList is the points set aside, ready to scan. Those that the frame holds come first, and
// only they have vectors. The outliers follow.
type asideList struct {
	list
	table rowTable
}

func (l *asideList) row(at int) lists.Row { return l.table.row(at) }

// isOutlier reports whether the point at a position is an outlier: one that the frame does not hold.
func (l *asideList) isOutlier(at int) bool { return at >= l.vectors.Len }

// asideList returns the points of an index that has some set aside.
func (ix *Index) asideList() (*asideList, error) {
	if l := ix.aside.list.Load(); l != nil {
		return l, nil
	}
	waiting, parked, err := ix.asideRows()
	if err != nil {
		return nil, err
	}
	held, outliers := ix.splitHeld(geom.Join(waiting, parked))

	l := new(asideList)
	l.rows = *geom.Join(held, outliers)
	l.table = newRowTable(&l.rows)
	l.vectors = vecset.NewPacked(held.Stride, held.Len())
	var buf vecset.Vec
	for i := range held.Len() {
		l.vectors.Append(ix.embedding.vector(&buf, held.Row(i)))
	}

	ix.aside.list.Store(l)
	return l, nil
}

// productUnderflow is a generous margin over what underflow can take from a dot product, which
// a relative error bound does not cover.
const productUnderflow = 1e-290

// farthestAside compares best, the point that the index found along z, with the points set aside. It
// returns the position in l of the one that is exactly farthest along z, or −1 if none is ahead
// of best.
func (ix *Index) farthestAside(z, best []float64) (l *asideList, at int, err error) {
	if ix.aside == nil {
		return nil, -1, nil
	}
	l, err = ix.asideList()
	if err != nil {
		return nil, -1, err
	}

	at = -1
	compareExactly := func(i int) {
		if geom.CompareAlong(z, l.rows.Row(i), best) > 0 {
			at = i
			best = l.rows.Row(i)
		}
	}

	// Of the points that have vectors, only those within rounding of the greatest product can win.
	if l.vectors.Len > 0 {
		_, top := l.vectors.ArgMax(z)
		errorBound := 2*ix.frame.ErrorBound(z) + productUnderflow // for both products of a comparison
		if top+errorBound > geom.DotFrom(z, best, ix.Origin()) {
			l.vectors.Above(z, top-errorBound, compareExactly)
		}
	}
	for i := l.vectors.Len; i < l.rows.Len(); i++ {
		compareExactly(i)
	}
	return l, at, nil
}

// withAside returns the kernel's members and the points set aside, in order of id.
func (ix *Index) withAside(members *geom.Rows) (*geom.Rows, error) {
	if rows := ix.aside.withMembers.Load(); rows != nil {
		return rows, nil
	}
	l, err := ix.asideList()
	if err != nil {
		return nil, err
	}
	rows := union(members, &l.rows)
	ix.aside.withMembers.Store(rows)
	return rows, nil
}

// parkedCodec stores the parked points.
type parkedCodec struct{ dim int }

func (parkedCodec) Kind() block.Kind { return block.Kernels }

func (parkedCodec) Size(rows *geom.Rows) int {
	const structBytes = 64
	return structBytes + 8*(len(rows.IDs)+len(rows.Values))
}

func (parkedCodec) Encode(rows *geom.Rows) []byte { return encodeRows(rows) }

func (c parkedCodec) Decode(data []byte) (*geom.Rows, error) { return decodeRows(data, c.dim) }
