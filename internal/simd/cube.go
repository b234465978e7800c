package simd

import (
	"math"
	"sync/atomic"
	"unsafe"
)

// Cube sends 3-D directions to the cells of a grid on a cube about the origin. Faces
// come in order of axis, the positive one first. Within one, the following axes run in
// cyclic order, the last fastest. Places on a face are counted in 2⁻³² of a cell.
type Cube struct {
	// A query less origin is mapped by these columns, whose first entry comes again.
	origin, columns [3][4]float64
	// half is the place of the middle of a face, and reach just under it, so that
	// rounding takes no ray past the edge.
	half, reach [4]float64
	side, cells uint64
}

// NewCube returns the cube of side cells each way, for queries that are measured from
// origin and then multiplied by m.
func NewCube(side int, origin [3]float64, m [3][3]float64) *Cube {
	c := &Cube{side: uint64(side), cells: uint64(6 * side * side)}
	for lane := range 4 {
		c.half[lane], c.reach[lane] = math.Ldexp(float64(side), 31), math.Ldexp(float64(side), 31)*(1-0x1p-40)
		for j := range 3 {
			c.origin[j][lane], c.columns[j][lane] = origin[j], m[lane%3][j]
		}
	}
	return c
}

// Cell cuts one cell of a Cube into Side parts each way, each with a slot of Candidates.
type Cell struct {
	// Side is zero until the other fields are set.
	Side  atomic.Uint32
	Slots *[PackLanes]uint16
	Table *float64
}

// Part returns the candidates of one part.
func (c *Cell) Part(i uint64) Candidates {
	return Candidates{c.Table, (*[PackLanes]uint16)(unsafe.Add(unsafe.Pointer(c.Slots), 2*PackLanes*i))}
}

// Handle is a cache's hold on a Cell, which may be nil.
type Handle struct {
	Cell atomic.Pointer[Cell]
	// Used is false until the cache has been told of a use.
	Used atomic.Bool
}

// Locate sets the candidates of each of at least one query. If out is twice as long, every
// second is for the opposite direction. It reports false if it meets a direction too near
// zero or infinity, or a cell that is not ready. out must not lie on the heap, as the
// garbage collector is not told of these writes.
func (c *Cube) Locate(out []Candidates, handles []*Handle, queries []float64) bool {
	return locate(c, out, &handles[:c.cells][0], queries)
}

// Tagged returns the bits of |x| with the lowest two naming its axis. They may tip a
// near tie either way.
func Tagged(x float64, axis uint64) uint64 { return math.Float64bits(x)&^(1<<63|3) | axis }

// CanDivideBy reports whether a size, given as bits, can be divided by safely.
func CanDivideBy(size uint64) bool { return size>>52-128 < 1792 }

// larger is max with no branch, which the compiler would use ahead of a load.
func larger(a, b uint64) uint64 { return a - (a-b)&uint64(int64(a-b)>>63) }

// Random directions would mispredict any branch on the face or the cell.
func locateGo(c *Cube, out []Candidates, first **Handle, queries []float64) bool {
	handles, both := unsafe.Slice(first, c.cells), 3*len(out) > len(queries)
	var r [8]float64
	for ; len(queries) >= 3; queries = queries[3:] {
		m, x, y, z := &c.columns, queries[0]-c.origin[0][0], queries[1]-c.origin[1][0], queries[2]-c.origin[2][0]
		r[0] = float64(m[0][0]*x) + float64(m[1][0]*y) + float64(m[2][0]*z)
		r[1] = float64(m[0][1]*x) + float64(m[1][1]*y) + float64(m[2][1]*z)
		r[2] = float64(m[0][2]*x) + float64(m[1][2]*y) + float64(m[2][2]*z)
		r[3], r[4] = r[0], r[1]
		longest := larger(larger(Tagged(r[0], 0), Tagged(r[1], 1)), Tagged(r[2], 2))
		if !CanDivideBy(longest) {
			return false
		}
		axis, scale := longest&3, c.reach[0]/math.Float64frombits(longest)
		face := 2*axis + math.Float64bits(r[axis])>>63
		u, v := uint64(int64(float64(r[axis+1]*scale)+c.half[0])), uint64(int64(float64(r[axis+2]*scale)+c.half[0]))
		for again := both; ; again = false {
			handle := handles[(face*c.side+u>>32)*c.side+v>>32]
			cell := handle.Cell.Load()
			if cell == nil || !handle.Used.Load() || cell.Side.Load() == 0 {
				return false
			}
			side := uint64(cell.Side.Load())
			out[0], out = cell.Part(uint64(uint32(u))*side>>32*side+uint64(uint32(v))*side>>32), out[1:]
			if !again {
				break
			}
			face, u, v = face^1, c.side<<32-1-u, c.side<<32-1-v
		}
	}
	return true
}
