package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/geodb-go/geodb/cmd/geodb/internal/cli"
)

//go:embed tour.txt
var tour []byte

// fields is what a tour has seen.
type fields struct {
	// features has lines such as "geodb nearest .hits[].id number".
	features        []string
	commands, names map[string]bool
}

// takeTour runs the tour in a new folder, which is the working directory meanwhile.
func takeTour() (_ *fields, err error) {
	home, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	folder, err := os.MkdirTemp("", "geodb-surface")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.Chdir(home), os.RemoveAll(folder)) }()
	archive, f := txtar.Parse(tour), &fields{commands: map[string]bool{}, names: map[string]bool{}}
	if err := errors.Join(txtar.Write(archive, folder), os.Chdir(folder)); err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(archive.Comment)) {
		switch args := strings.Fields(line); {
		case len(args) == 0 || args[0] == "#":
		case args[0] == "spoil":
			err = spoil(filepath.Clean(args[1]), args[2])
		case args[0] == "scatter":
			err = scatter(filepath.Clean(args[1]))
		default:
			err = f.run(args)
		}
		if err != nil {
			return nil, fmt.Errorf("tour.txt: %s: %w", strings.TrimSpace(line), err)
		}
	}
	return f, nil
}

func spoil(path, text string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return os.WriteFile(path, bytes.ReplaceAll(data, []byte(text), make([]byte, len(text))), 0o600)
}

// scatter writes a table of points in five dimensions, so many that a build pays.
func scatter(path string) error {
	var table []byte
	for i := range 2000 {
		table = fmt.Appendf(table, "%d,%d,%d,%d,%d\n", i%7, i%11, i%13, i%17, i%19)
	}
	return os.WriteFile(path, table, 0o600)
}

func (f *fields) run(args []string) error {
	var out, remarks bytes.Buffer
	if cli.Run(context.Background(), append(args, "--json", "--stats"), strings.NewReader(""), &out, &remarks) != 0 {
		return errors.New(remarks.String())
	}
	f.commands[args[0]] = true
	stats := bytes.TrimSpace(remarks.Bytes())
	stats = stats[bytes.LastIndexByte(stats, '\n')+1:]
	return errors.Join(f.addLines("geodb "+args[0]+" ", out.Bytes()), f.addLines("geodb "+args[0]+" --stats ", stats))
}

func (f *fields) addLines(prefix string, lines []byte) error {
	for line := range bytes.Lines(lines) {
		var object map[string]any
		if err := json.Unmarshal(line, &object); err != nil {
			return err
		}
		f.addMembers(prefix, object)
	}
	return nil
}

func (f *fields) addMembers(path string, object map[string]any) {
	for name, value := range object {
		f.names[name] = true
		f.add(path+"."+name, value)
	}
}

func (f *fields) add(path string, value any) {
	var kind string
	switch value := value.(type) {
	case nil:
		return
	case bool:
		kind = "boolean"
	case float64:
		kind = "number"
	case string:
		kind = "string"
	case []any:
		kind = "array"
		for _, item := range value {
			f.add(path+"[]", item)
		}
	case map[string]any:
		// The names of attributes are the user's.
		if kind = "object"; !strings.HasSuffix(path, ".attrs") {
			f.addMembers(path, value)
		}
	}
	f.features = append(f.features, path+" "+kind)
}
