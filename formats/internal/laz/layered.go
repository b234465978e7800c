package laz

import "slices"

// The layers of the 30 bytes that start point formats 6 to 10. Each further
// field has one more.
const (
	xyLayer = iota
	zLayer
	classLayer
	flagsLayer
	intensityLayer
	angleLayer
	userDataLayer
	sourceLayer
	timeLayer
	pointLayers
)

const extendedSize = 30

// extendedClasses sorts points by their number of returns and their return number.
var extendedClasses = [16][16]uint8{
	{0, 1, 2, 3, 4, 5, 3, 4, 4, 5, 5, 5, 5, 5, 5, 5},
	{1, 0, 1, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3},
	{2, 1, 2, 4, 4, 4, 4, 4, 4, 4, 4, 3, 3, 3, 3, 3},
	{3, 3, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4},
	{4, 3, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4},
	{5, 3, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4},
	{3, 3, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4},
	{4, 3, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4},
	{4, 3, 4, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4},
	{5, 3, 4, 4, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4},
	{5, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4},
	{5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 4, 4, 4},
	{5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 4, 4},
	{5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 4},
	{5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5},
	{5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5},
}

// channel is the model of the points from one of a scanner's four channels.
type channel struct {
	position
	last                     [extendedSize]byte
	timeChanged              bool
	changes                  [8]symbolModel
	switches, numberSteps    symbolModel
	returns, numbers         [16]symbolModel
	classes, flags, userData [64]symbolModel
	intensity, angle, source integerModel
	intensities              [8]uint16
	clock                    clock
}

func newChannel(point []byte) *channel {
	c := &channel{last: [extendedSize]byte(point)}
	for i := range c.heights {
		c.heights[i], c.intensities[i] = int32(order.Uint32(point[zAt:])), order.Uint16(point[intensityAt:])
	}
	c.clock.sequences[0].time = int64(order.Uint64(point[timeAt:]))
	return c
}

// tail is the model of the fields after the first 30 bytes, for one channel.
type tail struct {
	models []model
	last   []byte // a whole record
}

// layeredModels is what the reader and the writer of a layered chunk both keep.
type layeredModels struct {
	channels [4]*channel
	current  uint32
	fields   []field // after the first
	tails    [4]*tail
	tail     *tail
}

func channelOf(point []byte) uint32 { return uint32(point[flagsAt] >> 4 & 3) }

// flagsOf returns the six flags that lie around the two bits of the channel.
func flagsOf(point []byte) uint32 { return uint32(point[flagsAt]>>6<<4 | point[flagsAt]&15) }

// placeInPulse tells first returns, last returns, single returns and the others apart.
func placeInPulse(returns, number uint32) uint32 { return 2*one(number == 1) + one(number >= returns) }

func newLayeredModels(fields []field, first []byte) layeredModels {
	l := layeredModels{fields: fields[1:], current: channelOf(first)}
	l.channels[l.current] = newChannel(first)
	l.tail = l.newTail(first)
	l.tails[l.current] = l.tail
	return l
}

func (l *layeredModels) newTail(record []byte) *tail {
	return &tail{models: newModels(l.fields, record), last: slices.Clone(record)}
}

// switchTo makes a channel the current one. A new one starts from the last point.
func (l *layeredModels) switchTo(channel uint32) {
	if l.channels[channel] == nil {
		l.channels[channel] = newChannel(l.channels[l.current].last[:])
	}
	l.current = channel
	c := l.channels[channel]
	c.last[flagsAt] = c.last[flagsAt]&^0x30 | byte(channel)<<4
}

// selectTail chooses the models of the further fields, and returns the record from which they
// predict. On a switch to a channel seen before, version 3 takes that one's models, but goes
// on from the values of the channel that it leaves.
func (l *layeredModels) selectTail(channel uint32) (last []byte) {
	last = l.tail.last
	if l.tails[channel] == nil {
		l.tails[channel] = l.newTail(last)
		last = l.tails[channel].last
	}
	l.tail = l.tails[channel]
	return last
}

// changesModel returns the model of the next point's first symbol.
func (c *channel) changesModel() *symbolModel {
	number, returns := c.last[returnsAt]&15, c.last[returnsAt]>>4
	return &c.changes[one(number == 1)+2*one(number >= returns)+4*one(c.timeChanged)]
}

// classModel goes by the last class, and by whether the point is a single return.
func (c *channel) classModel(place uint32) *symbolModel {
	return &c.classes[2*uint32(c.last[classAt]&31)+one(place == 3)]
}

// layered decodes a chunk that has a stream for each field. A field that never
// changes has none.
type layered struct {
	layeredModels
	layers []*decoder
}

func newLayered(fields []field, first []byte, layers []*decoder) *layered {
	return &layered{layeredModels: newLayeredModels(fields, first), layers: layers}
}

func (l *layered) streams() []*decoder { return l.layers }

// What a point's first symbol says has changed. Its low bits are for the return number.
const (
	changedReturns = 4 << iota
	changedAngle
	changedTime
	changedSource
	changedChannel
)

func (l *layered) next(record []byte) {
	c, xy := l.channels[l.current], l.layers[xyLayer]
	changed := xy.symbol(c.changesModel(), 128)
	var tailChannel uint32 // Version 3 tells the tail of a channel only at a switch to it.
	if changed&changedChannel != 0 {
		l.switchTo((l.current + 1 + xy.symbol(&c.switches, 3)) % 4)
		c = l.channels[l.current]
		tailChannel = l.current
	}
	c.read(l.layers, changed)
	copy(record[extendedSize:], l.readTail(tailChannel)[extendedSize:])
	copy(record, c.last[:])
}

// readTail returns a record with the next values of the further fields.
func (l *layered) readTail(channel uint32) []byte {
	last := l.selectTail(channel)
	for i, f := range l.fields {
		if d := l.layers[pointLayers+i]; d != nil {
			l.tail.models[i].read(d, last[f.from:f.to])
		}
	}
	return last
}

func (c *channel) readReturns(d *decoder, changed uint32) (returns, number uint32) {
	returns, number = uint32(c.last[returnsAt]>>4), uint32(c.last[returnsAt]&15)
	if changed&changedReturns != 0 {
		returns = d.symbol(&c.returns[returns], 16)
	}
	switch step := changed & 3; {
	case step < 2:
		number += step
	case step == 2:
		number--
	case c.timeChanged:
		number = d.symbol(&c.numbers[number], 16)
	default:
		number += 2 + d.symbol(&c.numberSteps, 13)
	}
	c.last[returnsAt] = byte(returns<<4 | number%16)
	return returns, number % 16
}

// read turns the channel's last point into its next.
func (c *channel) read(layers []*decoder, changed uint32) {
	point := c.last[:]
	c.timeChanged = changed&changedTime != 0
	returns, number := c.readReturns(layers[xyLayer], changed)
	newPulse, place := one(c.timeChanged), placeInPulse(returns, number)
	c.readXY(layers[xyLayer], point, 2*uint32(extendedClasses[returns][number])+newPulse, one(returns == 1))
	if d := layers[zLayer]; d != nil {
		c.readZ(d, point, returns, number)
	}
	if d := layers[classLayer]; d != nil {
		point[classAt] = d.byte(c.classModel(place))
	}
	if d := layers[flagsLayer]; d != nil {
		flags := byte(d.symbol(&c.flags[flagsOf(point)], 64))
		point[flagsAt] = flags>>4<<6 | point[flagsAt]&0x30 | flags&15
	}
	if d := layers[intensityLayer]; d != nil {
		intensity := &c.intensities[2*place+newPulse]
		*intensity += uint16(d.correction(&c.intensity, 16, place))
		order.PutUint16(point[intensityAt:], *intensity)
	}
	if d := layers[angleLayer]; d != nil && changed&changedAngle != 0 {
		add16(point[angleAt:], d.correction(&c.angle, 16, newPulse))
	}
	if d := layers[userDataLayer]; d != nil {
		point[userDataAt] = d.byte(&c.userData[point[userDataAt]/4])
	}
	if d := layers[sourceLayer]; d != nil && changed&changedSource != 0 {
		add16(point[sourceAt:], d.correction(&c.source, 16, 0))
	}
	if d := layers[timeLayer]; d != nil && c.timeChanged {
		c.clock.read(d, point[timeAt:])
	}
}
