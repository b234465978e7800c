package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/geodb-go/geodb/cmd/geodb/internal/cli"
)

// fieldCall matches where the commands' source prints a field.
var fieldCall = regexp.MustCompile(`\.(?:member|object|list|id|reference|integer|boolean|texts?|number|vectors?)\("(\w+)"`)

// untoured names the commands with no JSON of their own.
var untoured = []string{"demo"}

// gaps names each command that the tour did not run, and each field in the source
// folder that it never saw.
func (f *fields) gaps(source string) error {
	var gaps []error
	for _, c := range cli.Commands().Commands() {
		if !f.commands[c.Name()] && !slices.Contains(untoured, c.Name()) {
			gaps = append(gaps, fmt.Errorf("cmd/geodb/internal/surface/tour.txt needs a line that runs %s", c.Name()))
		}
	}
	files, err := os.ReadDir(source)
	for _, file := range files {
		if filepath.Ext(file.Name()) != ".go" {
			continue
		}
		text, err := os.ReadFile(filepath.Join(source, file.Name()))
		gaps = append(gaps, err)
		for _, match := range fieldCall.FindAllSubmatch(text, -1) {
			if !f.names[string(match[1])] {
				gaps = append(gaps, fmt.Errorf("cmd/geodb/internal/surface/tour.txt needs a line that prints the field %s of %s", match[1], file.Name()))
			}
		}
	}
	return errors.Join(append(gaps, err)...)
}
