package scratch

import (
	"context"
	"io"
)

// copyOf is a path, as the key of a context.
type copyOf string

// WithCopy returns a context under which a load reads copied in place of the pipe at path.
func WithCopy(ctx context.Context, path string, copied io.Reader) context.Context {
	return context.WithValue(ctx, copyOf(path), copied)
}

// CopyOf returns what WithCopy gave for a path, or nil.
func CopyOf(ctx context.Context, path string) io.Reader {
	copied, _ := ctx.Value(copyOf(path)).(io.Reader)
	return copied
}
