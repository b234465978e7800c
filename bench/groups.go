package main

import (
	"fmt"
	"math"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
)

func init() {
	register(
		row{"cluster-scan", "clusters of 1M points of a real scan, with steps of 3 feet",
			"scipy's query_pairs on a built tree, and connected_components", 2, clusterScan},
		row{"new-cell-places", "a new process: `count --cell` on 1M places", "DuckDB's command, one thread", 1,
			newProcess(placesInTowns, countByCell)},
	)
}

// placesInTowns returns places that are scattered about towns, in no order, each with a key and a kind.
// The towns grow in number with the places, and so do the cells.
func placesInTowns(s *session) dataset {
	const placesPerTown, townDegrees = 200, 0.05
	records := make([]engine.Record, s.size(million))
	towns := make([][2]float64, len(records)/placesPerTown+1)
	for i := range towns {
		towns[i] = [2]float64{-40 + 100*s.rng.Float64(), -170 + 340*s.rng.Float64()}
	}

	near := func(x float64) float64 { return math.Round((x+townDegrees*s.rng.NormFloat64())*1e6) / 1e6 }
	for i := range records {
		town := towns[s.rng.IntN(len(towns))]
		records[i] = engine.Record{
			ID:     uint64(i),
			Key:    fmt.Sprint("place-", i),
			Coords: []float64{near(town[0]), near(town[1])},
			Attrs:  engine.Attrs{{Name: "kind", Value: placeKinds[s.rng.IntN(len(placeKinds))]}},
		}
	}
	return dataset{schema: engine.Schema{Kind: engine.Geo, Dim: 2}, records: records}
}

// countByCell has cells of an eighth of a degree. That is exact in binary, so DuckDB's quotient agrees
// with geodb about the places on a border.
var countByCell = question{
	command: "count",
	flags:   []string{"--cell", "0.125", "--threads", "1"},
	field:   "count",
	sql: "SELECT 'count:' || count(*), avg(lat), avg(lon), floor(lat/0.125)*0.125 AS south, " +
		"floor(lon/0.125)*0.125 AS west FROM t GROUP BY south, west ORDER BY south, west",
	sqlPrefix: "count:",
}

func clusterScan(s *session) result {
	// The cut is just off the scan's grid of hundredths, so that no rounding decides a step.
	const cut = 3.00001
	points := &geom.Rows{Stride: 3}
	for record := range s.tiledScanRecords {
		points.Append(record.ID, record.Coords)
	}
	c := s.open(s.store(pointSchema(points), points), 1)
	theirs := s.startPeer("clusters.py", s.share(points), fmt.Sprint(cut))

	clusters := make([]float64, points.Len())
	outcome := s.race(1, timed(func() {
		for member, err := range c.Clusters(s.ctx, cut) {
			check(err)
			clusters[member.ID] = float64(member.Cluster)
		}
	}), theirs.run)
	agree(clusters, theirs.answers, 0)

	count := 0
	for id, cluster := range clusters {
		if cluster == float64(id) {
			count++
		}
	}
	outcome.Note = fmt.Sprint(count, " clusters")
	return outcome
}
