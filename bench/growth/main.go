// Command growth measures how sizes and times grow with the number of points and
// with 1/ε on spheres, and prints the fitted exponents as Markdown.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

var tiny = flag.Bool("tiny", false, "use a hundredth of the points, to check that all works")

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// sample is a stored sphere, and a like one beside it.
type sample struct {
	ctx       context.Context
	c, beside *engine.Collection
	eps       float64
}

type quantity struct {
	name    string
	measure func(s sample) float64
}

var quantities = []quantity{
	{"kernel size", func(s sample) float64 { return float64(must(s.c.Info(s.ctx)).Kernel) }},
	{"DAG nodes", func(s sample) float64 { return float64(must(s.c.Info(s.ctx)).DAG.Nodes) }},
	{"kernel time", seconds(func(s sample) { must(s.c.Kernel(s.ctx, engine.KernelOptions{Eps: s.eps})) })},
	{"diameter time", seconds(func(s sample) { must(s.c.Diameter(s.ctx, s.eps)) })},
	{"closest pair time", seconds(func(s sample) { must(s.c.ClosestPair(s.ctx, s.beside, s.eps)) })},
	{"spanning tree time", seconds(func(s sample) { must(s.c.SpanningTree(s.ctx, s.eps)) })},
	{"membership query", queries(1, func(s sample, q []float64) { must(s.c.Contains(q, s.eps)) })},
	{"width query", queries(1, func(s sample, q []float64) { must(s.c.Width(q, s.eps)) })},
	{"far neighbour query", queries(3, func(s sample, q []float64) { must(s.c.Nearest(nil, q, engine.NearestOptions{Eps: s.eps})) })},
}

// seconds returns the best of two runs, the first of which warms the cache.
func seconds(work func(s sample)) func(sample) float64 {
	return func(s sample) float64 {
		best := math.Inf(1)
		for range 2 {
			start := time.Now()
			work(s)
			best = min(best, time.Since(start).Seconds())
		}
		return best
	}
}

func queries(radius float64, ask func(s sample, q []float64)) func(sample) float64 {
	return func(s sample) float64 {
		points := testkit.Sphere.Points(testkit.Rand(2), 20_000, s.c.Schema().Dim)
		for i := range points.Values {
			points.Values[i] *= radius
		}
		return seconds(func(s sample) {
			for i := range points.Len() {
				ask(s, points.Row(i))
			}
		})(s)
	}
}

func measureAll(ctx context.Context, dim, n int, eps float64) (logs []float64) {
	if *tiny {
		n /= 100
	}
	folder := must(os.MkdirTemp("", "geodb-growth"))
	defer os.RemoveAll(folder)
	db := must(engine.Open(filepath.Join(folder, "growth.geodb"), &engine.Options{Threads: 1}))
	defer db.Close()
	store := func(name string, shift float64) *engine.Collection {
		points, records := testkit.Sphere.Points(testkit.Rand(1), n, dim), make([]engine.Record, n)
		for i := range points.Values {
			points.Values[i] += shift
		}
		for i := range records {
			records[i].Coords = points.Row(i)
		}
		c := must(db.Create(ctx, name, engine.Schema{Dim: dim, Eps: eps}))
		must(c.Add(ctx, records...))
		return c
	}
	s := sample{ctx, store("sphere", 0), store("beside", 3/math.Sqrt(float64(dim))), eps}
	must(0, s.c.Build(ctx, engine.BuildOptions{Space: 1}))
	for _, q := range quantities {
		logs = append(logs, math.Log(q.measure(s)))
	}
	return logs
}

// exponents fits each quantity to a power of x.
func exponents(xs []float64, measure func(x float64) []float64) (slopes []float64) {
	var logXs []float64
	logs := make([][]float64, len(quantities))
	for _, x := range xs {
		logXs = append(logXs, math.Log(x))
		for i, value := range measure(x) {
			logs[i] = append(logs[i], value)
		}
	}
	for _, ys := range logs {
		_, slope := stat.LinearRegression(logXs, ys, nil, false)
		slopes = append(slopes, slope)
	}
	return slopes
}

func main() {
	flag.Parse()
	ctx := context.Background()
	inEps := func(dim int, inverses ...float64) []float64 {
		return exponents(inverses, func(x float64) []float64 { return measureAll(ctx, dim, 200_000, 1/x) })
	}
	columns := [][]float64{
		exponents([]float64{62_500, 250_000, 1_000_000}, func(n float64) []float64 { return measureAll(ctx, 3, int(n), 0.01) }),
		inEps(2, 1e4, 4e4, 16e4, 64e4), inEps(3, 62.5, 250, 1000, 4000), inEps(4, 12.5, 25, 50, 100, 200),
	}
	fmt.Println("| Exponent of | n, 3-D | 1/ε, 2-D | 1/ε, 3-D | 1/ε, 4-D |\n|---|--:|--:|--:|--:|")
	for i, q := range quantities {
		fmt.Printf("| %s | %.2f | %.2f | %.2f | %.2f |\n", q.name, columns[0][i], columns[1][i], columns[2][i], columns[3][i])
	}
}
