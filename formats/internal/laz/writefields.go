package laz

import "math"

// Each method here is the mirror of a method read in fields.go, pointwise.go or layered.go.

// change16 returns what turns one 16-bit field into another, the short way round.
func change16(last, next []byte) int32 { return int32(int16(order.Uint16(next) - order.Uint16(last))) }

func change32(last, next []byte) int32 { return int32(order.Uint32(next) - order.Uint32(last)) }

// miss returns by how much a step differs from the middle value, and remembers the step.
func (m *median) miss(step int32) int32 {
	correction := step - m.values[2]
	m.next(correction)
	return correction
}

func (p *position) writeXY(e *encoder, last, point []byte, class, single uint32) {
	e.correction(&p.x, 32, single, p.xSteps[class].miss(change32(last, point)))
	e.correction(&p.y, 32, p.yContext(single), p.ySteps[class].miss(change32(last[yAt:], point[yAt:])))
}

func (p *position) writeZ(e *encoder, point []byte, returns, number uint32) {
	height := p.lastHeight(returns, number)
	z := int32(order.Uint32(point[zAt:]))
	e.correction(&p.z, 32, p.zContext(returns), z-*height)
	*height = z
}

// stepTo returns the step from the sequence's time to another, if 32 bits hold it.
func (s *sequence) stepTo(time int64) (step int32, fits bool) {
	wide := time - s.time
	return int32(wide), wide == int64(int32(wide))
}

func (c *clock) write(e *encoder, _, field []byte) {
	time := int64(order.Uint64(field))
	if _, fits := c.sequences[c.current].stepTo(time); !fits {
		moved := c.writeJump(e, time)
		if !moved {
			return // A new sequence starts with the whole time.
		}
	}

	s := &c.sequences[c.current]
	step, _ := s.stepTo(time)
	switch {
	case step == 0 && c.repeats == 1: // Only the pointwise scheme has a code for the same time again.
		c.writeEscape(e, sameTime)
	case s.step == 0: // The sequence has no usual step yet, so this one is written whole.
		e.symbol(&c.first, c.firstCodes(), c.repeats)
		e.correction(&c.steps, 32, 0, step)
		s.step, s.outliers = step, 0
		s.time = time
	default:
		code := multipleCode(step, s.step)
		multiple, context := predictStep(code)
		e.symbol(&c.multiples, c.multipleCodes(), uint32(code))
		e.correction(&c.steps, 32, context, step-multiple*s.step)
		s.advance(step, code)
	}
}

// The codes that are no step. The three after newSequence move that many sequences ahead.
const (
	sameTime    = 0
	newSequence = 1
)

// writeEscape writes a code that is no step.
func (c *clock) writeEscape(e *encoder, escape uint32) {
	switch {
	case c.sequences[c.current].step != 0:
		e.symbol(&c.multiples, c.multipleCodes(), lastMultiple+c.repeats+escape)
	case escape == sameTime:
		e.symbol(&c.first, c.firstCodes(), 0)
	default:
		e.symbol(&c.first, c.firstCodes(), c.repeats+escape)
	}
}

// writeJump leaves a sequence that is too far from the time. It reports whether it moved to one
// that is near, from which the step remains to be written. If not, it has started a new one.
func (c *clock) writeJump(e *encoder, time int64) (moved bool) {
	for ahead := uint32(1); ahead < 4; ahead++ {
		other := (c.current + ahead) % 4
		if _, fits := c.sequences[other].stepTo(time); fits {
			c.writeEscape(e, newSequence+ahead)
			c.current = other
			return true
		}
	}

	// The high half of the time is predicted from the last, and the low half is written as it is.
	highChange := int32(time>>32) - int32(c.sequences[c.current].time>>32)
	c.writeEscape(e, newSequence)
	e.correction(&c.steps, 32, highHalfContext, highChange)
	e.raw(32, uint32(time))
	c.startSequence(time)
	return false
}

// multipleCode returns the code of the multiple of the usual step that is nearest to a step.
// Any code would decode rightly. Rounding in float32 picks the one that other writers pick.
func multipleCode(step, usual int32) int32 {
	ratio := float64(float32(step) / float32(usual))
	rounded := int64(ratio + math.Copysign(0.5, ratio))
	multiple := int32(min(max(rounded, mostMultiple-lastMultiple), mostMultiple))
	if multiple < 0 {
		return mostMultiple - multiple
	}
	return multiple
}

func (c *colour) write(e *encoder, last, rgb []byte) {
	var changed uint32
	var changes [6]int32
	for i := range changes {
		changes[i] = int32(rgb[i]) - int32(last[i])
		changed |= one(changes[i] != 0) << i
	}
	red := order.Uint16(rgb)
	if red != order.Uint16(rgb[2:]) || red != order.Uint16(rgb[4:]) {
		changed |= notGray
	}
	e.symbol(&c.changes, 128, changed)

	writeByte := func(i int, trend int32) {
		if changes[i] != 0 {
			e.byte(&c.bytes[i], rgb[i]-predictByte(last[i], trend))
		}
	}
	writeByte(0, 0)
	writeByte(1, 0)
	if changed&notGray == 0 {
		return
	}
	for half := range 2 {
		writeByte(2+half, changes[half])
		writeByte(4+half, (changes[half]+changes[2+half])/2)
	}
}

func (n *infrared) write(e *encoder, last, field []byte) {
	e.symbol(&n.changes, 4, one(field[0] != last[0])|one(field[1] != last[1])<<1)
	for i := range n.bytes {
		if field[i] != last[i] {
			e.byte(&n.bytes[i], field[i]-last[i])
		}
	}
}

func (x *extraByte) write(e *encoder, last, field []byte) { e.byte(&x.change, field[0]-last[0]) }

func (p *legacyPoint) write(e *encoder, last, point []byte) {
	number, returns := uint32(point[returnsAt]&7), uint32(point[returnsAt]>>3&7)
	class := uint32(legacyClasses[returns][number])
	intensityChange := int16(order.Uint16(point[intensityAt:]) - p.intensities[class])
	sourceChange := change16(last[legacySourceAt:], point[legacySourceAt:])

	changed := newReturns * one(point[returnsAt] != last[returnsAt])
	changed |= newIntensity * one(intensityChange != 0)
	changed |= newClass * one(point[legacyClassAt] != last[legacyClassAt])
	changed |= newAngle * one(point[legacyAngleAt] != last[legacyAngleAt])
	changed |= newUserData * one(point[userDataAt] != last[userDataAt])
	changed |= newSource * one(sourceChange != 0)
	e.symbol(&p.changes, 64, changed)

	if changed&newReturns != 0 {
		e.byte(&p.returns[last[returnsAt]], point[returnsAt])
	}
	if changed&newIntensity != 0 {
		e.correction(&p.intensity, 16, min(class, 3), int32(intensityChange))
		p.intensities[class] += uint16(intensityChange)
	}
	if changed&newClass != 0 {
		e.byte(&p.classes[last[legacyClassAt]], point[legacyClassAt])
	}
	if changed&newAngle != 0 {
		e.byte(&p.angles[point[returnsAt]>>6&1], point[legacyAngleAt]-last[legacyAngleAt])
	}
	if changed&newUserData != 0 {
		e.byte(&p.userData[last[userDataAt]], point[userDataAt])
	}
	if changed&newSource != 0 {
		e.correction(&p.source, 16, 0, sourceChange)
	}
	p.writeXY(e, last, point, class, one(returns == 1))
	p.writeZ(e, point, returns, number)
}

// packPointwise returns a chunk whose fields share one stream.
func (s *Scheme) packPointwise(records []byte) []byte {
	size := s.recordSize
	models := newModels(s.fields, records[:size])
	e := newEncoder()
	for at := size; at < len(records); at += size {
		last, record := records[at-size:at], records[at:at+size]
		for i, f := range s.fields {
			models[i].write(e, last[f.from:f.to], record[f.from:f.to])
		}
	}
	return append(records[:size:size], e.finish()...)
}
