package block

// Rows appends at least one row: their count, the gaps between their ascending ids,
// and their numbers.
func (e *Encoder) Rows(ids []uint64, values []float64) {
	e.Count(len(ids))
	previous := uint64(0)
	for _, id := range ids {
		e.Uvarint(id - previous)
		previous = id
	}
	e.Floats(values)
}

// Rows reads what Encoder.Rows wrote, given the count of numbers in a row.
func (d *Decoder) Rows(width int) (ids []uint64, values []float64) {
	count := d.Count(1 + 8*width)
	if count == 0 {
		d.Fail("a list has no rows")
	}
	ids = make([]uint64, count)
	values = make([]float64, count*width)
	previous := uint64(0)
	for i := range ids {
		ids[i] = previous + d.Uvarint()
		if i > 0 && ids[i] <= previous {
			d.Fail("the ids of a list are out of order")
		}
		previous = ids[i]
	}
	d.Floats(values)
	return ids, values
}
