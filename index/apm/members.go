package apm

import (
	"slices"
	"sync"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// list is rows with their vectors, ready to scan. The vectors are not in the round frame, so a
// query's direction needs no mapping.
type list struct {
	vectors vecset.Packed
	rows    geom.Rows
}

// pick returns the list of the rows at the given positions.
func (l *list) pick(positions []int) list {
	return list{vectors: l.pickVectors(positions), rows: *l.rows.Pick(positions)}
}

func (l *list) pickVectors(positions []int) vecset.Packed {
	var buf vecset.Vec
	vectors := vecset.NewPacked(l.vectors.Dim, len(positions))
	for _, i := range positions {
		vectors.Append(l.vectors.Get(&buf, i))
	}
	return vectors
}

// size returns about how many bytes the list takes in memory.
func (l *list) size() int {
	const structBytes = 128
	return structBytes + 8*(len(l.vectors.Packs)+len(l.rows.IDs)+len(l.rows.Values))
}

// members is a kernel, in order of id.
type members struct {
	list
	// round returns the round vectors. They are made at the first call, since lookups do not need them.
	round func() *vecset.Set
}

// maxMemberLength is beyond the reach of any frame, and short enough that its square is finite.
const maxMemberLength = 1e150

func newMembers(s space, rows *geom.Rows) (*members, error) {
	m := &members{list: list{rows: *rows, vectors: vecset.NewPacked(s.frame.Dim, rows.Len())}}
	var buf vecset.Vec
	for i := range rows.Len() {
		x := s.embedding.vector(&buf, rows.Row(i))
		if x == nil || !(geom.Norm(x) < maxMemberLength) {
			return nil, block.Corruptf("kernel member %d lies outside its frame", rows.IDs[i])
		}
		m.vectors.Append(x)
	}
	m.round = sync.OnceValue(func() *vecset.Set { return s.roundSet(&m.rows) })
	return m, nil
}

// find returns the position of the member with an id, and whether there is one.
func (m *members) find(id uint64) (int, bool) { return slices.BinarySearch(m.rows.IDs, id) }

// positionsOf returns, in order, the positions of the members that have one of the ids.
func (m *members) positionsOf(ids []uint64) []int {
	var positions []int
	for _, id := range ids {
		if at, isMember := m.find(id); isMember {
			positions = append(positions, at)
		}
	}
	slices.Sort(positions)
	return positions
}

// members loads the kernel of an index that has a kernel.
func (ix *Index) members() (*members, error) { return ix.kernel.Load(ix.reader, membersCodec{ix}) }

// storeMembers makes rows the kernel of ix. It does not free a kernel that ix has already.
func (ix *Index) storeMembers(w *block.Writer, rows *geom.Rows) (*members, error) {
	m, err := newMembers(ix.space, rows)
	if err != nil {
		return nil, err
	}
	ix.header.Info.Kernel = rows.Len()
	ix.kernel, err = block.Put(w, membersCodec{ix}, m)
	return m, err
}

// membersCodec stores the members' rows. Their vectors are made again when they are read.
type membersCodec struct{ ix *Index }

func (membersCodec) Kind() block.Kind { return block.Kernels }

// Size counts the list twice, to allow for the round vectors.
func (membersCodec) Size(m *members) int { return 2 * m.size() }

func (membersCodec) Encode(m *members) []byte { return encodeRows(&m.rows) }

func (c membersCodec) Decode(data []byte) (*members, error) {
	rows, err := decodeRows(data, c.ix.embedding.rowWidth())
	if err != nil {
		return nil, err
	}
	return newMembers(c.ix.space, rows)
}
