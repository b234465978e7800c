package apm

import (
	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

// Best is the member that a lookup found for a direction.
type Best struct {
	list     *list
	position int
	// Value is the product of the member's vector with the direction.
	Value float64
	Route route.Route
}

// ID returns the member's id.
func (b *Best) ID() uint64 { return b.list.rows.IDs[b.position] }

// Row returns the member's row. Callers must not change it.
func (b *Best) Row() []float64 { return b.list.rows.Row(b.position) }

// scan sets b to the member of a list that has the greatest product with z.
func (b *Best) scan(l *list, z []float64, by route.Route) {
	b.list = l
	b.position, b.Value = l.vectors.ArgMax(z)
	b.Route = by
}

// Upper returns a bound that no row's product with z exceeds, given the Value found for z.
func (ix *Index) Upper(z []float64, value float64) float64 {
	return geom.Dot(ix.embedding.Shift, z) + ix.upper(value, ix.frame.ErrorBound(z))
}

// Shortfall bounds how far the true product of the point found for z, with the given
// Value, is below the greatest.
func (ix *Index) Shortfall(z []float64, value float64) float64 {
	errorBound := ix.frame.ErrorBound(z)
	return ix.upper(value, errorBound) - value + 2*errorBound
}

// upper bounds the true maximum, given a leaf's best product and the error bound of one
// product. The factor pays for the rows that the kernel and the leaf left out. The error
// bound is added for the true best, for the member found, and for the scan that chose it.
func (ix *Index) upper(value, errorBound float64) float64 {
	return ix.factor * (value + 3*errorBound)
}

// Max sets best to a member whose vector has nearly the greatest product with z. The
// index must have a kernel. Max allocates only to load blocks.
func (ix *Index) Max(best *Best, z []float64) error {
	if l := ix.cachedLeaf(z); l != nil && l.nested == nil {
		best.scan(&l.list, z, route.DAG)
	} else if err := ix.searchMembers(best, z); err != nil {
		return err
	}
	if ix.aside == nil {
		return nil
	}

	aside, position, err := ix.farthestAside(z, best.Row())
	if position >= 0 {
		best.list = &aside.list
		best.position = position
		best.Value = geom.Lead(z, aside.rows.Row(position), ix.Origin())
	}
	return err
}

// cachedLeaf is the short way to a leaf in three or four dimensions. It returns nil unless
// the table says that one leaf holds the whole cell of z, and every block on the way is cached.
func (ix *Index) cachedLeaf(z []float64) *leaf {
	if ix.table == nil || len(z) != ix.frame.Rank {
		return nil
	}
	table := ix.table.Cached()
	if table == nil {
		return nil
	}

	var hint dag.Hint
	switch len(z) {
	case 3:
		hint = table.Find3(ix.frame.Direction3(z[0], z[1], z[2]))
	case 4:
		hint = table.Find4(ix.frame.Direction4((*[4]float64)(z)))
	}
	p := ix.pages[hint[0]/pageNodes].Cached()
	if p == nil || !holdsCell(hint) {
		return nil
	}
	ref := p.leaves[hint[0]%pageNodes]
	if ref == nil {
		return nil
	}
	return ref.Cached()
}

// holdsCell reports whether a hint from the table names a node whose cone is proved to hold
// every ray of the cell. The table says so by naming that node twice.
func holdsCell(hint dag.Hint) bool { return hint[0] == hint[1] }

// searchMembers is Max for any index, less the points that are set aside.
func (ix *Index) searchMembers(best *Best, z []float64) error {
	if ix.pages == nil {
		return ix.scanKernel(best, z, route.Kernel)
	}

	var rayBuf vecset.Vec
	ray := ix.frame.Direction(&rayBuf, z)
	face := dag.ToCube(ray)
	if face < 0 {
		// z is zero within the frame's span, so it has no ray.
		return ix.scanKernel(best, z, route.Kernel)
	}
	l, err := ix.findLeaf(ray, face)
	if err != nil {
		return err
	}

	switch {
	case l == nil:
		return ix.scanKernel(best, z, route.Gap)
	case l.coarse != nil:
		ix.scanInFloat32(best, l, z, ray)
	case l.nested != nil:
		searchNestedGraph(best, l, z, ray)
	default:
		best.scan(&l.list, z, route.DAG)
	}
	return nil
}

func (ix *Index) scanKernel(best *Best, z []float64, by route.Route) error {
	m, err := ix.members()
	if err != nil {
		return err
	}
	best.scan(&m.list, z, by)
	return nil
}

// scanInFloat32 chooses a leaf's member by its round vector in float32, and then takes
// that member's product in float64.
func (ix *Index) scanInFloat32(best *Best, l *leaf, z, ray []float64) {
	var leader [1]simd.Leader
	l.coarse.Leaders(leader[:], ray, len(ray))
	best.list = &l.list
	best.position = min(int(leader[0].At), l.rows.Len()-1) // the padding repeats the last member
	best.Route = route.DAG

	var vectorBuf vecset.Vec
	best.Value = geom.Dot(z, ix.embedding.vector(&vectorBuf, best.Row()))
}

// searchNestedGraph scans the part of a leaf's list that the leaf's own graph names for
// the ray. At a gap in that graph it scans the whole list.
func searchNestedGraph(best *Best, l *leaf, z, ray []float64) {
	part := l.nested.Leaf(ray)
	if part == 0 {
		best.scan(&l.list, z, route.DAG)
		return
	}
	inPart, value := l.parts[part].ArgMax(z)
	best.list = &l.list
	best.position = l.nested.Nodes[part].List[inPart]
	best.Value = value
	best.Route = route.Nested
}

// A descent may test minConeTests cones, and one more for each node up to maxExtraConeTests.
// Past that many, a scan of the kernel would have been as quick.
const (
	minConeTests      = 256
	maxExtraConeTests = 4096
)

// findLeaf returns a leaf whose cone holds a ray, or nil at a gap. The ray is in the round
// frame, and ends on the given face of the cube.
//
// Any leaf that holds the ray is right, however it was reached. So the search first tries
// two likely nodes, and starts from the root only if those fail.
func (ix *Index) findLeaf(ray []float64, face int) (*leaf, error) {
	var hint dag.Hint
	switch {
	case ix.table != nil:
		table, err := ix.table.Load(ix.reader, tableCodec{ix})
		if err != nil {
			return nil, err
		}
		hint = table.Find(ray, face)
		if p := ix.pages[hint[0]/pageNodes].Cached(); p != nil && holdsCell(hint) {
			if n := &p.nodes[hint[0]%pageNodes]; n.leaf != nil {
				return ix.leaf(n)
			}
		}
	case len(ray) > dag.MaxTableDim:
		var err error
		hint, err = ix.nearestAxes(ray)
		if err != nil {
			return nil, err
		}
	}

	const root = 0
	testsLeft := minConeTests + min(ix.header.Info.Nodes, maxExtraConeTests)
	for _, start := range hint {
		if start == root {
			continue
		}
		if l, err := ix.descend(start, ray, &testsLeft); l != nil || err != nil {
			return l, err
		}
	}
	return ix.descend(root, ray, &testsLeft)
}

// nearestAxes names two leaves whose cones have their axes near a ray. It takes the place
// of the table in dimensions where a table would be too large.
func (ix *Index) nearestAxes(ray []float64) (dag.Hint, error) {
	// scoreOffset makes every score positive, so that any leaf beats an empty place.
	const scoreOffset = 4

	var unit vecset.Vec
	geom.AddScaled(unit[:len(ray)], 1/geom.Norm(ray), ray)

	var hint dag.Hint
	var scores [2]float32
	for i, ref := range ix.pages {
		p := ref.Cached()
		if p == nil {
			var err error
			p, err = ref.Load(ix.reader, pageCodec{ix, i})
			if err != nil {
				return hint, err
			}
		}

		var leader [1]simd.Leader
		p.axes.Leaders(leader[:], unit[:], len(ray))
		score := leader[0].Score + scoreOffset
		n := uint16(i*pageNodes + min(int(leader[0].At), len(p.nodes)-1))
		if score > scores[0] {
			hint = dag.Hint{n, hint[0]}
			scores = [2]float32{score, scores[0]}
		} else if score > scores[1] {
			hint[1] = n
			scores[1] = score
		}
	}
	return hint, nil
}

// descend searches depth first from node i for a leaf whose cone holds the ray.
func (ix *Index) descend(i uint16, ray []float64, testsLeft *int) (*leaf, error) {
	n, err := ix.node(i)
	if err != nil {
		return nil, err
	}
	*testsLeft--
	if *testsLeft < 0 {
		return nil, nil
	}
	isRoot := i == 0 // its cone is everything
	if !isRoot && !n.cone.Holds(ray) {
		return nil, nil
	}

	if n.leaf != nil {
		return ix.leaf(n)
	}
	for _, child := range n.children {
		if l, err := ix.descend(child, ray, testsLeft); l != nil || err != nil {
			return l, err
		}
	}
	return nil, nil
}
