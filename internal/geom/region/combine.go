package region

// All is what several regions have in common. The cheapest to test should come first.
type All []Region

// Boxes implements Region.
func (all All) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	meet, inside = live, live
	for _, r := range all {
		if meet == 0 {
			break
		}
		var insideThis uint32
		meet, insideThis, err = r.Boxes(boxes, meet)
		if err != nil {
			return 0, 0, err
		}
		inside &= insideThis
	}
	return meet, inside, nil
}

// Rows implements Region. It spares the rows the test of a region that holds their whole box.
func (all All) Rows(bucket Bucket, live uint32) (uint32, error) {
	for _, r := range all {
		if live == 0 {
			break
		}
		_, inside, err := r.Boxes(bucket.Boxes, 1<<bucket.Lane)
		if err != nil {
			return 0, err
		}
		if inside != 0 {
			continue
		}
		live, err = r.Rows(bucket, live)
		if err != nil {
			return 0, err
		}
	}
	return live, nil
}

// Within is a region that lies within a cheaper one, which is asked first. Unlike All, it
// calls a box inside on the word of the inner region alone.
type Within struct{ Outer, Inner Region }

// Boxes implements Region.
func (w Within) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	live, _, err = w.Outer.Boxes(boxes, live)
	if err != nil {
		return 0, 0, err
	}
	return w.Inner.Boxes(boxes, live)
}

// Rows implements Region.
func (w Within) Rows(bucket Bucket, live uint32) (uint32, error) {
	live, err := w.Outer.Rows(bucket, live)
	if err != nil {
		return 0, err
	}
	return w.Inner.Rows(bucket, live)
}

// Beyond skips the boxes that lie wholly in a region. It only saves time: it accepts every row
// of the other boxes, so its user must still pass over the rows that are in the region.
type Beyond struct{ Region Region }

// Boxes implements Region.
func (b Beyond) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	meet, inside, err = b.Region.Boxes(boxes, live)
	return live &^ inside, live &^ meet, err
}

// Rows implements Region.
func (Beyond) Rows(_ Bucket, live uint32) (uint32, error) { return live, nil }
