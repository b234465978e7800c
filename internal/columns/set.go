package columns

import "github.com/geodb-go/geodb/internal/records"

// Set is the name by which package builder knows Shortcuts.
type Set = Shortcuts

// After returns s, which serves every version of its collection.
func (s *Set) After(_, _ *records.Table, _ *records.Changes) *Set { return s }
