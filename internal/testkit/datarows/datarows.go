// Package datarows reads real data files for tests.
//
// It runs the readers in a process of their own, and does not import them. An application's
// "go mod tidy" follows the tests of every package that it links. If those tests imported
// formats, a program that uses only engine would download all the dependencies of the readers.
package datarows

import (
	"bytes"
	"encoding/gob"
	"os"
	"os/exec"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

const readerProgram = "github.com/geodb-go/geodb/internal/testkit/datarows/readrows"

// Read returns the rows of a testkit.DataFile, with ids from 0.
func Read(tb testing.TB, name string) *geom.Rows {
	tb.Helper()
	var complaints bytes.Buffer
	command := exec.CommandContext(tb.Context(), "go", "run", readerProgram, testkit.DataFile(tb, name))
	command.Env = append(os.Environ(), "GOOS=", "GOARCH=") // the test may be built for another machine
	command.Stderr = &complaints
	output, err := command.Output()
	if err != nil {
		tb.Fatalf("reading %s: %v: %s", name, err, &complaints)
	}

	rows := new(geom.Rows)
	if err := gob.NewDecoder(bytes.NewReader(output)).Decode(rows); err != nil {
		tb.Fatalf("reading %s: %v", name, err)
	}
	return rows
}
