package records

// WrittenIDs returns the id of each put and each delete, in the order they were made. Callers
// must not change the list.
func (c *Changes) WrittenIDs() []uint64 { return c.log.IDs }
