package faults

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
)

// A page starts with its number, and then its type.
const (
	pageNumberEnd = 8
	pageTypeEnd   = 10
)

// Damages yields named, damaged copies of a file. Each page in turn is zeroed, filled with random bytes,
// overwritten with another page, and has some bits flipped. Then the file is cut at several lengths.
func Damages(file []byte, rng *rand.Rand, flipsPerPage int) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		d := damager{file: file, rng: rng, yield: yield}
		pages := len(file) / pageSize
		for page := range pages {
			d.zero(page)
			d.randomize(page)
			d.replace(page, headerPages+rng.IntN(pages-headerPages))
			for range flipsPerPage {
				d.flipBit(page)
			}
			if d.stopped {
				return
			}
		}

		sizes := []int{100, pageSize, 3 * pageSize, len(file) / 3, pages / 2 * pageSize, len(file) - 1}
		for _, size := range sizes {
			d.offer(fmt.Sprintf("cut to %d bytes", size), slices.Clone(file[:size]))
		}
	}
}

// damager makes damaged copies of a file, and yields them until it is told to stop.
type damager struct {
	file    []byte
	rng     *rand.Rand
	yield   func(name string, damaged []byte) bool
	stopped bool
}

func pageOf(file []byte, page int) []byte { return file[page*pageSize : (page+1)*pageSize] }

// offer yields a copy, unless the damage has happened to change nothing.
func (d *damager) offer(name string, damaged []byte) {
	if !d.stopped && !slices.Equal(damaged, d.file) {
		d.stopped = !d.yield(name, damaged)
	}
}

func (d *damager) zero(page int) {
	damaged := slices.Clone(d.file)
	clear(pageOf(damaged, page))
	d.offer(fmt.Sprintf("page %d zeroed", page), damaged)
}

// randomize keeps the page's number and type, which gets the damage past a reader's first checks.
func (d *damager) randomize(page int) {
	damaged := slices.Clone(d.file)
	body := pageOf(damaged, page)[pageTypeEnd:]
	for i := range body {
		body[i] = byte(d.rng.Uint32())
	}
	d.offer(fmt.Sprintf("page %d filled with random bytes", page), damaged)
}

// replace copies another page over a page, all but its number. It leaves the headers alone.
func (d *damager) replace(page, other int) {
	if page < headerPages {
		return
	}
	damaged := slices.Clone(d.file)
	copy(pageOf(damaged, page)[pageNumberEnd:], pageOf(d.file, other)[pageNumberEnd:])
	d.offer(fmt.Sprintf("page %d replaced by page %d", page, other), damaged)
}

// flipBit favours the start of the page, where its structure is.
func (d *damager) flipBit(page int) {
	within := 16 << d.rng.IntN(9) // from 16 bytes to the whole page
	at := page*pageSize + d.rng.IntN(within)
	bit := d.rng.IntN(8)

	damaged := slices.Clone(d.file)
	damaged[at] ^= 1 << bit
	d.offer(fmt.Sprintf("bit %d of byte %d flipped", bit, at), damaged)
}
