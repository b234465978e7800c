package apm

import (
	"slices"
	"sync"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// list is rows with their vectors, ready to scan.
type list struct {
	vectors vecset.Packed
	rows    geom.Rows
}

// pick returns the list of the rows at the given positions.
func (l *list) pick(positions []int) list {
	return list{vectors: l.pickVectors(positions), rows: *l.rows.Pick(positions)}
}

func (l *list) pickVectors(positions []int) vecset.Packed {
	var room vecset.Vec
	vectors := vecset.NewPacked(l.vectors.Dim, len(positions))
	for _, i := range positions {
		vectors.Append(l.vectors.Get(&room, i))
	}
	return vectors
}

func (l *list) size() int { return 128 + 8*(len(l.vectors.Packs)+len(l.rows.IDs)+len(l.rows.Values)) }

// members is a kernel, in order of id.
type members struct {
	list
	// round returns the vectors in the round frame, which only changes need.
	round func() *vecset.Set
}

func newMembers(s space, rows *geom.Rows) (*members, error) {
	var room vecset.Vec
	m := &members{list: list{rows: *rows, vectors: vecset.NewPacked(s.frame.Dim, rows.Len())}}
	for i := range rows.Len() {
		x := s.embedding.vector(&room, rows.Row(i))
		if x == nil || !(geom.Norm(x) < 1e150) {
			return nil, block.Corruptf("kernel member %d lies outside its frame", rows.IDs[i])
		}
		m.vectors.Append(x)
	}
	m.round = sync.OnceValue(func() *vecset.Set { return vecset.New(s.frame.Rank, s.roundAll(&m.rows)) })
	return m, nil
}

func (m *members) find(id uint64) (int, bool) { return slices.BinarySearch(m.rows.IDs, id) }

func (s *Index) members() (*members, error) { return s.kernel.Load(s.reader, membersCodec{s}) }

type membersCodec struct{ s *Index }

func (membersCodec) Kind() block.Kind { return block.Kernels }

func (membersCodec) Size(m *members) int { return 2 * m.size() }

func (membersCodec) Encode(m *members) []byte {
	var e block.Encoder
	e.Rows(m.rows.IDs, m.rows.Values)
	return e
}

func (c membersCodec) Decode(data []byte) (*members, error) {
	d, rows := block.NewDecoder(data), &geom.Rows{Stride: c.s.embedding.rowWidth()}
	rows.IDs, rows.Values = d.Rows(rows.Stride)
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return newMembers(c.s.space, rows)
}
