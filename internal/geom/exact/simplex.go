package exact

import "math/big"

// Status is the outcome of a linear program.
type Status int

// The outcomes of a linear program.
const (
	Optimal Status = iota
	Unbounded
	Empty
)

// Solution is the end of a linear program. Unless its Status is Empty, it is a vertex or a ray.
// The points far enough along a ray are feasible and, if the Status is Optimal, they are all
// optimal. The ray's Start itself need not be feasible.
type Solution struct {
	Status Status
	// Start and Direction are homogeneous. Direction is nil at a vertex.
	Start, Direction Vector
}

// Maximize maximises objective·x by the dual simplex method. The hints are constraints that are
// likely to bind, and are tried before the oracle is asked.
//
// The method keeps a basis of n constraints, whose planes meet in the point that is optimal for
// those constraints alone. While some constraint is violated there, it enters the basis in place
// of another, and the optimum falls. The first basis is the best corner of an arbitrarily large
// box. While a side of that box is still in the basis, the point is a start plus an arbitrarily
// large multiple of a direction, which is why an Oracle may be given two points.
//
// Ties in the objective are broken by the coordinates in turn. So each step makes strict
// progress, no basis repeats, and the method ends.
func Maximize(objective Vector, hints []Vector, oracle Oracle) (Solution, error) {
	t := newTableau(objective)
	for {
		points := t.points()
		entering, err := nextViolated(hints, oracle, points)
		if err != nil {
			return Solution{}, err
		}
		if entering == nil {
			return t.solution(points), nil
		}
		if !t.pivot(entering) {
			return Solution{Status: Empty}, nil
		}
	}
}

// Point returns a feasible homogeneous point of a solution that is not Empty: its vertex, or the
// first feasible point of its ray.
func (s Solution) Point(oracle Oracle) (Vector, error) {
	point := s.Start
	if s.Direction == nil {
		return point, nil
	}
	for {
		violated, err := oracle(point)
		if violated == nil {
			return point, err
		}
		// Move along the ray to the plane of the violated constraint.
		descent := excess(violated, s.Direction)
		descent.Neg(descent)
		point = Combine(descent, s.Start, excess(violated, s.Start), s.Direction)
	}
}

// tableau is a basis of n constraints, with the inverse of the matrix of their normals.
type tableau struct {
	objective Vector
	// basis holds nil for a side of the starting box.
	basis []Vector
	// edges[k] is column k of the inverse, times determinant, which is positive. It is the
	// direction that crosses constraint k outward and stays on all the others.
	edges       []Vector
	determinant big.Int

	eliminator eliminator
	scratch    big.Int
}

func newTableau(objective Vector) *tableau {
	n := len(objective)
	t := &tableau{objective: objective, basis: make([]Vector, n), edges: make([]Vector, n)}
	t.determinant.SetInt64(1)
	for k := range n {
		t.edges[k] = make(Vector, n)
		t.edges[k][k].SetInt64(int64(t.preferredSign(k)))
	}
	return t
}

// preferredSign returns 1 if the objective, or else the rule for ties, favours a great
// coordinate j, and −1 if it favours a small one.
func (t *tableau) preferredSign(j int) int {
	if t.objective[j].Sign() < 0 {
		return -1
	}
	return 1
}

// points returns where the planes of the basis meet, in the form that an Oracle takes.
func (t *tableau) points() []Vector {
	n := len(t.basis)
	start := make(Vector, n+1)
	start.Last().Set(&t.determinant)
	var direction Vector

	// The point is the sum of the edges, each times the bound of its constraint.
	for k, constraint := range t.basis {
		edge := t.edges[k]
		if constraint != nil {
			for j := range edge {
				start[j].Add(&start[j], t.scratch.Mul(constraint.Last(), &edge[j]))
			}
			continue
		}
		if direction == nil {
			direction = make(Vector, n+1)
		}
		for j := range edge {
			direction[j].Add(&direction[j], &edge[j])
		}
	}

	if direction == nil {
		return []Vector{start}
	}
	return []Vector{direction, start}
}

// solution describes the result of points, once it violates no constraint.
func (t *tableau) solution(points []Vector) Solution {
	if len(points) == 1 {
		return Solution{Status: Optimal, Start: points[0]}
	}
	ray := Solution{Status: Optimal, Direction: points[0], Start: points[1]}
	if t.objective.Dot(ray.Direction).Sign() > 0 {
		ray.Status = Unbounded
	}
	return ray
}

// pivot brings a violated constraint into the basis. The point retreats along one edge until it
// meets that constraint, and it takes the edge on which the objective loses least. If no edge
// leads there, the basis contradicts the constraint, and pivot reports false.
func (t *tableau) pivot(entering Vector) bool {
	// rates[k] is how fast the violation falls in a retreat along edge k.
	rates := make(Vector, len(t.edges))
	leaving := -1
	for k, edge := range t.edges {
		edge.dotInto(&rates[k], entering, &t.scratch)
		if rates[k].Sign() <= 0 {
			continue
		}
		if leaving < 0 || t.losesLess(k, leaving, rates) {
			leaving = k
		}
	}
	if leaving < 0 {
		return false
	}

	for k, edge := range t.edges {
		if k != leaving {
			t.eliminator.eliminate(edge, t.edges[leaving], &rates[leaving], &rates[k], &t.determinant)
		}
	}
	t.basis[leaving] = entering
	t.determinant.Set(&rates[leaving])
	return true
}

// losesLess reports whether a retreat along edge k loses less than one along edge l.
func (t *tableau) losesLess(k, l int, rates Vector) bool {
	lossK := t.objective.Dot(t.edges[k])
	lossL := t.objective.Dot(t.edges[l])
	order := compareProducts(lossK, &rates[l], lossL, &rates[k])
	for j := 0; order == 0 && j < len(rates); j++ {
		order = t.preferredSign(j) * compareProducts(&t.edges[k][j], &rates[l], &t.edges[l][j], &rates[k])
	}
	return order < 0
}
