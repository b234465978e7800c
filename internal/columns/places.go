package columns

import (
	"context"
	"math/bits"

	"github.com/geodb-go/geodb/internal/records"
)

// places numbers the ids of a table: by subtraction if they are close together, and otherwise by a hash table.
type places struct {
	first uint64
	count int
	ids   []uint64
	table []uint32 // places, counted from one
}

// placesOf returns false if they would take more than some bytes.
func placesOf(ctx context.Context, table *records.Table, most int64) (p places, fits bool, err error) {
	n := table.Len()
	err = table.Scan(ctx, func(e records.Entry) bool {
		p.first = e.ID()
		return false
	})
	if span := table.IDs().Highest - p.first; span/4 < uint64(n) {
		p.count = int(span) + 1
		return p, true, err
	}
	if p.count = n; 16*int64(n) > most {
		return p, false, err
	}
	p.ids, p.table = make([]uint64, 0, n), make([]uint32, 2*n)
	return p, true, err
}

// add returns the place of the table's next id, unless the header left no room for it.
func (p *places) add(id uint64) (place uint32, ok bool) {
	if p.table == nil {
		return p.place(id)
	}
	if len(p.ids) == p.count {
		return 0, false
	}
	at := p.home(id)
	for p.table[at] != 0 {
		at = (at + 1) % len(p.table)
	}
	p.ids = append(p.ids, id)
	p.table[at] = uint32(len(p.ids))
	return uint32(len(p.ids) - 1), true
}

func (p *places) home(id uint64) int {
	const golden = 0x9e3779b97f4a7c15
	at, _ := bits.Mul64((id^id>>32)*golden, uint64(len(p.table)))
	return int(at)
}

func (p *places) place(id uint64) (place uint32, known bool) {
	if p.table == nil {
		return uint32(id - p.first), id-p.first < uint64(p.count)
	}
	for at := p.home(id); p.table[at] != 0; at = (at + 1) % len(p.table) {
		if place := p.table[at] - 1; p.ids[place] == id {
			return place, true
		}
	}
	return 0, false
}

func (p *places) id(place uint32) uint64 {
	if p.table == nil {
		return p.first + uint64(place)
	}
	return p.ids[place]
}
