package hull

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
)

// Slack returns how far, along an axis on which the query is at q, a point at x may be
// moved for the query to count as inside: a few roundings of q and of their difference.
func Slack(q, x float64, dim int) float64 {
	return geom.Roundoff * (float64(4*math.Abs(q)) + float64(float64(8*dim+16)*math.Abs(x-q)))
}

// mostSlack exceeds the distance that any of the points may move.
func mostSlack(points geom.Searcher, q []float64) (most float64) {
	lo, hi := points.Bounds()
	for j, x := range q {
		most += 2 * max(Slack(x, lo[j], len(q)), Slack(x, hi[j], len(q)))
	}
	return most
}

// leeway is the share of its distance from the bulk of the records by which a query may miss
// the hull, beyond its own rounding. Slack alone makes an edge between two far points as
// thick as their rounding, which may dwarf the records that it passes.
const leeway = 0x1p-30

// bulk is how many records set that scale, unless half of them are fewer. One would not do:
// the middle of a centred grid is within rounding of the origin.
const bulk = 1024

// MostLeeway bounds the miss of a query that counts as inside. Where the strays are the bulk, size alone
// tells a record between two of them from the rounded middle of a centred set, so this one limit has a unit.
func MostLeeway(q []float64) float64 { return leeway * (geom.Norm(q) + 1024) }

// derived is a Searcher whose points stand for other records, or are only some of them.
type derived interface{ Records() geom.Searcher }

// pastLeeway returns the distance of q from the hull, which is at most doubt, or zero if
// that is within its leeway and spare.
func pastLeeway(points geom.Searcher, q []float64, doubt, spare float64) (miss float64, err error) {
	if plainly, err := Excused(points, q, doubt-spare); plainly || err != nil {
		return 0, err
	}
	if _, miss, err = project(points, q); err != nil {
		return 0, err
	}
	if within, err := Excused(points, q, miss-spare); within || err != nil {
		return 0, err
	}
	return miss, nil
}

// Excused reports whether q may miss the hull by so much.
func Excused(points geom.Searcher, q []float64, miss float64) (bool, error) {
	reach := (miss - 8*geom.Roundoff*geom.Norm(q)) / leeway
	if reach <= 0 || miss > MostLeeway(q) {
		return reach <= 0, nil
	}
	if some, ok := points.(derived); ok {
		points = some.Records()
	}
	p := probes.Get().(*probe)
	defer probes.Put(p)
	p.q, p.reach, p.wanted = append(p.q[:0], q...), reach, min((points.Len()+1)/2, bulk)
	err := points.Scan(p.enter, p.visit)
	return p.wanted > 0 && err == nil, err
}

// probe looks for the wanted number of records within reach of q on every axis. It keeps its callbacks, so
// that a search allocates nothing.
type probe struct {
	q      []float64
	reach  float64
	wanted int
	enter  func(lo, hi []float64) bool
	visit  func(uint64, []float64) bool
}

var probes = sync.Pool{New: func() any {
	p := new(probe)
	p.enter, p.visit = p.reaches, p.meet
	return p
}}

func (p *probe) reaches(lo, hi []float64) bool {
	for j, x := range p.q {
		if lo[j]-x >= p.reach || x-hi[j] >= p.reach {
			return false
		}
	}
	return true
}

func (p *probe) meet(_ uint64, row []float64) bool {
	if p.reaches(row, row) {
		p.wanted--
	}
	return p.wanted > 0
}
