package records

import (
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// This file stores pending changes, in the layout that docs/internals/file-format.md gives, and applies
// them again.

// EncodePending appends the pending changes from a position on, for Replay.
func (t *Table) EncodePending(out *block.Encoder, from int) {
	for row := from; row < t.PendingLen(); row++ {
		t.pending.at(row).encode(out)
	}
}

func (c change) encode(out *block.Encoder) {
	*out = append(*out, byte(c.effect))
	out.Uvarint(c.entry.ID())
	if c.effect.has(existedFlag) {
		out.Floats(c.before)
	}
	if c.effect.state() == Deleted {
		return
	}

	out.Floats(c.entry.Coords())
	s := c.entry.Shape()
	if c.effect.state() == Moved {
		if s != nil {
			out.Count(len(s.Pose()))
			out.Floats(s.Pose())
		}
		return
	}

	var buf [usualAttrs]Attr
	attrs := AppendAttrs(buf[:0], c.entry)
	encodeText(out, c.entry.Key())
	out.Count(len(attrs))
	for _, attr := range attrs {
		encodeText(out, attr.Name)
		encodeText(out, attr.Value)
	}
	if s != nil {
		s.Encode(out)
	}
}

// usualAttrs is how many attributes of a record fit a buffer on the stack.
const usualAttrs = 16

func encodeText(out *block.Encoder, text string) {
	out.Count(len(text))
	*out = append(*out, text...)
}

// decodeText returns a text that shares the decoder's bytes, and so must be copied to be kept.
func decodeText(in *block.Decoder) string { return asString(in.Bytes(in.Count(1))) }

// changeDecoder reads encoded changes one by one.
type changeDecoder struct {
	in    *block.Decoder
	width int
	// get finds a record as the changes so far leave it. Only a new pose needs that.
	get func(id uint64) (Entry, bool, error)

	// batch holds the latest change, and the other fields are buffers for its parts.
	batch          Batch
	before, coords [geom.MaxDim]float64
	attrs          []Attr
}

// decodeChanges shows use each change in data, up to any damage. A change is valid only during its call.
func decodeChanges(data []byte, width int, get func(uint64) (Entry, bool, error), use func(change) error) error {
	d := &changeDecoder{in: block.NewDecoder(data), width: width, get: get}
	d.batch.Stride = width
	for d.in.Len() > 0 {
		c, err := d.next()
		if err != nil {
			return err
		}
		if d.in.Failed() {
			break
		}
		if err := use(c); err != nil {
			return err
		}
	}
	return d.in.Finish()
}

// next reads one change. It leaves an error of the encoding in the decoder.
func (d *changeDecoder) next() (change, error) {
	c := change{effect: effect(d.in.Bytes(1)[0]), before: d.before[:d.width]}
	if !c.effect.valid() {
		d.in.Fail("a pending change is of an unknown kind")
		return c, nil
	}
	id := d.in.Uvarint()
	if c.effect.has(existedFlag) {
		d.readCoords(c.before)
	}

	d.batch.reset()
	c.entry = d.batch.At(0)
	switch c.effect.state() {
	case Deleted:
		d.batch.appendBlank(id)
	case Moved:
		return c, d.readMove(id, c.effect)
	default:
		d.readRecord(id, c.effect)
	}
	return c, nil
}

// valid reports whether a change can have the effect.
func (e effect) valid() bool {
	flags := e &^ stateBits
	if e.has(hadTextFlag) && !e.has(existedFlag) {
		return false
	}
	switch e.state() {
	case Moved:
		return flags&^shapeFlag == existedFlag
	case Replaced:
		return flags&^(existedFlag|hadTextFlag|newKeyFlag|shapeFlag) == 0
	case Deleted:
		return flags&^(existedFlag|hadTextFlag) == 0
	}
	return false
}

func (d *changeDecoder) readCoords(dst []float64) {
	d.in.Floats(dst)
	if !inRange(dst) {
		d.in.Fail("a coordinate is out of range")
	}
}

func (d *changeDecoder) readMove(id uint64, e effect) error {
	coords := d.coords[:d.width]
	d.readCoords(coords)
	if !e.has(shapeFlag) {
		d.batch.appendMove(id, coords, nil)
		return nil
	}

	pose := d.readPose()
	if d.in.Failed() {
		return nil
	}
	old, found, err := d.get(id)
	if err != nil {
		return err
	}
	// Without a shape to pose, the change is that of a record which is lost. Its user finds that out.
	var posed *shape.Shape
	if found && old.Shape() != nil {
		posed = old.Shape().WithPose(pose)
	}
	d.batch.appendMove(id, coords, posed)
	return nil
}

// readPose returns nil for a body that has no pose.
func (d *changeDecoder) readPose() []float64 {
	const numberBytes = 8
	count := d.in.Count(numberBytes)
	if count == 0 {
		return nil
	}
	if dim := d.width / 2; count != dim*(dim+1) {
		d.in.Fail("a pose has the wrong size")
	}
	pose := make([]float64, count)
	d.readCoords(pose)
	return pose
}

func (d *changeDecoder) readRecord(id uint64, e effect) {
	coords := d.coords[:d.width]
	d.readCoords(coords)
	key := decodeText(d.in)
	if len(key) > MaxKeyBytes || key == "" && e.has(newKeyFlag) {
		d.in.Fail("a pending change has an impossible key")
	}

	const leastAttrBytes = 2
	d.attrs = d.attrs[:0]
	for range d.in.Count(leastAttrBytes) {
		name := decodeText(d.in)
		d.attrs = append(d.attrs, Attr{Name: name, Value: decodeText(d.in)})
	}

	var s *shape.Shape
	if e.has(shapeFlag) {
		s = shape.Decode(d.in, slices.Clone(coords))
	}
	appendShaped(&d.batch, id, coords, key, d.attrs, s)
}

// Replay returns t with the changes that EncodePending wrote. It reads no stored record, except the shape
// of a body that has a new pose. So it takes the changes' word for what they replace: see CheckPending.
func (t *Table) Replay(data []byte) (*Table, error) {
	if len(data) == 0 {
		return t, nil
	}
	next := t.extended(1)
	err := decodeChanges(data, t.width, next.Get, func(c change) error {
		if c.effect.has(shapeFlag) && c.entry.Shape() == nil {
			return movedNothing(c.entry.ID())
		}
		next.add(c)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if next.header.Texts < 0 || next.header.Texts > next.header.Count {
		return nil, block.Corruptf("the pending changes leave an impossible count of records")
	}
	return next, nil
}

// Replay adds the changes that EncodePending wrote, as far as they can be read, and returns their count.
// It passes over the move of a record that is missing. Like Copy, it leaves IDOf out of date.
func (c *Changes) Replay(data []byte) (count int, err error) {
	err = decodeChanges(data, c.log.Stride, c.Get, func(next change) error {
		count++
		id := next.entry.ID()
		switch next.effect.state() {
		case Moved:
			_, err := c.moveIfFound(id, next.entry.Coords(), next.entry.Shape())
			return err
		case Deleted:
			c.logDelete(id)
		default:
			c.Copy(next.entry)
		}
		return nil
	})
	return count, err
}

// CheckPending verifies that each pending change is right about the record that it replaces.
func (t *Table) CheckPending() error {
	table := t.Stored().extended(t.PendingLen())
	buf := make([]float64, t.width)
	for row := range t.PendingLen() {
		got := t.pending.at(row)
		want, err := table.describe(got.effect.state(), got.entry, buf)
		if err != nil {
			return err
		}
		sameCoords := !got.effect.has(existedFlag) || slices.Equal(got.before, want.before)
		if got.effect != want.effect || !sameCoords {
			return block.Corruptf("a pending change does not fit record %d", got.entry.ID())
		}
		table.add(got)
	}
	return nil
}

func movedNothing(id uint64) error {
	return block.Corruptf("a pending change moves record %d, which is missing", id)
}
