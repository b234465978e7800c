// Package datarows reads real data files for tests. It is apart from testkit
// because the readers import the engine, so only external tests can use it.
package datarows

import (
	"testing"

	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// Read returns the rows of a testkit.DataFile, with ids from 0.
func Read(tb testing.TB, name string) *geom.Rows {
	tb.Helper()
	reader, err := formats.Open(testkit.DataFile(tb, name), formats.Options{NoAttrs: true})
	if err != nil {
		tb.Fatal(err)
	}
	defer reader.Close()
	rows := new(geom.Rows)
	for record, err := range reader.Records() {
		if err != nil {
			tb.Fatal(err)
		}
		rows.Stride = len(record.Coords)
		rows.Append(uint64(rows.Len()), record.Coords)
	}
	return rows
}
