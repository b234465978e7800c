package records

import (
	"strings"

	"github.com/geodb-go/geodb/internal/block"
)

// CoordsOf copies to dst the coordinates of a record that an index names. Unlike Indexed, it reads no
// other column.
func (t *Table) CoordsOf(dst []float64, id uint64) error {
	found, err := t.coords(dst, id)
	if err == nil && !found {
		return block.Corruptf("an index names record %d, which is missing", id)
	}
	return err
}

// KeyOf is CoordsOf for a copy of the record's key, which is "" if it has none.
func (t *Table) KeyOf(id uint64) (string, error) {
	key, _, err := t.keyOf(id)
	return strings.Clone(key), err
}

// MayHaveKeys reports false only if no record has a key.
func (t *Table) MayHaveKeys() bool {
	hasChanges := t.recent != nil || len(t.idRuns) > 0
	return !t.Bare() && (t.header.KeyRoot != 0 || hasChanges)
}
