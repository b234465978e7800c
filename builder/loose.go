package builder

import (
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
)

// Loose returns a version that holds in memory the records that fill puts, and has no index of
// them. It cannot be searched, and serves to test records that are in no stored version.
func Loose(r *block.Reader, settings Settings, fill func(*records.Changes)) (*Version, error) {
	v, err := New(r, settings)
	if err != nil {
		return nil, err
	}
	changes := v.Records.Change()
	fill(changes)
	v.Records, _, err = changes.Plan().Hold()
	return v, err
}
