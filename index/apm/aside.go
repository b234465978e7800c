package apm

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// A few points may be set aside: the frame, the kernel and the lists are those of the
// others, and every query looks at these as well. So a stray blurs nothing, and a run
// of costly changes is paid for at once.

// Aside is the stored form of those points. Each list is in order of id.
type Aside struct {
	// The waiting points are strays, or additions that have yet to join the index.
	WaitingIDs []uint64  `msgpack:"waiting_ids"`
	Waiting    []float64 `msgpack:"waiting"`
	// Parked holds points that a sliding window is about to delete, and any that it has
	// added and the header has no room for. The first Gone of them are no more.
	Parked block.ID `msgpack:"parked"`
	Gone   int      `msgpack:"gone"`
}

func (a *Aside) valid(dim int) bool {
	return len(a.Waiting) == dim*len(a.WaitingIDs) && geom.CheckRows(dim, a.Waiting) == nil && slices.IsSorted(a.WaitingIDs) && a.Gone >= 0
}

type aside struct {
	waiting *geom.Rows
	parked  *block.Ref[geom.Rows]
	gone    int
	// These two are made at their first use.
	scanned atomic.Pointer[asideList]
	members atomic.Pointer[geom.Rows]
}

func (a *Aside) open(dim int) *aside {
	opened := &aside{waiting: &geom.Rows{Stride: dim, IDs: a.WaitingIDs, Values: a.Waiting}, gone: a.Gone}
	if a.Parked != 0 {
		opened.parked = block.NewRef[geom.Rows](a.Parked)
	}
	return opened
}

func (a *aside) header() *Aside {
	if a == nil {
		return nil
	}
	return &Aside{a.waiting.IDs, a.waiting.Values, a.parked.ID(), a.gone}
}

type parkedCodec struct{ dim int }

func (parkedCodec) Kind() block.Kind { return block.Kernels }

func (parkedCodec) Size(rows *geom.Rows) int { return 64 + 8*(len(rows.IDs)+len(rows.Values)) }

func (parkedCodec) Encode(rows *geom.Rows) []byte {
	var e block.Encoder
	e.Rows(rows.IDs, rows.Values)
	return e
}

func (c parkedCodec) Decode(data []byte) (*geom.Rows, error) {
	d, rows := block.NewDecoder(data), &geom.Rows{Stride: c.dim}
	rows.IDs, rows.Values = d.Rows(c.dim)
	return rows, d.Finish()
}

// asideRows returns both lists, which may be empty. Callers must not change them.
func (s *Index) asideRows() (waiting, parked *geom.Rows, err error) {
	a, none := s.aside, &geom.Rows{Stride: s.frame.Dim}
	switch {
	case a == nil:
		return none, none, nil
	case a.parked == nil:
		return a.waiting, none, nil
	}
	all, err := a.parked.Load(s.reader, parkedCodec{none.Stride})
	if err == nil && a.gone >= all.Len() {
		err = block.Corruptf("more of the points set aside are gone than there were")
	}
	if err != nil {
		return nil, nil, err
	}
	return a.waiting, &geom.Rows{Stride: all.Stride, IDs: all.IDs[a.gone:], Values: all.Values[a.gone*all.Stride:]}, nil
}

// asideList is the points set aside, ready to scan. Those that the frame holds come
// first, and only they have vectors.
type asideList struct {
	list
	// table has each point as a lists.Row.
	table []float64
}

func (l *asideList) row(at int) lists.Row { return l.table[at*(l.rows.Stride+1):][:l.rows.Stride+1] }

// isStray reports whether the frame does not hold a point.
func (l *asideList) isStray(at int) bool { return at >= l.vectors.Len }

func (s *Index) asideList() (*asideList, error) {
	if l := s.aside.scanned.Load(); l != nil {
		return l, nil
	}
	waiting, parked, err := s.asideRows()
	if err != nil {
		return nil, err
	}
	near, far := s.splitHeld(geom.Join(waiting, parked))
	l := &asideList{list: list{vecset.NewPacked(near.Stride, near.Len()), *geom.Join(near, far)}}
	var room vecset.Vec
	for i, id := range l.rows.IDs {
		if l.table = append(append(l.table, l.rows.Row(i)...), math.Float64frombits(id)); i < near.Len() {
			l.vectors.Append(s.embedding.vector(&room, near.Row(i)))
		}
	}
	s.aside.scanned.Store(l)
	return l, nil
}

func (s *space) splitHeld(rows *geom.Rows) (held, others *geom.Rows) {
	return rows.Split(func(_ uint64, row []float64) bool { return s.holds(row) })
}

// overtake returns the point set aside that is exactly farthest along z, or −1 if none
// is ahead of best, which is a point of the index.
func (s *Index) overtake(z, best []float64) (l *asideList, at int, err error) {
	if s.aside == nil {
		return nil, -1, nil
	}
	if l, err = s.asideList(); err != nil {
		return nil, -1, err
	}
	at = -1
	compare := func(i int) {
		if geom.CompareAlong(z, l.rows.Row(i), best) > 0 {
			at, best = i, l.rows.Row(i)
		}
	}
	if l.vectors.Len > 0 {
		_, top := l.vectors.ArgMax(z)
		if doubt := 2*s.frame.Noise(z) + 1e-290; top+doubt > geom.DotFrom(z, best, s.Origin()) {
			l.vectors.Above(z, top-doubt, compare)
		}
	}
	for i := l.vectors.Len; i < l.rows.Len(); i++ {
		compare(i)
	}
	return l, at, nil
}

// withAside returns the members and the points set aside, in order of id.
func (s *Index) withAside(members *geom.Rows) (*geom.Rows, error) {
	if rows := s.aside.members.Load(); rows != nil {
		return rows, nil
	}
	l, err := s.asideList()
	if err != nil {
		return nil, err
	}
	rows := geom.Join(members, &l.rows).ByID()
	s.aside.members.Store(rows)
	return rows, nil
}

// checkAside proves that the points set aside are records, and returns the others.
func (s *Index) checkAside(source geom.Searcher, visit func(block.ID)) (geom.Searcher, error) {
	if s.aside == nil {
		return source, nil
	}
	if ref := s.aside.parked; ref != nil {
		visit(ref.ID())
		if _, err := ref.ReadStored(s.reader, parkedCodec{s.frame.Dim}); err != nil {
			return nil, err
		}
	}
	waiting, parked, err := s.asideRows()
	if err != nil {
		return nil, err
	}
	all, present := geom.Join(waiting, parked).ByID(), 0
	err = source.Scan(nil, func(id uint64, row []float64) bool {
		if at, found := slices.BinarySearch(all.IDs, id); found && slices.Equal(all.Row(at), row) {
			present++
		}
		return true
	})
	if err == nil && present != waiting.Len()+parked.Len() {
		err = block.Corruptf("the points set aside are not records")
	}
	return except(source, all.IDs), err
}
