package apm

import (
	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Best is the member found for a direction.
type Best struct {
	list *list
	at   int
	// Value is the member's product with the direction.
	Value float64
	// FromDAG is false if the ray fell in a gap, and the kernel was scanned.
	FromDAG bool
}

// ID returns the member's id.
func (b *Best) ID() uint64 { return b.list.rows.IDs[b.at] }

// Row returns the member's row. Callers must not change it.
func (b *Best) Row() []float64 { return b.list.rows.Row(b.at) }

// Upper returns a bound that no row's product with z exceeds, given the Value
// found for z or, if the index is Closed, for −z.
func (s *Index) Upper(z []float64, value float64) float64 {
	return geom.Dot(s.embedding.Shift, z) + s.upper(value, s.frame.Noise(z))
}

// Shortfall bounds how far the true product of a point found for z, with the given Value, is below the greatest.
func (s *Index) Shortfall(z []float64, value float64) float64 {
	noise := s.frame.Noise(z)
	return s.upper(value, noise) - value + 2*noise
}

// upper allows for noise in both the true best and the found one, and the factor.
func (s *Index) upper(value, noise float64) float64 { return s.factor * (value + 3*noise) }

// Max finds a member whose vector has nearly the greatest product with z. The
// index is Ready. It allocates only to load blocks.
func (s *Index) Max(best *Best, z []float64) error {
	if l := s.warmLeaf(z); l != nil && l.nested == nil {
		best.list, best.FromDAG = &l.list, true
		best.at, best.Value = l.vectors.ArgMax(z)
	} else if err := s.search(best, z); err != nil {
		return err
	}
	if s.aside == nil {
		return nil
	}
	l, at, err := s.overtake(z, best.Row())
	if at >= 0 {
		best.list, best.at, best.Value = &l.list, at, geom.Lead(z, l.rows.Row(at), s.Origin())
	}
	return err
}

// warmLeaf is the short way to a leaf in three or four dimensions: it is cached, and the
// table says that it holds the whole cell of z.
func (s *Index) warmLeaf(z []float64) *leaf {
	if s.table == nil || len(z) != s.frame.Rank {
		return nil
	}
	table := s.table.Cached()
	if table == nil {
		return nil
	}
	var hint dag.Hint
	switch len(z) {
	case 3:
		hint = table.Find3(s.frame.Direction3(z[0], z[1], z[2]))
	case 4:
		hint = table.Find4(s.frame.Direction4((*[4]float64)(z)))
	}
	if p := s.pages[hint[0]/pageNodes].Cached(); p != nil && hint[0] == hint[1] {
		if ref := p.leaves[hint[0]%pageNodes]; ref != nil {
			return ref.Cached()
		}
	}
	return nil
}

func (s *Index) search(best *Best, z []float64) (err error) {
	var room vecset.Vec
	var l *leaf
	var r []float64
	best.FromDAG = true
	if s.pages != nil {
		r = s.frame.Direction(&room, z)
		if face := dag.ToCube(r); face >= 0 {
			if l, err = s.findLeaf(r, face); err != nil {
				return err
			}
			best.FromDAG = l != nil
		}
	}
	switch {
	case l == nil:
		m, err := s.members()
		if err != nil {
			return err
		}
		best.list = &m.list
		best.at, best.Value = m.vectors.ArgMax(z)
	case l.coarse != nil:
		var leader [1]simd.Leader
		var vector vecset.Vec
		l.coarse.Leaders(leader[:], r, len(r))
		best.list, best.at = &l.list, min(int(leader[0].At), l.rows.Len()-1)
		best.Value = geom.Dot(z, s.embedding.vector(&vector, best.Row()))
	case l.nested == nil:
		best.list = &l.list
		best.at, best.Value = l.vectors.ArgMax(z)
	default:
		best.list = &l.list
		best.at, best.Value = l.searchNested(z, r)
	}
	return nil
}

// findLeaf returns a leaf whose cone holds r, or nil at a gap. Any such leaf is
// right, however it was reached.
func (s *Index) findLeaf(r []float64, face int) (*leaf, error) {
	var hint dag.Hint
	if s.table != nil {
		table, err := s.table.Load(s.reader, tableCodec{s})
		if err != nil {
			return nil, err
		}
		hint = table.Find(r, face)
		if p := s.pages[hint[0]/pageNodes].Cached(); p != nil && hint[0] == hint[1] {
			if n := &p.nodes[hint[0]%pageNodes]; n.leaf != nil {
				return s.leaf(n)
			}
		}
	} else if len(r) > dag.MaxTableDim {
		var err error
		if hint, err = s.likeliest(r); err != nil {
			return nil, err
		}
	}
	// Past this many tests, a scan of the kernel would have been as quick.
	tests := 256 + min(s.header.Info.Nodes, 4096)
	for _, start := range hint {
		if start != 0 {
			if l, err := s.descend(start, r, &tests); l != nil || err != nil {
				return l, err
			}
		}
	}
	return s.descend(0, r, &tests)
}

// likeliest names two leaves whose axes lie near r.
func (s *Index) likeliest(r []float64) (hint dag.Hint, err error) {
	var unit vecset.Vec
	var leader [1]simd.Leader
	var scores [2]float32
	geom.AddScaled(unit[:len(r)], 1/geom.Norm(r), r)
	for i, ref := range s.pages {
		p := ref.Cached()
		if p == nil {
			if p, err = ref.Load(s.reader, pageCodec{s, i}); err != nil {
				return hint, err
			}
		}
		p.axes.Leaders(leader[:], unit[:], len(r))
		if score, n := leader[0].Score+4, uint16(i*pageNodes+min(int(leader[0].At), len(p.nodes)-1)); score > scores[0] {
			hint, scores = dag.Hint{n, hint[0]}, [2]float32{score, scores[0]}
		} else if score > scores[1] {
			hint[1], scores[1] = n, score
		}
	}
	return hint, nil
}

// descend searches from node i, backing up from children that lead nowhere.
func (s *Index) descend(i uint16, r []float64, tests *int) (*leaf, error) {
	n, err := s.node(i)
	if *tests--; err != nil || *tests < 0 || i != 0 && !n.cone.Holds(r) {
		return nil, err
	}
	if n.leaf != nil {
		return s.leaf(n)
	}
	for _, child := range n.children {
		if l, err := s.descend(child, r, tests); l != nil || err != nil {
			return l, err
		}
	}
	return nil, nil
}
