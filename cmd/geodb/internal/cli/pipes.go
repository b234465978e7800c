package cli

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/internal/scratch"
)

// loadedFiles returns the files of a command of the form DB NAME FILE...
func loadedFiles(args []string) []string { return args[2:] }

// drainingPipes makes a command take in all of each pipe among its files
// before it opens the database. A query of the same database may be what writes
// to the pipe. Where that query cannot follow the file, as in format 1 or 2, it
// keeps writers out until all its output has been read.
func (a *app) drainingPipes(c *cobra.Command, files func(args []string) []string) *cobra.Command {
	run := c.RunE
	c.RunE = func(c *cobra.Command, args []string) error {
		if isMissing(args[0]) {
			return run(c, args)
		}
		for _, path := range files(args) {
			if path == "-" && !a.piped || path != "-" && !isPipe(path) {
				continue
			}
			a.started = true
			file, err := scratchBeside(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			if err := a.drain(c, path, file); err != nil {
				return err
			}
		}
		return run(c, args)
	}
	return c
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeNamedPipe != 0
}

func scratchBeside(path string) (*os.File, error) {
	file, err := scratch.Create(filepath.Join(filepath.Dir(path), "."+rand.Text()+".scratch"))
	if errors.Is(err, fs.ErrPermission) {
		return scratch.Temp()
	}
	return file, err
}

func (a *app) drain(c *cobra.Command, path string, to *os.File) error {
	if path == "-" {
		size, err := io.Copy(to, a.stdin)
		if err != nil {
			return fmt.Errorf("standard input: %w", err)
		}
		a.stdin = io.NewSectionReader(to, 0, size)
		return nil
	}
	pipe, err := os.Open(path)
	if err != nil {
		return err
	}
	defer pipe.Close()
	input := &interruptible{ctx: c.Context(), source: pipe}
	defer input.close()
	size, err := io.Copy(to, input)
	c.SetContext(scratch.WithCopy(c.Context(), path, io.NewSectionReader(to, 0, size)))
	return err
}
