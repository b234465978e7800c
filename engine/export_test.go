package engine

import (
	"context"

	"github.com/geodb-go/geodb/internal/hooks"
)

// OpenWithHooks lets the external tests open a database with test hooks.
var OpenWithHooks = openWithHooks

func openWithHooks(path string, options *Options, testHooks hooks.Hooks) (*DB, error) {
	return openDB(context.Background(), path, options, testHooks)
}
