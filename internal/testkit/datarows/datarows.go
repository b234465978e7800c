// Package datarows reads real data files for tests.
//
// It runs the readers in a process of their own, and does not import them. An application's
// "go mod tidy" follows the tests of every package that it links. If those tests imported
// formats, a program that uses only engine would download all the dependencies of the readers.
package datarows

import (
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// Reply is what the reader's process sends for each path that it is sent.
type Reply struct {
	Rows    geom.Rows
	Failure string
}

// reader is that process. It ends with the test program, when its input closes.
type reader struct {
	lock     sync.Mutex
	requests *gob.Encoder
	replies  *gob.Decoder
	stderr   io.Reader
}

var startReader = sync.OnceValues(func() (*reader, error) {
	command := exec.Command("go", "run", "github.com/geodb-go/geodb/internal/testkit/datarows/readrows")
	command.Env = append(os.Environ(), "GOOS=", "GOARCH=") // the test may be built for another machine
	stdin, err := command.StdinPipe()
	if err != nil {
		return nil, err
	}
	stdout, err := command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	stderr, err := command.StderrPipe()
	if err != nil {
		return nil, err
	}
	return &reader{requests: gob.NewEncoder(stdin), replies: gob.NewDecoder(stdout), stderr: stderr}, command.Start()
})

func (r *reader) ask(path string) (*Reply, error) {
	r.lock.Lock()
	defer r.lock.Unlock()
	reply := new(Reply)
	err := r.requests.Encode(path)
	if err == nil {
		err = r.replies.Decode(reply)
	}
	if err != nil {
		complaints, _ := io.ReadAll(r.stderr)
		return nil, fmt.Errorf("the reader's process has ended: %w: %s", err, complaints)
	}
	return reply, nil
}

// Read returns the rows of a testkit.DataFile, with ids from 0.
func Read(tb testing.TB, name string) *geom.Rows {
	tb.Helper()
	path := testkit.DataFile(tb, name)
	r, err := startReader()
	if err != nil {
		tb.Fatal(err)
	}
	reply, err := r.ask(path)
	if err != nil {
		tb.Fatal(err)
	}
	if reply.Failure != "" {
		tb.Fatal(reply.Failure)
	}
	return &reply.Rows
}
