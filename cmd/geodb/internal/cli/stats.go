package cli

import (
	"time"

	"github.com/geodb-go/geodb/engine"
)

// stats are what --stats prints.
type stats struct {
	engineTime       time.Duration
	queries, fromDAG int
	queried          bool
	written          *engine.Stats
	// routes counts convex queries by the structure that settled them. It is nil for other queries.
	routes *routeCounts
}

type routeCounts [engine.RouteCells + 1]int

var printedRoutes = []engine.Route{
	engine.RouteCells, engine.RouteDAG, engine.RouteNested, engine.RouteKernel, engine.RouteTree,
}

// timed counts the time that work takes as the engine's.
func (s *stats) timed(work func() error) error {
	start := time.Now()
	err := work()
	s.engineTime += time.Since(start)
	return err
}

// askOnce times and counts a single query, and shows its label while it runs.
func askOnce[T any](a *app, label string, ask func() (T, error)) (answer T, err error) {
	a.bar.show(label, 0, 0)
	err = a.stats.timed(func() error {
		answer, err = ask()
		return err
	})
	if err == nil {
		a.stats.count(false)
	}
	return answer, err
}

func (s *stats) count(fromDAG bool) {
	s.queried = true
	s.queries++
	if fromDAG {
		s.fromDAG++
	}
}

func (s *stats) countRoute(route engine.Route) {
	if s.routes == nil {
		s.routes = new(routeCounts)
	}
	s.routes[route]++
}

// write is timed for a change to db.
func (s *stats) write(db *engine.DB, work func(*engine.DB) error) error {
	err := s.timed(func() error { return work(db) })
	s.written = new(db.Stats())
	return err
}

func (s *stats) line() []byte {
	out := sheet{json: true}
	out.number("seconds", s.engineTime.Seconds())
	if s.queried {
		out.integer("queries", int64(s.queries))
		out.integer("from_dag", int64(s.fromDAG))
	}
	if s.routes != nil {
		out.object("routes", func() {
			for _, route := range printedRoutes {
				out.integer(route.String(), int64(s.routes[route]))
			}
		})
	}
	if s.written != nil {
		out.integer("bytes_written", s.written.BytesWritten)
		out.integer("nodes_rebuilt", s.written.NodesRebuilt)
	}
	out.endLine()
	return out.encoded
}
