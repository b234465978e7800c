package laz

// legacyClasses sorts points by their number of returns and their return number.
var legacyClasses = [8][8]uint8{
	{15, 14, 13, 12, 11, 10, 9, 8},
	{14, 0, 1, 3, 6, 10, 10, 9},
	{13, 1, 2, 4, 7, 11, 11, 10},
	{12, 3, 4, 5, 8, 12, 12, 11},
	{11, 6, 7, 8, 9, 13, 13, 12},
	{10, 10, 11, 12, 13, 14, 14, 13},
	{9, 10, 11, 12, 13, 14, 15, 14},
	{8, 9, 10, 11, 12, 13, 14, 15},
}

// legacyPoint is the model of the 20 bytes that start point formats 0 to 5.
type legacyPoint struct {
	position
	changes                    symbolModel
	returns, classes, userData [256]symbolModel
	angles                     [2]symbolModel
	intensity, source          integerModel
	intensities                [16]uint16
}

// What a point's first symbol says has changed.
const (
	newSource = 1 << iota
	newUserData
	newAngle
	newClass
	newIntensity
	newReturns
)

// read turns point from the last into the next.
func (p *legacyPoint) read(d *decoder, point []byte) {
	changed := d.symbol(&p.changes, 64)
	if changed&newReturns != 0 {
		point[returnsAt] = d.byte(&p.returns[point[returnsAt]])
	}
	number, returns := uint32(point[returnsAt]&7), uint32(point[returnsAt]>>3&7)
	class := uint32(legacyClasses[returns][number])
	if changed&newIntensity != 0 {
		p.intensities[class] += uint16(d.correction(&p.intensity, 16, min(class, 3)))
	}
	order.PutUint16(point[intensityAt:], p.intensities[class])
	if changed&newClass != 0 {
		point[legacyClassAt] = d.byte(&p.classes[point[legacyClassAt]])
	}
	if changed&newAngle != 0 {
		point[legacyAngleAt] += d.byte(&p.angles[point[returnsAt]>>6&1])
	}
	if changed&newUserData != 0 {
		point[userDataAt] = d.byte(&p.userData[point[userDataAt]])
	}
	if changed&newSource != 0 {
		add16(point[legacySourceAt:], d.correction(&p.source, 16, 0))
	}
	p.readXY(d, point, class, one(returns == 1))
	p.readZ(d, point, returns, number)
}

// pointwise decodes a chunk whose fields share one stream.
type pointwise struct {
	stream *decoder
	fields []field
	models []model
	last   []byte
}

func newPointwise(fields []field, first, data []byte) *pointwise {
	return &pointwise{stream: newDecoder(data), fields: fields, models: newModels(fields, first), last: first}
}

func (p *pointwise) streams() []*decoder { return []*decoder{p.stream} }

func (p *pointwise) next(record []byte) {
	for i, f := range p.fields {
		p.models[i].read(p.stream, p.last[f.from:f.to])
	}
	copy(record, p.last)
}
