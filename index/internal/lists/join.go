package lists

import (
	"context"
	"errors"

	"github.com/geodb-go/geodb/internal/geom"
)

// add puts rows into the leaves where they can win. Some leaves also lose rows, and take in
// those of the other leaves that only a lost one beat, unless the rows are complete: all there are.
func (e *editor) add(ctx context.Context, rows *geom.Rows, complete bool, losers []int, lost map[uint64]bool) error {
	all, err := e.allLeaves()
	if err != nil {
		return err
	}
	offered := &leaf{rows: *rows.ByID()}
	if e.side > 0 {
		if offered.vectors, err = e.space.vectors(&offered.rows); err != nil {
			return err
		}
	}
	gone := make([][]vector, len(all))
	for _, index := range losers {
		all[index], gone[index] = all[index].without(lost)
	}
	// A leaf with no cone has every vertex, and the others may not.
	others := all[:e.coneLeaves()]
	if whole := len(others); whole > 0 && whole < len(all) && losers != nil {
		others = []*leaf{{rows: all[whole].rows}}
		if others[0].vectors, err = e.space.vectors(&others[0].rows); err != nil {
			return err
		}
	}
	for index, f := range all {
		var list *geom.Rows
		switch {
		case index == e.coneLeaves():
			list = geom.Join(&f.rows, rows)
		case gone[index] != nil && !complete:
			list = e.joined(index, f, offered, others, gone[index])
		default:
			if list = e.joined(index, f, offered, nil, nil); list == &f.rows && gone[index] == nil {
				continue
			}
		}
		if err := errors.Join(e.set(index, list), ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// without returns the rows and vectors of a leaf less some, and the vectors of those.
func (f *leaf) without(lost map[uint64]bool) (rest *leaf, gone []vector) {
	kept := make([]int, 0, f.rows.Len())
	rest = &leaf{vectors: make([]vector, 0, len(f.vectors))}
	for i, id := range f.rows.IDs {
		if !lost[id] {
			kept = append(kept, i)
		}
		if f.vectors != nil && lost[id] {
			gone = append(gone, f.vectors[i])
		} else if f.vectors != nil {
			rest.vectors = append(rest.vectors, f.vectors[i])
		}
	}
	rest.rows = *f.rows.Pick(kept)
	return rest, gone
}

// cursor is the rest of some sorted ids.
type cursor []uint64

// reaches passes over the ids below one, and reports whether that comes next.
func (c *cursor) reaches(id uint64) bool {
	for len(*c) > 0 && (*c)[0] < id {
		*c = (*c)[1:]
	}
	return len(*c) > 0 && (*c)[0] == id
}

// joined returns a leaf's list with the offered rows that can win in its cone, and those of
// other leaves that only the gone vectors beat. If there are none, it returns the leaf's own.
func (e *editor) joined(index int, f, offered *leaf, others []*leaf, gone []vector) *geom.Rows {
	c := coneOf(e.rank, e.side, index)
	keepers, entrants := defence{cone: &c, vectors: f.vectors, margin: e.margin}, geom.Rows{Stride: f.rows.Stride}
	lister := lister{margin: e.margin}
	var met map[uint64]bool
	for _, other := range append([]*leaf{offered}, others...) {
		own := cursor(f.rows.IDs)
		for i, id := range other.rows.IDs {
			p := &other.vectors[i]
			if keepers.beatQuickly(p) || own.reaches(id) || other != offered && !c.beaten(p, gone, e.margin/2) || met[id] || keepers.beat(p) {
				continue
			}
			if met == nil {
				met = map[uint64]bool{}
			}
			entrants.Append(id, other.rows.Row(i))
			met[id], lister.vectors = true, append(lister.vectors, *p)
		}
	}
	if entrants.Len() == 0 {
		return &f.rows
	}
	list, joining := &geom.Rows{Stride: f.rows.Stride}, []vector(nil)
	for _, name := range lister.thin(&c, lister.rivals(&c, geom.Positions[int32](entrants.Len()))) {
		list.Append(entrants.IDs[name], entrants.Row(int(name)))
		joining = append(joining, lister.vectors[name])
	}
	joining = joining[:min(len(joining), maxLeaders)]
	for i, id := range f.rows.IDs {
		if !c.beaten(&f.vectors[i], joining, e.margin) {
			list.Append(id, f.rows.Row(i))
		}
	}
	return list
}

// defence tests many vectors against one list. Most fall to the winner on the central ray, or
// to whichever beat the one before.
type defence struct {
	*cone
	vectors     []vector
	margin      float64
	last, scans int
}

func (d *defence) beatQuickly(p *vector) bool {
	return len(d.vectors) > 0 && (d.gain(&d.vectors[0], p) > d.margin || d.gain(&d.vectors[d.last], p) > d.margin)
}

// beat tries the whole list. Once that has been done often, it puts the leaders first.
func (d *defence) beat(p *vector) bool {
	const scansForSort = 16
	if d.scans++; d.scans == scansForSort {
		order, sorted := d.byRank(nil, d.vectors, geom.Positions[int32](len(d.vectors))), make([]vector, len(d.vectors))
		for i, r := range order {
			sorted[i] = d.vectors[r.name]
		}
		d.vectors = sorted
	}
	for i := range d.vectors {
		if d.gain(&d.vectors[i], p) > d.margin {
			d.last = i
			return true
		}
	}
	return false
}
