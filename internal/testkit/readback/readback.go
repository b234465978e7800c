// Package readback words what package formats reads from a file, for the tests of readers that lie in
// packages of their own. The tests of a package that engine links must not import it: see package datarows.
package readback

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/formats"
)

// Records returns the records of a file and then the notes, or else the error.
func Records(data []byte, options formats.Options) string {
	return describe(data, options, false)
}

// SystemAndRecords is Records with the kind of the records and their coordinate system in front.
func SystemAndRecords(data []byte, options formats.Options) string {
	return describe(data, options, true)
}

func describe(data []byte, options formats.Options, withSystem bool) string {
	reader, err := formats.NewReader(bytes.NewReader(data), "in", options)
	if err != nil {
		return err.Error()
	}
	defer reader.Close()

	var parts []string
	if withSystem {
		parts = append(parts, reader.Schema().Kind.String()+" "+reader.Report().CRS)
	}
	for record, err := range reader.Records() {
		if err != nil {
			return err.Error()
		}
		parts = append(parts, fmt.Sprint(record.Coords, record.Attrs))
	}
	return strings.Join(append(parts, reader.Report().Notes...), "; ")
}
