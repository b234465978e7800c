package apm

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/sorted"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// From five dimensions up there are no exact lists, and an index answers exactly from sorted lists
// (package sorted). It keeps up to two sets of rows for them:
//
//   - The root has the records that are longer than a floor in a round frame. It is made in two
//     passes over the records, which is cheap enough for any write that needs one (sortedroot.go).
//   - The sorted hull has the outer records: those that are not clearly inside the convex hull of the
//     others. The exact leaves list its rows. Only a full build makes it (sortedhull.go).
//
// A query asks an exact leaf, then the root, and then the tree (sortedsearch.go).
//
// Each set has a space of its own, and knows nothing of the kernel or of the points that are set aside
// from it. The rows of its build are its base, and never change. Later additions and deletions are noted
// in one small block beside the base, until they are so many that the set is built again (sortedchange.go).

// sortedHeader is the stored form of a set of sorted rows.
type sortedHeader struct {
	Origin []float64  `msgpack:"origin"`
	Frame  frame.Spec `msgpack:"frame"`
	// The root lists every record that is longer than Floor. Floor is zero in the sorted hull.
	Floor float32 `msgpack:"floor"`
	// Rows has the Count rows of the build. Changes is zero if there have been none since.
	Rows    block.ID `msgpack:"rows"`
	Count   int      `msgpack:"count"`
	Changes block.ID `msgpack:"changes"`
	// LostWins is the share of sample rays whose winner has been deleted from the hull. It is only advice.
	LostWins float32 `msgpack:"lost_wins,omitempty"`
	// Level has the cones of the Leaves. It is zero in the root, and in a hull of few rows.
	Level  block.ID `msgpack:"level"`
	Leaves int      `msgpack:"leaves"`
}

// valid is Header.valid for a set, which may be nil.
func (h *sortedHeader) valid(kind geom.Kind, rowWidth int) bool {
	if h == nil {
		return true
	}
	e := embedding{Kind: kind, Origin: h.Origin}
	if !sortsRows(kind, rowWidth) || e.rowWidth() != rowWidth || !h.Frame.Valid(len(h.Origin)) {
		return false
	}
	finite := geom.Norm(h.Origin) < math.Inf(1) && h.Floor >= 0
	return finite && h.Frame.Rank > 0 && h.Rows != 0 && h.Count > 0 && h.Leaves >= 0
}

// sortsRows reports whether rows of a kind and a width have too many dimensions for exact lists.
func sortsRows(kind geom.Kind, rowWidth int) bool {
	dim := rowWidth
	if kind == geom.Halfspaces {
		dim--
	}
	return kind != geom.Lifted && dim > lists.MaxRank && dim <= geom.MaxConvexDim
}

// sortedRows is a sortedHeader in memory.
type sortedRows struct {
	space
	header sortedHeader
	reader *block.Reader
	// isHull says that the rows left out lie inside the hull of the others, and not under a floor.
	isHull bool
	// originError bounds what the origin's distance from zero adds to the error of a halfspace's product.
	originError float64

	base *block.Ref[sortedBase]
	// changes and level may be nil.
	changes *block.Ref[sortedChanges]
	level   *block.Ref[sortedLevel]
}

// open returns the set, or nil if h is nil.
func (h *sortedHeader) open(reader *block.Reader, kind geom.Kind, isHull bool) *sortedRows {
	if h == nil {
		return nil
	}
	s := newSortedRows(reader, kind, *h, isHull)
	s.base = block.NewRef[sortedBase](h.Rows)
	if h.Changes != 0 {
		s.changes = block.NewRef[sortedChanges](h.Changes)
	}
	if h.Level != 0 {
		s.level = block.NewRef[sortedLevel](h.Level)
	}
	return s
}

// newSortedRows returns a set that has the header's space, and no blocks yet.
func newSortedRows(reader *block.Reader, kind geom.Kind, header sortedHeader, isHull bool) *sortedRows {
	s := &sortedRows{header: header, reader: reader, isHull: isHull}
	s.space = space{embedding: embedding{Kind: kind, Origin: header.Origin}, frame: frame.New(header.Frame)}
	if kind == geom.Halfspaces {
		s.originError = unitProductError + s.frame.ErrorBound(header.Origin)
	}
	return s
}

// stored returns the stored form of s, which may be nil.
func (s *sortedRows) stored() *sortedHeader {
	if s == nil {
		return nil
	}
	header := s.header
	header.Rows = s.base.ID()
	header.Changes = s.changes.ID()
	header.Level = s.level.ID()
	return &header
}

// free releases every block. s may be nil.
func (s *sortedRows) free(w *block.Writer) error {
	if s == nil {
		return nil
	}
	w.Sink.Free(s.base.ID())
	if s.changes != nil {
		w.Sink.Free(s.changes.ID())
	}
	if s.level == nil {
		return nil
	}

	level, err := s.level.Load(s.reader, sortedLevelCodec{s})
	if err != nil {
		return err
	}
	for _, leaf := range level.leaves {
		w.Sink.Free(leaf.ID())
	}
	w.Sink.Free(s.level.ID())
	return nil
}

// sortedBase is the rows of a set's build, in order of id.
type sortedBase struct {
	ids     []uint64
	table   rowTable
	vectors sorted.Vectors
	// all returns the list of every row, and searchable the vectors for linear programs. Each is made at
	// its first call, since a query that a leaf settles needs neither.
	all        func() *sorted.List
	searchable func() *vecset.Set
	// winners returns the id of the row that wins each of some sample rays. It too is made at its first call.
	winners func() []uint64
}

// newBase returns the base of some rows, in order of id, given their round vectors.
func (s *space) newBase(rows *geom.Rows, vectors sorted.Vectors) *sortedBase {
	b := &sortedBase{
		ids:        rows.IDs,
		table:      newRowTable(rows),
		vectors:    vectors,
		all:        sync.OnceValue(func() *sorted.List { return new(sorted.NewFullList(vectors)) }),
		searchable: sync.OnceValue(func() *vecset.Set { return vecset.New(vectors.Dim, vectors.Values) }),
	}
	own := *s // a pointer would keep the whole set in memory
	b.winners = sync.OnceValue(func() []uint64 {
		return b.winnersOf(sorted.SampleRays(vectors.Dim, winnerRays, own.likelyRay))
	})
	return b
}

func (b *sortedBase) winnersOf(rays []simd.Ray) []uint64 {
	var ids []uint64
	for i := range rays {
		if winner, _ := b.all().Best(&rays[i]); winner >= 0 {
			ids = append(ids, b.ids[winner])
		}
	}
	return ids
}

// roundVectors returns the round vectors of rows that the frame holds.
func (s *space) roundVectors(rows *geom.Rows) sorted.Vectors {
	return sorted.Vectors{Dim: s.frame.Rank, Values: s.roundAll(rows)}
}

func (s *sortedRows) loadBase() (*sortedBase, error) {
	if base := s.base.Cached(); base != nil {
		return base, nil
	}
	return s.base.Load(s.reader, sortedBaseCodec{s})
}

// sortedBaseCodec stores the rows alone.
type sortedBaseCodec struct{ set *sortedRows }

func (sortedBaseCodec) Kind() block.Kind { return block.Kernels }

// Size counts the vectors twice, to allow for what is made from them later.
func (sortedBaseCodec) Size(b *sortedBase) int {
	return 8 * (len(b.ids) + len(b.table.values) + 2*len(b.vectors.Values))
}

func (sortedBaseCodec) Encode(b *sortedBase) []byte { return encodeRows(b.table.rows()) }

func (c sortedBaseCodec) Decode(data []byte) (*sortedBase, error) {
	s := c.set
	rows, err := decodeRows(data, s.embedding.rowWidth())
	if err != nil {
		return nil, err
	}

	vectors := sorted.Vectors{Dim: s.frame.Rank, Values: make([]float64, 0, rows.Len()*s.frame.Rank)}
	var buf vecset.Vec
	for i, id := range rows.IDs {
		v := s.round(&buf, rows.Row(i))
		if v == nil || !(geom.Norm(v) <= sorted.MaxLength) {
			return nil, block.Corruptf("sorted record %d lies outside its frame", id)
		}
		vectors.Values = append(vectors.Values, v...)
	}
	return s.newBase(rows, vectors), nil
}

// sortedLevel is the cones of the exact leaves, with the block of each.
type sortedLevel struct {
	*sorted.Level
	leaves []*block.Ref[sorted.Leaf]
}

type sortedLevelCodec struct{ set *sortedRows }

func (sortedLevelCodec) Kind() block.Kind { return block.DAGNodes }

func (sortedLevelCodec) Size(l *sortedLevel) int {
	const refBytes = 48
	return l.Bytes() + refBytes*len(l.leaves)
}

func (sortedLevelCodec) Encode(l *sortedLevel) []byte {
	var e block.Encoder
	l.Encode(&e)
	for _, leaf := range l.leaves {
		e.Uvarint(uint64(leaf.ID()))
	}
	return e
}

func (c sortedLevelCodec) Decode(data []byte) (*sortedLevel, error) {
	d := block.NewDecoder(data)
	l := &sortedLevel{Level: sorted.DecodeLevel(d, c.set.frame.Rank)}
	if l.Level == nil {
		d.Fail("the exact leaves have no cones")
		return nil, d.Finish()
	}
	for range l.Cones {
		l.leaves = append(l.leaves, block.NewRef[sorted.Leaf](block.ID(d.Uvarint())))
	}
	return l, d.Finish()
}

// sortedLeafCodec stores the leaf of one cone.
type sortedLeafCodec struct {
	base *sortedBase
	cone sorted.Cone
}

func (sortedLeafCodec) Kind() block.Kind { return block.DAGLeaves }

func (sortedLeafCodec) Size(l *sorted.Leaf) int { return l.Bytes() }

func (sortedLeafCodec) Encode(l *sorted.Leaf) []byte {
	var e block.Encoder
	l.Encode(&e)
	return e
}

func (c sortedLeafCodec) Decode(data []byte) (*sorted.Leaf, error) {
	d := block.NewDecoder(data)
	leaf := sorted.DecodeLeaf(d, c.base.vectors, c.cone)
	return leaf, d.Finish()
}
