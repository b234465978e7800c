// Command readrows writes the coordinates of a data file to standard output, as the gob of a
// geom.Rows. Package datarows runs it.
package main

import (
	"encoding/gob"
	"fmt"
	"os"

	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: readrows FILE")
		os.Exit(2)
	}
	if err := run(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(path string) error {
	reader, err := formats.Open(path, formats.Options{NoAttrs: true})
	if err != nil {
		return err
	}
	defer reader.Close()

	rows := new(geom.Rows)
	for record, err := range reader.Records() {
		if err != nil {
			return err
		}
		rows.Stride = len(record.Coords)
		rows.Append(uint64(rows.Len()), record.Coords)
	}
	return gob.NewEncoder(os.Stdout).Encode(rows)
}
