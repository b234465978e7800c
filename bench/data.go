package main

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

const (
	million = 1_000_000
	// collectionName is that of the one collection in each database.
	collectionName = "rows"
)

var errNoData = errors.New("set GEODB_DATA to the folder of real data files")

// draw returns n points of a shape, or fewer in a tiny run.
func (s *session) draw(shape testkit.Shape, n, dim int) *geom.Rows {
	return shape.Points(s.rng, s.size(n), dim)
}

// shell returns n 3-D points whose distances from the origin are uniform in a range.
func (s *session) shell(n int, inner, outer float64) *geom.Rows {
	rows := s.draw(testkit.Sphere, n, 3)
	for i := range rows.Len() {
		geom.Scale(rows.Row(i), inner+(outer-inner)*s.rng.Float64())
	}
	return rows
}

// realPath finds a file where testkit.DataFile looks. Without the folder the row
// is skipped.
func realPath(name string) string {
	root := cmp.Or(os.Getenv("GEODB_DATA"), filepath.Join("..", "..", "shared", "data"))
	if _, err := os.Stat(root); err != nil {
		check(errNoData)
	}
	return filepath.Join(root, name)
}

func realData(name string) *geom.Rows {
	reader := must(formats.Open(realPath(name), formats.Options{NoAttrs: true}))
	defer reader.Close()
	rows := new(geom.Rows)
	for record, err := range reader.Records() {
		check(err)
		rows.Stride = len(record.Coords)
		rows.Append(uint64(rows.Len()), record.Coords)
	}
	return rows
}

func pointSchema(rows *geom.Rows) engine.Schema { return engine.Schema{Dim: rows.RowWidth()} }

// store loads rows into a new database with all cores, closes it and returns its path.
func (s *session) store(schema engine.Schema, rows *geom.Rows, builds ...engine.BuildOptions) string {
	path := s.newPath()
	db := must(engine.Open(path, nil))
	check(db.Update(s.ctx, func(tx *engine.Tx) error {
		c := must(tx.Create(collectionName, schema))
		batch := make([]engine.Record, 0, 1024)
		for i, id := range rows.IDs {
			if batch = append(batch, engine.Record{ID: id, Coords: rows.Row(i)}); len(batch) == cap(batch) {
				check(c.Put(s.ctx, batch...))
				batch = batch[:0]
			}
		}
		return c.Put(s.ctx, batch...)
	}))
	for _, options := range builds {
		check(must(db.Collection(collectionName)).Build(s.ctx, options))
	}
	check(db.Close())
	return path
}

// open opens what store wrote, until the row ends. Zero threads means all cores.
func (s *session) open(path string, threads int) *engine.Collection {
	db := must(engine.Open(path, &engine.Options{Threads: threads}))
	s.cleanup(func() { db.Close() })
	return must(db.Collection(collectionName))
}

// collect stores points and reopens them for use on one thread.
func (s *session) collect(points *geom.Rows, builds ...engine.BuildOptions) *engine.Collection {
	return s.open(s.store(pointSchema(points), points, builds...), 1)
}
