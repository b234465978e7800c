package main

import (
	"math"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(
		row{"width", "width, 1M on a sphere, ε = 0.001", "hill climbing", 1, widthAgainstClimbing(roughWidths, false)},
		row{"kernel-sphere", "kernel at ε = 0.01, 1M already stored, on a sphere", "qhull", 20, kernelAgainstQhull(testkit.Sphere)},
		row{"kernel-ball", "kernel at ε = 0.01, 1M already stored, in a ball", "qhull", 3, kernelAgainstQhull(testkit.Ball)},
	)
}

func scanWidth(points *geom.Rows, dir []float64) float64 {
	lo, hi := math.Inf(1), math.Inf(-1)
	for p := points.Values; len(p) > 0; p = p[len(dir):] {
		sum := 0.0
		for j, x := range dir {
			sum += p[j] * x
		}
		if sum < lo {
			lo = sum
		}
		if sum > hi {
			hi = sum
		}
	}
	return hi - lo
}

func roughWidths(s *session) widths {
	const eps = 0.001
	return widths{s.draw(testkit.Sphere, million, 3), s.draw(testkit.Sphere, 200_000, 3), []engine.BuildOptions{{Eps: eps}}, eps}
}

// kernelAgainstQhull stores the points at a coarser tolerance, so that the kernel
// cannot be had from the convex index.
func kernelAgainstQhull(shape testkit.Shape) func(*session) result {
	return func(s *session) result {
		const eps = 0.01
		points, directions := s.draw(shape, million, 3), testkit.Sphere.Points(s.rng, 4, 3)
		c := s.open(s.store(engine.Schema{Dim: 3, Eps: 0.5}, points), 1)
		theirs := s.startPeer("qhull.py", s.share(points), s.share(directions))
		var kernel engine.Kernel
		outcome := s.race(1, timed(func() { kernel = must(c.Kernel(s.ctx, engine.KernelOptions{Eps: eps})) }), theirs.run)
		kept, widths := &geom.Rows{Stride: 3}, make([]float64, directions.Len())
		for _, record := range kernel.Records {
			kept.Append(record.ID, record.Coords)
		}
		for i := range widths {
			widths[i] = scanWidth(kept, directions.Row(i))
		}
		agree(widths, theirs.answers, eps/(1-eps))
		return outcome
	}
}
