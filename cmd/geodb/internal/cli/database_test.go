package cli

import (
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/geodb-go/geodb/engine"
)

// besideWriter returns a database with the collection "c", which stays open for writing.
func besideWriter(t *testing.T) string {
	path := loaded(t, "x,y\n0,0\n4,0\n0,3\n")
	db, err := engine.Open(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })

	c, err := db.Collection("c")
	if err == nil {
		err = c.Put(t.Context(), engine.Record{ID: 3, Key: "latest", Coords: []float64{4, 3}})
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadingCommandsSeeTheLastCommitOfARunningWriter(t *testing.T) {
	path := besideWriter(t)
	backup := filepath.Join(t.TempDir(), "backup.geodb")
	for _, c := range []struct {
		args []string
		want string
	}{
		{[]string{"list", path}, `"count":4`},
		{[]string{"info", path}, `"collections":1`},
		{[]string{"info", path, "c"}, `"count":4`},
		{[]string{"nearest", path, "c", "--at", "9,9"}, "latest"},
		{[]string{"check", path}, `"ok":true`},
		{[]string{"backup", path, backup}, `"bytes"`},
		{[]string{"count", backup, "c"}, `"count":4`},
	} {
		var output strings.Builder
		status := Run(t.Context(), append(c.args, "--json", "--wait", "0s"), nil, &output, &output)
		if status != exitDone || !strings.Contains(output.String(), c.want) {
			t.Errorf("%v gave status %d: %s", c.args, status, &output)
		}
	}
}

func TestAnInterruptEndsTheWaitForAWriter(t *testing.T) {
	path := besideWriter(t)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	var remarks strings.Builder
	status := Run(ctx, []string{"compact", path, "--wait", "1h"}, nil, io.Discard, &remarks)
	if status != exitFailed || !strings.Contains(remarks.String(), "interrupted") {
		t.Errorf("status %d: %s", status, &remarks)
	}
}
