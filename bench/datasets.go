package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

// dataset is a million records with attributes, or fewer in a tiny run. Their ids count from zero.
type dataset struct {
	schema  engine.Schema
	records []engine.Record
}

// tiledScan returns copies of a real LiDAR scan, side by side and flown one after another.
func (s *session) tiledScan() dataset {
	records := slices.AppendSeq(make([]engine.Record, 0, s.size(million)), s.tiledScanRecords)
	return dataset{schema: engine.Schema{Kind: engine.Points, Dim: 3}, records: records}
}

// tiledScanRecords yields the records of tiledScan.
func (s *session) tiledScanRecords(yield func(engine.Record) bool) {
	// The scan is 1,177 by 563 feet, and took a few seconds.
	const (
		tileWidth, tileDepth = 1200, 600
		tilesInRow           = 3
		secondsApart         = 60
	)
	reader := must(formats.Open(realPath("scans/autzen-12.las"), formats.Options{}))
	defer reader.Close()
	var scan []engine.Record
	for record, err := range reader.Records() {
		check(err)
		scan = append(scan, record.Clone())
	}

	// Rounding to the scan's grid gives the coordinates that a file of the whole would.
	shifted := func(x float64, by int) float64 { return (math.Round(100*x) + float64(100*by)) / 100 }
	for i := range s.size(million) {
		tile := i / len(scan)
		r := scan[i%len(scan)].Clone()
		r.ID = uint64(i)
		r.Coords[0] = shifted(r.Coords[0], tile%tilesInRow*tileWidth)
		r.Coords[1] = shifted(r.Coords[1], tile/tilesInRow*tileDepth)
		seconds := must(strconv.ParseFloat(r.Attrs.Get("gps_time"), 64)) + float64(tile*secondsApart)
		r.Attrs.Set("gps_time", strconv.FormatFloat(seconds, 'f', -1, 64))
		if !yield(r) {
			return
		}
	}
}

// placeKinds are the kinds of place, of which each is about a third rarer than the one before.
var placeKinds = []string{
	"restaurant", "shop", "cafe", "school", "bank", "pharmacy", "bakery", "hotel", "clinic", "library",
	"museum", "cinema",
}

// placeBrands is the number of brands. Each has 0.05% of the places.
const placeBrands = 2000

// keyedPlaces returns places around some thousands of towns, in no order, with six decimals. Each has
// a key, and the attributes kind, brand, rating, visitors and opened.
func (s *session) keyedPlaces() dataset {
	const towns, townDegrees, days = 5000, 0.05, 30 * 365
	centers := make([][2]float64, towns)
	for i := range centers {
		centers[i] = [2]float64{-40 + 100*s.rng.Float64(), -170 + 340*s.rng.Float64()}
	}
	near := func(x float64) float64 { return math.Round((x+townDegrees*s.rng.NormFloat64())*1e6) / 1e6 }
	firstDay := time.Date(1995, time.January, 1, 0, 0, 0, 0, time.UTC)

	records := make([]engine.Record, s.size(million))
	for i := range records {
		center := centers[s.rng.IntN(towns)]
		kind := int(2.5*s.rng.ExpFloat64()) % len(placeKinds)
		records[i] = engine.Record{
			ID:     uint64(i),
			Key:    fmt.Sprint("place-", i),
			Coords: []float64{near(center[0]), near(center[1])},
			Attrs: engine.Attrs{
				{Name: "kind", Value: placeKinds[kind]},
				{Name: "brand", Value: fmt.Sprint("brand ", s.rng.IntN(placeBrands))},
				{Name: "rating", Value: fmt.Sprintf("%.1f", 1+4*s.rng.Float64())},
				{Name: "visitors", Value: strconv.Itoa(s.rng.IntN(100_000))},
				{Name: "opened", Value: firstDay.AddDate(0, 0, s.rng.IntN(days)).Format(time.DateOnly)},
			},
		}
	}
	return dataset{schema: engine.Schema{Kind: engine.Geo, Dim: 2}, records: records}
}

// storeDataset loads a dataset into a new database, closes it and returns its path.
func (s *session) storeDataset(d dataset) string {
	const batchRecords = 1024
	path := s.newPath()
	db := must(engine.Open(path, nil))
	check(db.Update(s.ctx, func(tx *engine.Tx) error {
		c := must(tx.Create(collectionName, d.schema))
		for batch := range slices.Chunk(d.records, batchRecords) {
			check(c.Put(s.ctx, batch...))
		}
		return nil
	}))
	check(db.Close())
	return path
}

// writeDataset writes a dataset to a new file in a format, such as "las" or "csv", and returns its path.
func (s *session) writeDataset(d dataset, format string) string {
	path := s.newPath() + "." + format
	must(formats.WriteFile(path, format, d.schema, func(yield func(engine.Record, error) bool) {
		for _, record := range d.records {
			if !yield(record, nil) {
				return
			}
		}
	}))
	return path
}
