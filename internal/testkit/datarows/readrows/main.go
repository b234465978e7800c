// Command readrows reads data files for package datarows. It takes their paths from standard
// input, and writes a datarows.Reply for each to standard output. Both are streams of gobs.
package main

import (
	"encoding/gob"
	"errors"
	"io"
	"log"
	"os"

	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit/datarows"
)

func main() {
	requests := gob.NewDecoder(os.Stdin)
	replies := gob.NewEncoder(os.Stdout)
	for {
		var path string
		err := requests.Decode(&path)
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			log.Fatal(err)
		}

		var reply datarows.Reply
		if err := read(&reply.Rows, path); err != nil {
			reply.Failure = err.Error()
		}
		if err := replies.Encode(&reply); err != nil {
			log.Fatal(err)
		}
	}
}

func read(rows *geom.Rows, path string) error {
	reader, err := formats.Open(path, formats.Options{NoAttrs: true})
	if err != nil {
		return err
	}
	defer reader.Close()

	for record, err := range reader.Records() {
		if err != nil {
			return err
		}
		rows.Stride = len(record.Coords)
		rows.Append(uint64(rows.Len()), record.Coords)
	}
	return nil
}
