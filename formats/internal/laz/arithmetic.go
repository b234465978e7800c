package laz

import "math/bits"

// The precision of the arithmetic coder, in bits.
const (
	bitPrecision    = 13
	symbolPrecision = 15
	leastLength     = 1 << 24
	// maxRawBits is the most bits without a model that are coded in one step.
	maxRawBits = 19
	// modeledBits is how many top bits of a correction have a model. The lower ones are noise.
	modeledBits = 8
)

// decoder reads one stream of adaptive arithmetic code. Past the end of its
// data it reads zeros, and counts them.
type decoder struct {
	data          []byte
	used          int
	value, length uint32
}

func newDecoder(data []byte) *decoder {
	d := &decoder{data: data, length: 1<<32 - 1}
	for range 4 {
		d.shift()
	}
	return d
}

func (d *decoder) shift() {
	d.value <<= 8
	if d.used < len(d.data) {
		d.value |= uint32(d.data[d.used])
	}
	d.used++
}

// narrow goes on with the part of the interval that starts at low.
func (d *decoder) narrow(low, length uint32) {
	for d.value -= low; length < leastLength; length <<= 8 {
		d.shift()
	}
	d.length = length
}

// raw reads n bits that have no model.
func (d *decoder) raw(n uint32) uint32 {
	if n > maxRawBits {
		low := d.raw(16) & 0xffff
		return d.raw(n-16)<<16 | low
	}
	step := d.length >> n
	value := d.value / step
	d.narrow(value*step, step)
	return value
}

// bitModel learns how likely a zero is. Its zero value is ready.
type bitModel struct {
	zeros, total, chance uint32
	period, wait         uint32
}

func (m *bitModel) start() {
	*m = bitModel{zeros: 1, total: 2, chance: 1 << (bitPrecision - 1), period: 4, wait: 4}
}

func (d *decoder) bit(m *bitModel) (bit uint32) {
	if m.total == 0 {
		m.start()
	}
	if cut := m.chance * (d.length >> bitPrecision); d.value < cut {
		m.zeros++
		d.narrow(0, cut)
	} else {
		bit = 1
		d.narrow(cut, d.length-cut)
	}
	m.wait--
	if m.wait == 0 {
		m.adapt()
	}
	return bit
}

func (m *bitModel) adapt() {
	m.total += m.period
	if m.total > 1<<bitPrecision {
		m.zeros = (m.zeros + 1) / 2
		m.total = max((m.total+1)/2, m.zeros+1)
	}
	m.chance = m.zeros * (1 << 31 / m.total) >> (31 - bitPrecision)
	m.period = min(5*m.period/4, 64)
	m.wait = m.period
}

// symbolModel learns how likely each symbol is. Its zero value is ready, and
// takes memory only once it is used.
type symbolModel struct {
	// starts has the summed chances of the symbols before each, and then a value
	// above any. firsts has the first symbol in each equal slot of chance.
	starts, counts, firsts []uint16
	slotShift              uint32
	total, period, wait    uint32
}

// start makes all symbols equally likely. Only a decoder needs firsts.
func (m *symbolModel) start(symbols int, decoding bool) {
	slotBits := bits.Len(uint(symbols - 1))
	slots := int(one(decoding)) << slotBits
	all := make([]uint16, 2*symbols+1+slots)
	m.starts = all[:symbols+1]
	m.counts = all[symbols+1:][:symbols]
	m.firsts = all[2*symbols+1:]
	for i := range m.counts {
		m.counts[i] = 1
	}
	m.starts[symbols] = 1 << symbolPrecision
	m.slotShift = uint32(symbolPrecision - slotBits)
	m.period = uint32(symbols)
	m.adapt()
	m.period = uint32(symbols+6) / 2
	m.wait = m.period
}

func (m *symbolModel) adapt() {
	m.total += m.period
	if m.total > 1<<symbolPrecision {
		m.total = 0
		for i, count := range m.counts {
			m.counts[i] = (count + 1) / 2
			m.total += uint32(m.counts[i])
		}
	}
	scale, sum := 1<<31/m.total, uint32(0)
	for i, count := range m.counts {
		m.starts[i] = uint16(scale * sum >> (31 - symbolPrecision))
		sum += uint32(count)
	}
	symbol := 0
	for slot := range m.firsts {
		for int(m.starts[symbol+1]) <= slot<<m.slotShift {
			symbol++
		}
		m.firsts[slot] = uint16(symbol)
	}
	m.period = min(5*m.period/4, uint32(8*(len(m.counts)+6)))
	m.wait = m.period
}

// symbol reads a number below symbols, which is the same at every use of m.
func (d *decoder) symbol(m *symbolModel, symbols int) uint32 {
	if m.total == 0 {
		m.start(symbols, true)
	}
	step := d.length >> symbolPrecision
	target := uint16(min(d.value/step, 1<<symbolPrecision-1))
	symbol := int(m.firsts[target>>m.slotShift])
	for m.starts[symbol+1] <= target {
		symbol++
	}
	low, high := uint32(m.starts[symbol])*step, uint32(m.starts[symbol+1])*step
	if symbol == symbols-1 {
		high = d.length
	}
	d.narrow(low, high-low)
	m.counts[symbol]++
	m.wait--
	if m.wait == 0 {
		m.adapt()
	}
	return uint32(symbol)
}

func (d *decoder) byte(m *symbolModel) byte { return byte(d.symbol(m, 256)) }

// integerModel learns by how much a prediction misses: first the size of that
// correction in bits, which has a context, and then its value.
type integerModel struct {
	sizes  [22]symbolModel
	tiny   bitModel
	values [32]symbolModel
	// size is that of the last correction.
	size uint32
}

// correction reads what to add to the prediction of an integer of width bits.
func (d *decoder) correction(m *integerModel, width int, context uint32) int32 {
	size := d.symbol(&m.sizes[context], width+1)
	m.size = size
	switch size {
	case 0:
		return int32(d.bit(&m.tiny))
	case 32:
		return -1 << 31
	}
	value := d.symbol(&m.values[size], 1<<min(size, modeledBits))
	if size > modeledBits {
		value = value<<(size-modeledBits) | d.raw(size-modeledBits)
	}
	if value >= 1<<(size-1) {
		return int32(value + 1)
	}
	return int32(value - (1<<size - 1))
}
