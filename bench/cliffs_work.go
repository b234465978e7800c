package main

import (
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
)

// work is one query or change, with the processor time of doing it once.
type work struct {
	name string
	cost func(t *site) float64
}

func pick(list [][]float64, i int) []float64 { return list[i%len(list)] }

// atBoth returns a query at the site's tolerance, and exact.
func atBoth(name string, ask func(t *site, i int, eps float64)) []work {
	at := func(share float64) func(*site) float64 {
		return func(t *site) float64 { return cpuOfQueries(len(t.dirs), func(i int) { ask(t, i, share*t.eps) }) }
	}
	return []work{{name, at(1)}, {"exact-" + name, at(0)}}
}

func once(name string, do func(t *site)) []work {
	return []work{{name, func(t *site) float64 { return cpuOfQuery(func(int) { do(t) }) }}}
}

// works has the changes last, as they leave another set behind.
var works = slices.Concat(
	once("load", func(t *site) { t.load(t.stream, t.n) }),
	atBoth("width", func(t *site, i int, eps float64) { must(t.c.Width(pick(t.dirs, i), eps)) }),
	atBoth("extreme", func(t *site, i int, eps float64) { must(t.c.Extreme(nil, pick(t.dirs, i), eps)) }),
	atBoth("contains", func(t *site, i int, eps float64) { must(t.c.Contains(pick(t.near, i), eps)) }),
	atBoth("ray", func(t *site, i int, eps float64) { must(t.c.Ray(nil, pick(t.inner, i), pick(t.dirs, i), eps)) }),
	atBoth("distance", func(t *site, i int, eps float64) { must(t.c.Distance(nil, pick(t.beyond, i), eps)) }),
	atBoth("nearest", func(t *site, i int, eps float64) {
		must(t.c.Nearest(nil, pick(t.near, i), engine.NearestOptions{Eps: eps}))
	}),
	once("kernel", func(t *site) { must(t.c.Kernel(t.ctx, engine.KernelOptions{Eps: t.eps})) }),
	once("exact-kernel", func(t *site) { must(t.c.Kernel(t.ctx, engine.KernelOptions{})) }),
	once("kernel-size", func(t *site) { must(t.c.Kernel(t.ctx, engine.KernelOptions{Size: 50})) }),
	once("outer", func(t *site) { must(t.c.Kernel(t.ctx, engine.KernelOptions{Size: 50, Outer: true})) }),
	once("measure", func(t *site) { must(t.c.Measure(t.ctx, t.eps)) }),
	once("diameter", func(t *site) { must(t.c.Diameter(t.ctx, t.eps)) }),
	once("exact-diameter", func(t *site) { must(t.c.Diameter(t.ctx, 0)) }),
	once("closest-pair", func(t *site) { must(t.c.ClosestPair(t.ctx, t.c, t.eps)) }),
	[]work{{"spanning-tree", (*site).spanningCost}, {"window", (*site).windowCost}, {"move", (*site).moveCost}, {"outlier", func(t *site) float64 { return t.visitCost(1e12) }}},
)

// cpuOfChanges is cpuOf with the builds that the changes leave to the background, which Info awaits.
func (t *site) cpuOfChanges(count int, change func(i int)) float64 {
	return cpuOf(count, func(i int) {
		if change(i); i == count-1 {
			must(t.c.Info(t.ctx))
		}
	})
}

func (t *site) windowCost() float64 {
	return t.cpuOfChanges(t.stream.Len()-t.n-t.oldest, func(int) { t.slide() })
}

// moveCost puts random records where others are.
func (t *site) moveCost() float64 {
	return t.cpuOfChanges(t.size(500), func(int) {
		check(t.c.Move(t.ctx, uint64(t.oldest+t.rng.IntN(t.n)), t.stream.Row(t.oldest+t.rng.IntN(t.n))))
	})
}

// visitCost adds a point at a distance from zero, and deletes it again.
func (t *site) visitCost(distance float64) float64 {
	return cpuOf(8, func(i int) {
		far := slices.Clone(pick(t.dirs, i))
		geom.Scale(far, distance)
		must(t.c.Delete(t.ctx, must(t.c.Add(t.ctx, engine.Record{Coords: far}))...))
	})
}

// spanningCost takes the better of two runs, as the first pays for fresh memory.
func (t *site) spanningCost() float64 {
	span := func(int) { must(t.c.SpanningTree(t.ctx, t.eps)) }
	return min(cpuOf(1, span), cpuOf(1, span))
}
