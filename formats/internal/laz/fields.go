package laz

import "encoding/binary"

var order = binary.LittleEndian

// one returns 1 if the condition holds, and else 0.
func one(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}

func add16(field []byte, change int32) { order.PutUint16(field, order.Uint16(field)+uint16(change)) }
func add32(field []byte, change int32) { order.PutUint32(field, order.Uint32(field)+uint32(change)) }

// median follows the middle of recent values. It keeps five in order, and a new
// one pushes out the largest or the smallest.
type median struct {
	values [5]int32
	// dropSmallest is 1 or 0. It changes at random, so it serves as an index and not for a branch.
	dropSmallest uint32
}

// next returns the middle value plus correction, and remembers that.
func (m *median) next(correction int32) int32 {
	middle := m.values[2]
	x := middle + correction
	kept := [4]int32(m.values[m.dropSmallest&1:])

	// A value equal to the middle one turns the choice round.
	m.dropSmallest = one(int64(x) >= int64(middle)+int64(m.dropSmallest))
	m.values[0] = min(kept[0], x)
	m.values[1] = max(kept[0], min(kept[1], x))
	m.values[2] = max(kept[1], min(kept[2], x))
	m.values[3] = max(kept[2], min(kept[3], x))
	m.values[4] = max(kept[3], x)
	return x
}

// position predicts a step in x and y from the recent steps of like returns, and
// a height from the last at the same depth in its pulse.
type position struct {
	x, y, z        integerModel
	xSteps, ySteps [16]median
	heights        [8]int32
}

func (p *position) readXY(d *decoder, point []byte, class, single uint32) {
	add32(point, p.xSteps[class].next(d.correction(&p.x, 32, single)))
	add32(point[yAt:], p.ySteps[class].next(d.correction(&p.y, 32, p.yContext(single))))
}

// yContext and zContext go by the sizes of the point's earlier corrections.
func (p *position) yContext(single uint32) uint32 { return single + min(p.x.size&^1, 20) }

func (p *position) zContext(returns uint32) uint32 {
	return one(returns == 1) + min(((p.x.size+p.y.size)/2)&^1, 18)
}

func (p *position) lastHeight(returns, number uint32) *int32 {
	return &p.heights[min(max(returns, number)-min(returns, number), 7)]
}

func (p *position) readZ(d *decoder, point []byte, returns, number uint32) {
	height := p.lastHeight(returns, number)
	*height += d.correction(&p.z, 32, p.zContext(returns))
	order.PutUint32(point[zAt:], uint32(*height))
}

// clock predicts GPS times, taken as integers. It follows up to four interleaved
// sequences, and codes a step as a multiple of its sequence's usual one.
type clock struct {
	sequences        [4]sequence
	current, newest  uint32
	multiples, first symbolModel
	steps            integerModel
	// repeats is 1 where "the same time again" has a code, and else 0.
	repeats uint32
}

type sequence struct {
	time           int64
	step, outliers int32
}

// Codes up to mostMultiple are multiples, and those up to lastMultiple negative ones.
const (
	mostMultiple = 500
	lastMultiple = 510
)

// highHalfContext is the context of the high half of a time that starts a sequence.
const highHalfContext = 8

// firstCodes counts the codes of a sequence that has no usual step yet, and multipleCodes those
// of one that has.
func (c *clock) firstCodes() int    { return int(5 + c.repeats) }
func (c *clock) multipleCodes() int { return int(lastMultiple + 5 + c.repeats) }

func (c *clock) read(d *decoder, field []byte) {
	for d.used <= len(d.data) {
		s := &c.sequences[c.current]
		var jump uint32 // 1 starts a sequence, and more moves to another.
		if s.step == 0 {
			if code := d.symbol(&c.first, c.firstCodes()); code == c.repeats {
				s.step, s.outliers = d.correction(&c.steps, 32, 0), 0
				s.time += int64(s.step)
			} else if code > c.repeats {
				jump = code - c.repeats
			}
		} else if code := d.symbol(&c.multiples, c.multipleCodes()); code <= lastMultiple {
			multiple, context := predictStep(int32(code))
			s.advance(multiple*s.step+d.correction(&c.steps, 32, context), int32(code))
		} else {
			jump = code - lastMultiple - c.repeats
		}
		if jump == 1 {
			high := int32(s.time>>32) + d.correction(&c.steps, 32, highHalfContext)
			c.startSequence(int64(high)<<32 | int64(d.raw(32)))
		}
		if jump <= 1 {
			break
		}
		c.current = (c.current + jump - 1) % 4
	}
	order.PutUint64(field, uint64(c.sequences[c.current].time))
}

// startSequence replaces the oldest sequence.
func (c *clock) startSequence(time int64) {
	c.newest = (c.newest + 1) % 4
	c.current = c.newest
	c.sequences[c.current] = sequence{time: time}
}

// predictStep returns the multiple of the usual step that a code stands for, and the context of
// the correction to it.
func predictStep(code int32) (multiple int32, context uint32) {
	switch {
	case code == 0:
		return 0, 7
	case code == 1:
		return 1, 1
	case code < 10:
		return code, 2
	case code < mostMultiple:
		return code, 3
	case code == mostMultiple:
		return code, 4
	case code < lastMultiple:
		return mostMultiple - code, 5
	}
	return mostMultiple - code, 6
}

// advance takes a step that had the given code. The fourth outlier becomes the usual step.
func (s *sequence) advance(step, code int32) {
	s.time += int64(step)
	switch code {
	case 1:
		s.outliers = 0
	case 0, mostMultiple, lastMultiple:
		s.outliers++
	}
	if s.outliers > 3 {
		s.step, s.outliers = step, 0
	}
}

// colour predicts each byte of green and blue from the change in red.
type colour struct {
	changes symbolModel
	bytes   [6]symbolModel
}

// notGray is the bit of a colour's first symbol that says that green and blue follow. The six
// below it say which bytes have changed.
const notGray = 1 << 6

func predictByte(last byte, trend int32) byte { return byte(min(max(int32(last)+trend, 0), 255)) }

// read turns rgb from the last colour into the next.
func (c *colour) read(d *decoder, rgb []byte) {
	changed := d.symbol(&c.changes, 128)
	// next updates a byte, and returns by how much.
	next := func(i int, trend int32) int32 {
		if changed>>i&1 == 0 {
			return 0
		}
		last := int32(rgb[i])
		rgb[i] = predictByte(rgb[i], trend) + d.byte(&c.bytes[i])
		return int32(rgb[i]) - last
	}
	reds := [2]int32{next(0, 0), next(1, 0)}
	for half, red := range reds {
		if changed&notGray == 0 {
			rgb[2+half], rgb[4+half] = rgb[half], rgb[half]
		} else {
			next(4+half, (red+next(2+half, red))/2)
		}
	}
}

// infrared codes the change in each of two bytes.
type infrared struct {
	changes symbolModel
	bytes   [2]symbolModel
}

func (n *infrared) read(d *decoder, field []byte) {
	changed := d.symbol(&n.changes, 4)
	for i := range n.bytes {
		if changed>>i&1 != 0 {
			field[i] += d.byte(&n.bytes[i])
		}
	}
}

// extraByte codes the change in a byte whose meaning is unknown.
type extraByte struct{ change symbolModel }

func (e *extraByte) read(d *decoder, field []byte) { field[0] += d.byte(&e.change) }
