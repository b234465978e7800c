package records

import "strings"

// The lookups of this file spell out no more of a group than they need, and add no rows to the cache. They
// serve the queries that want one field of a record, and the writes. A write leaves its new record pending,
// so the stored one is not wanted again.

// CoordsOf copies to dst the coordinates of a record that an index names. Unlike Indexed, it reads no
// other column.
func (t *Table) CoordsOf(dst []float64, id uint64) error {
	found, err := t.coords(dst, id)
	if err == nil && !found {
		return MissingError(id)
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
	hasChanges := t.pending != nil || len(t.idRuns) > 0
	return !t.Bare() && (t.header.KeyRoot != 0 || hasChanges)
}

// storedGroup returns the only group that can hold an id. It returns nil if the record has to be looked up
// in the usual way, because the table is empty, has runs, or has a leaf of an older format there.
func (t *Table) storedGroup(id uint64) (*Group, error) {
	if len(t.idRuns) > 0 {
		return nil, nil
	}
	leaf, err := t.byID.leafFor(id)
	if leaf == nil {
		return nil, err
	}
	return leaf.group, nil
}

// getOnce is Get for a record that is about to be changed.
func (t *Table) getOnce(id uint64) (entry Entry, found bool, err error) {
	state, pending := t.Pending(id)
	if state == Replaced || state == Deleted {
		return pending, state == Replaced, nil
	}
	g, err := t.storedGroup(id)
	if err != nil {
		return Entry{}, false, err
	}
	if g == nil {
		return t.Get(id)
	}

	position, found := g.Position(id)
	if !found {
		return Entry{}, false, nil
	}
	entry, err = g.entryAlone(position)
	if err != nil {
		return Entry{}, false, err
	}
	if state == Moved {
		entry = entry.movedTo(pending)
	}
	return entry, true, nil
}

// entryAlone is Entry, but it does not spell out the neighbours of a record that is not cached.
func (g *Group) entryAlone(position int) (Entry, error) {
	// Shapes are stored by whole parts.
	hasShapes := g.column(poseRole) != nil
	if hasShapes || g.partAt(position).rows.Cached() != nil {
		return g.Entry(position)
	}

	s, err := g.newSpeller(throughCache)
	if err != nil {
		return Entry{}, err
	}
	defer s.release()
	rows, err := s.spell(&part{start: uint16(position), end: uint16(position + 1)})
	if err != nil {
		return Entry{}, err
	}
	return rows.At(0), nil
}

// coords fills dst with the coordinates of a record, if there is one with the id.
func (t *Table) coords(dst []float64, id uint64) (found bool, err error) {
	state, pending := t.Pending(id)
	switch state {
	case Deleted:
		return false, nil
	case Moved, Replaced:
		copy(dst, pending.Coords())
		return true, nil
	}

	g, err := t.storedGroup(id)
	if err != nil {
		return false, err
	}
	if g == nil {
		entry, found, err := t.Get(id)
		if found {
			copy(dst, entry.Coords())
		}
		return found, err
	}

	position, found := g.Position(id)
	if !found {
		return false, nil
	}
	coords, err := g.Coords()
	if err != nil {
		return false, err
	}
	coords.Row(dst, position)
	return true, nil
}

// keyOf returns the key of a record that must exist, and whether the record is bare. It reads no attribute.
func (t *Table) keyOf(id uint64) (key string, bare bool, err error) {
	state, _ := t.Pending(id)
	var g *Group
	if state == Unchanged || state == Moved {
		g, err = t.storedGroup(id)
		if err != nil {
			return "", false, err
		}
	}
	if g == nil {
		entry, err := t.Indexed(id)
		if err != nil {
			return "", false, err
		}
		return entry.Key(), entry.text() == "", nil
	}

	position, found := g.Position(id)
	if !found {
		return "", false, MissingError(id)
	}
	bare, err = g.isBare(position)
	if bare || err != nil {
		return "", bare, err
	}
	key, err = g.Key(position)
	return key, false, err
}
