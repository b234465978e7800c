package laz

import (
	"bytes"
	"slices"
)

// layerEncoder is the stream of one field. If the field never changes, the stream is left out.
type layerEncoder struct {
	*encoder
	needed bool
}

// layeredEncoder is the mirror of layered.
type layeredEncoder struct {
	layeredModels
	layers []layerEncoder
}

// packLayered returns a chunk that has a stream for each field: the first record, the count of
// records, the size of each stream, and the streams.
func (s *Scheme) packLayered(records []byte) []byte {
	size := s.recordSize
	l := layeredEncoder{layeredModels: newLayeredModels(s.fields, records[:size])}
	l.layers = make([]layerEncoder, s.layerCount())
	for i := range l.layers {
		l.layers[i] = layerEncoder{encoder: newEncoder(), needed: i == xyLayer || i == zLayer}
	}
	for record := range slices.Chunk(records[size:], size) {
		l.write(record)
	}

	chunk := order.AppendUint32(records[:size:size], uint32(len(records)/size))
	var streams []byte
	for _, layer := range l.layers {
		var code []byte
		if layer.needed {
			code = layer.finish()
		}
		chunk = order.AppendUint32(chunk, uint32(len(code)))
		streams = append(streams, code...)
	}
	return append(chunk, streams...)
}

func (l *layeredEncoder) write(record []byte) {
	previous, xy := l.channels[l.current], l.layers[xyLayer]
	channel := channelOf(record)

	// A point is predicted from the last of its channel, or in a new channel from the last of all.
	last := previous.last[:]
	if l.channels[channel] != nil {
		last = l.channels[channel].last[:]
	}
	changed := changesBetween(last, record) | changedChannel*one(channel != l.current)
	xy.symbol(previous.changesModel(), 128, changed)

	// The format has a quirk: the further fields use their channel's models only for the point at
	// which the channel changes, and those of channel 0 for all others.
	var tailChannel uint32
	if channel != l.current {
		skipped := (channel + 3 - l.current) % 4 // the channels between the two, going round
		xy.symbol(&previous.switches, 3, skipped)
		l.switchTo(channel)
		tailChannel = channel
	}
	l.channels[channel].write(l.layers, changed, record)

	l.writeTail(tailChannel, record)
}

// writeTail writes the fields after the first 30 bytes, each to its own layer.
func (l *layeredEncoder) writeTail(channel uint32, record []byte) {
	last := l.selectTail(channel)
	for i, f := range l.fields {
		layer := &l.layers[pointLayers+i]
		layer.needed = layer.needed || !bytes.Equal(last[f.from:f.to], record[f.from:f.to])
		l.tail.models[i].write(layer.encoder, last[f.from:f.to], record[f.from:f.to])
	}
	copy(last, record)
}

// changesBetween returns a point's first symbol, but for the bit of the channel.
func changesBetween(last, point []byte) uint32 {
	changed := changedReturns * one(point[returnsAt]>>4 != last[returnsAt]>>4)
	changed |= changedAngle * one(change16(last[angleAt:], point[angleAt:]) != 0)
	changed |= changedSource * one(change16(last[sourceAt:], point[sourceAt:]) != 0)
	changed |= changedTime * one(order.Uint64(point[timeAt:]) != order.Uint64(last[timeAt:]))
	switch (point[returnsAt] - last[returnsAt]) & 15 { // This is the change in the return number.
	case 0:
		return changed
	case 1:
		return changed | 1
	case 15:
		return changed | 2
	}
	return changed | 3
}

func (c *channel) writeReturns(e *encoder, changed, returns, number uint32) {
	lastReturns, lastNumber := uint32(c.last[returnsAt]>>4), uint32(c.last[returnsAt]&15)
	if changed&changedReturns != 0 {
		e.symbol(&c.returns[lastReturns], 16, returns)
	}
	switch {
	case changed&3 != 3:
	case c.timeChanged:
		e.symbol(&c.numbers[lastNumber], 16, number)
	default:
		e.symbol(&c.numberSteps, 13, (number-lastNumber-2)%16)
	}
}

func (c *channel) write(layers []layerEncoder, changed uint32, point []byte) {
	last := c.last[:]
	// stream returns the encoder of a layer, and notes whether the layer's field has changed.
	stream := func(layer int, differs bool) *encoder {
		layers[layer].needed = layers[layer].needed || differs
		return layers[layer].encoder
	}

	c.timeChanged = changed&changedTime != 0
	returns, number := uint32(point[returnsAt]>>4), uint32(point[returnsAt]&15)
	newPulse, place := one(c.timeChanged), placeInPulse(returns, number)
	c.writeReturns(layers[xyLayer].encoder, changed, returns, number)
	c.writeXY(layers[xyLayer].encoder, last, point, 2*uint32(extendedClasses[returns][number])+newPulse, one(returns == 1))
	c.writeZ(layers[zLayer].encoder, point, returns, number)

	stream(classLayer, point[classAt] != last[classAt]).byte(c.classModel(place), point[classAt])
	flags, lastFlags := flagsOf(point), flagsOf(last)
	stream(flagsLayer, flags != lastFlags).symbol(&c.flags[lastFlags], 64, flags)
	stream(userDataLayer, point[userDataAt] != last[userDataAt]).byte(&c.userData[last[userDataAt]/4], point[userDataAt])

	intensity, predicted := order.Uint16(point[intensityAt:]), &c.intensities[2*place+newPulse]
	e := stream(intensityLayer, intensity != order.Uint16(last[intensityAt:]))
	e.correction(&c.intensity, 16, place, int32(int16(intensity-*predicted)))
	*predicted = intensity

	if changed&changedAngle != 0 {
		stream(angleLayer, true).correction(&c.angle, 16, newPulse, change16(last[angleAt:], point[angleAt:]))
	}
	if changed&changedSource != 0 {
		stream(sourceLayer, true).correction(&c.source, 16, 0, change16(last[sourceAt:], point[sourceAt:]))
	}
	if c.timeChanged {
		c.clock.write(stream(timeLayer, true), nil, point[timeAt:])
	}
	copy(last, point)
}
