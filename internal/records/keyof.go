package records

// KeyOf returns the key of a record that an index names, or "" if it has none. Unlike Indexed, it reads
// no other column of a stored record.
func (t *Table) KeyOf(id uint64) (string, error) {
	if t.Bare() {
		return "", nil
	}
	if state, entry := t.Pending(id); state == Replaced {
		return entry.Key(), nil
	}

	group, position, err := t.GroupOf(id)
	if err != nil {
		return "", err
	}
	if group != nil {
		return group.Key(position)
	}
	_, err = t.Indexed(id) // which words the damage
	return "", err
}
