package engine_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
)

// racedQuery answers one kind of query for each of some vectors, which lie end to end.
type racedQuery func(ctx context.Context, c *engine.Collection, vectors []float64) (any, error)

var racedQueries = map[string]racedQuery{
	"Width": oneAtATime(func(c *engine.Collection, along []float64) (engine.Extent, error) {
		return c.Width(along, 0)
	}),
	"Extreme": oneAtATime(func(c *engine.Collection, along []float64) (engine.Vertex, error) {
		return c.Extreme(nil, along, 0)
	}),
	"Contains": oneAtATime(func(c *engine.Collection, at []float64) (engine.Membership, error) {
		return c.Contains(at, 0)
	}),
	"WidthMany": func(ctx context.Context, c *engine.Collection, along []float64) (any, error) {
		return c.WidthMany(ctx, nil, along, 0)
	},
	"ExtremeMany": func(ctx context.Context, c *engine.Collection, along []float64) (any, error) {
		return c.ExtremeMany(ctx, nil, along, 0)
	},
	"ContainsMany": func(ctx context.Context, c *engine.Collection, at []float64) (any, error) {
		return c.ContainsMany(ctx, nil, at, 0)
	},
}

func oneAtATime[T any](ask func(*engine.Collection, []float64) (T, error)) racedQuery {
	return func(_ context.Context, c *engine.Collection, vectors []float64) (any, error) {
		var answers []T
		for vector := range slices.Chunk(vectors, c.Schema().Dim) {
			answer, err := ask(c, vector)
			if err != nil {
				return nil, err
			}
			answers = append(answers, answer)
		}
		return answers, nil
	}
}

// The first query of a leaf of the exact lists subdivides the leaf, while other goroutines look for
// it. Under -race, this test fails if the detector cannot see how the leaf is published.
func TestConcurrentFirstQueriesOfTheExactLists(t *testing.T) {
	const queries = 48
	for _, kind := range []engine.Kind{engine.Points, engine.Halfspaces} {
		for dim := 2; dim <= 4; dim++ {
			t.Run(fmt.Sprint(kind, dim), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(1, uint64(dim)))
				path := storeRacedRows(t, rng, engine.Schema{Kind: kind, Dim: dim})
				vectors := gaussianNumbers(rng, queries*dim)
				for name, query := range racedQueries {
					t.Run(name, func(t *testing.T) { raceOneQuery(t, path, query, vectors) })
				}
			})
		}
	}
}

// raceOneQuery opens the file afresh, so that no leaf is subdivided yet. Goroutines that ask at
// once must get the answers that one gets afterwards.
func raceOneQuery(t *testing.T, path string, query racedQuery, vectors []float64) {
	db, err := engine.Open(path, &engine.Options{ReadOnly: true})
	require(t, "open", err)
	defer func() { require(t, "close", db.Close()) }()
	c, err := db.Collection("raced")
	require(t, "find the collection", err)

	const goroutines = 4
	var answers [goroutines]any
	var errs [goroutines]error
	var group sync.WaitGroup
	for i := range goroutines {
		group.Go(func() { answers[i], errs[i] = query(t.Context(), c, vectors) })
	}
	group.Wait()

	want, err := query(t.Context(), c, vectors)
	require(t, "ask alone", err)
	for i := range goroutines {
		require(t, "ask at once", errs[i])
		if !reflect.DeepEqual(answers[i], want) {
			t.Errorf("goroutine %d got %v, want %v", i, answers[i], want)
		}
	}
}

// storeRacedRows makes a file of Gaussian points, or of so many halfspaces that touch the unit
// sphere that their lists have cones.
func storeRacedRows(t *testing.T, rng *rand.Rand, schema engine.Schema) (path string) {
	records := make([]engine.Record, 3000)
	if schema.Kind == engine.Halfspaces {
		records = records[:400]
	}
	for i := range records {
		row := gaussianNumbers(rng, schema.Dim)
		if schema.Kind == engine.Halfspaces {
			row = append(row, geom.Norm(row))
		}
		records[i] = engine.Record{ID: uint64(i), Coords: row}
	}

	path = filepath.Join(t.TempDir(), "raced.geodb")
	db, err := engine.Open(path, &engine.Options{ForegroundBuilds: true})
	require(t, "open", err)
	c, err := db.Create(t.Context(), "raced", schema)
	require(t, "create", err)
	_, err = c.Add(t.Context(), records...)
	require(t, "add", err)
	require(t, "close", db.Close())
	return path
}

func gaussianNumbers(rng *rand.Rand, n int) []float64 {
	numbers := make([]float64, n)
	for i := range numbers {
		numbers[i] = rng.NormFloat64()
	}
	return numbers
}
