// Package backdoor lets package formats pass numbers to and from a collection's columns, without those
// calls becoming part of engine's API. Package engine sets the functions when it is initialised.
package backdoor

import (
	"context"

	"github.com/geodb-go/geodb/internal/records"
)

// Collection is an *engine.Collection, which this package cannot name.
type Collection interface{ Name() string }

var (
	// PutBulk stores points or places, as Collection.Put does if they have ids, and otherwise as Collection.Add.
	PutBulk func(ctx context.Context, c Collection, bulk *records.Bulk) error
	// ReadBulk runs use with the records of c, which stay as they are until use returns.
	ReadBulk func(ctx context.Context, c Collection, use func(*records.Subset) error) error
)
