package formats

import (
	"compress/gzip"
	"io"

	"github.com/geodb-go/geodb/internal/wholefile"
)

// replaceFile writes a file whole or not at all, compressed if it ends in .gz.
func replaceFile(path string, write func(io.Writer) error) error {
	if _, gzipped := splitEnding(path); gzipped {
		write = compressing(write)
	}
	return wholefile.Write(path, write)
}

func compressing(write func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		zipper := gzip.NewWriter(w)
		if err := write(zipper); err != nil {
			return err
		}
		return zipper.Close()
	}
}
