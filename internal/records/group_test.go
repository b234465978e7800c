package records

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/testkit"
)

// fixture is a table in memory, with a model of what it holds.
type fixture struct {
	t      *testing.T
	memory *block.Memory
	writer *block.Writer
	table  *Table
	model  map[uint64]record
}

func newFixture(t *testing.T, width int) *fixture {
	f := &fixture{t: t, model: map[uint64]record{}}
	f.memory, f.writer = block.NewMemory(1 << 26)
	var err error
	f.table, err = Open(f.writer.Reader, width, Header{})
	must(t, err)
	return f
}

// change applies what edit does, and returns the count of blocks that it wrote, by their tags.
func (f *fixture) change(edit func(*Changes)) map[byte]int {
	f.t.Helper()
	before := f.memory.Live()
	changes := f.table.Change()
	edit(changes)
	f.table, _ = apply(f.t, f.writer, changes)

	written := map[byte]int{}
	for _, id := range f.memory.Live() {
		if _, old := slices.BinarySearch(before, id); !old {
			written[f.bytesOf(id)[0]]++
		}
	}
	return written
}

func (f *fixture) bytesOf(id block.ID) (stored []byte) {
	must(f.t, f.memory.Read(id, func(data []byte) error {
		stored = data
		return nil
	}))
	return stored
}

func (f *fixture) put(c *Changes, id uint64, r record) {
	must(f.t, Put(c, id, r.coords, r.key, r.attrs))
	f.model[id] = r
}

func (f *fixture) move(c *Changes, id uint64, coords []float64) {
	found, err := c.Move(id, coords)
	must(f.t, err)
	if r := f.model[id]; found {
		r.coords = coords
		f.model[id] = r
	}
}

func (f *fixture) delete(c *Changes, id uint64) {
	_, err := c.Delete(id)
	must(f.t, err)
	delete(f.model, id)
}

// reopen returns the table as a new process sees it, with one block replaced.
func (f *fixture) reopen(id block.ID, data []byte) *Table {
	reader := &block.Reader{Source: testkit.Overlay(f.memory, id, data), Cache: block.NewCache(1 << 26)}
	table, err := Open(reader, f.table.width, f.table.Header())
	must(f.t, err)
	return table
}

func (f *fixture) check() {
	f.t.Helper()
	table := f.reopen(0, nil)
	compare(f.t, f.memory, table, f.model)
	checkColumns(f.t, table, f.model)
}

// checkColumns compares what a filter sees with the model.
func checkColumns(t *testing.T, table *Table, model map[uint64]record) {
	t.Helper()
	seen := 0
	must(t, table.Groups(t.Context(), 0, func(g *Group) bool {
		coords, err := g.Coords()
		must(t, err)
		row := make([]float64, table.width)
		for position := range g.Len() {
			id := g.ID(position)
			want := model[id]
			coords.Row(row, position)
			key, err := g.Key(position)
			must(t, err)
			if key != want.key || !slices.Equal(row, want.coords) {
				t.Fatalf("record %d has the key %q at %v, want %v", id, key, row, want)
			}
			if holder, at, _ := table.GroupOf(id); holder != g || at != position {
				t.Fatalf("record %d is not found where it is", id)
			}
			checkValues(t, g, position, want.attrs)
			seen++
		}
		return true
	}))
	if seen != len(model) {
		t.Fatalf("the groups have %d records, want %d", seen, len(model))
	}
}

func checkValues(t *testing.T, g *Group, position int, attrs []Attr) {
	t.Helper()
	repeats := map[string]int{}
	for _, want := range attrs {
		values, err := g.Chunk(&g.Named(want.Name)[repeats[want.Name]])
		must(t, err)
		repeats[want.Name]++
		code, ok := values.Code(position)
		if !ok || string(values.AppendText(nil, code)) != want.Value {
			t.Fatalf("the column lacks %v of record %d", want, g.ID(position))
		}
	}
}

func place(rng *rand.Rand, id uint64) record {
	return record{
		key:    fmt.Sprint("place/", id),
		coords: []float64{float64(rng.IntN(1e7)) / 1e5, float64(rng.IntN(1e7)) / 1e5},
		attrs: []Attr{
			{"kind", []string{"cafe", "bar", "bakery"}[rng.IntN(3)]},
			{"visitors", strconv.Itoa(rng.IntN(5000))},
			{"rating", fmt.Sprintf("%.1f", 5*rng.Float64())},
			{"opened", fmt.Sprintf("20%02d-%02d-%02d", rng.IntN(30), 1+rng.IntN(12), 1+rng.IntN(28))},
		},
	}
}

// oddPlace sometimes has attributes that are missing, repeated, out of order or oddly spelled.
func oddPlace(rng *rand.Rand, id uint64) record {
	r := place(rng, id)
	switch rng.IntN(12) {
	case 0:
		r = record{coords: []float64{rng.NormFloat64(), -0.25}}
	case 1:
		r.attrs = nil
	case 2:
		slices.Reverse(r.attrs)
	case 3:
		r.attrs = append(r.attrs[1:], Attr{"rating", "4,50"}, Attr{"rating", ""})
	case 4:
		r.attrs[1].Value = []string{"007", "-0", "1e3", " 12", "n/a", strings.Repeat("9", 40)}[rng.IntN(6)]
	}
	return r
}

func TestGroupsFollowAMap(t *testing.T) {
	const ids = 2*MaxGroupLen + 500
	rng := testkit.Rand(3)
	f := newFixture(t, 2)
	f.change(func(c *Changes) {
		for id := range uint64(ids) {
			f.put(c, id, oddPlace(rng, id))
		}
	})

	for round := range 12 {
		f.change(func(c *Changes) {
			for range 1 << rng.IntN(12) {
				id := rng.Uint64N(ids + 100*uint64(round/4))
				switch rng.IntN(1 + round%4) {
				case 0:
					f.move(c, id, oddPlace(rng, id).coords)
				case 1:
					f.put(c, id, oddPlace(rng, id))
				default:
					f.delete(c, id)
				}
			}
		})
		if round%3 == 2 {
			f.check()
		}
	}
}

func TestAChangeWritesOnlyItsOwnColumns(t *testing.T) {
	rng := testkit.Rand(4)
	f := newFixture(t, 2)
	f.change(func(c *Changes) {
		for id := range uint64(MaxGroupLen) {
			f.put(c, id, place(rng, id))
		}
	})
	// The coordinates take 6 bytes, the attributes 4.5, and the key 4 in its column and about 5 in its index.
	if each := float64(storedBytes(t, f.memory, 0)) / MaxGroupLen; each > 21 {
		t.Errorf("a place takes %.1f bytes", each)
	}

	written := f.change(func(c *Changes) { f.move(c, 7, []float64{1, 2}) })
	if want := map[byte]int{groupTag: 1, coordsTag: 1}; !maps.Equal(written, want) {
		t.Errorf("a move wrote %v, want %v", written, want)
	}

	written = f.change(func(c *Changes) {
		r := f.model[9]
		r.attrs[1].Value = "unknown"
		f.put(c, 9, r)
	})
	if want := map[byte]int{groupTag: 1, chunkTag: 1}; !maps.Equal(written, want) {
		t.Errorf("a change of one attribute wrote %v, want %v", written, want)
	}
	f.check()
}

func TestLongTextsMakeSmallGroups(t *testing.T) {
	f := newFixture(t, 1)
	f.change(func(c *Changes) {
		for id := range uint64(300) {
			length := 5000
			if id == 100 {
				length = maxGroupWeight
			}
			f.put(c, id, record{coords: []float64{0}, attrs: []Attr{{"text", strings.Repeat("x", length)}}})
		}
	})
	f.change(func(c *Changes) { f.delete(c, 99) })
	f.check()

	must(t, f.table.Groups(t.Context(), 0, func(g *Group) bool {
		_, hasLongest := g.Position(100)
		if g.Len()*5000 > maxGroupWeight+5000 || hasLongest && g.Len() > 1 {
			t.Errorf("records %d to %d are one group", g.First(), g.Last())
		}
		return true
	}))
}

func hullOf(rng *rand.Rand, points int) *shape.Shape {
	values := make([]float64, 2*points)
	for i := range values {
		values[i] = rng.Float64()
	}
	return shape.NewHull(2, values)
}

func checkShapes(t *testing.T, table *Table, want map[uint64]*shape.Shape) {
	t.Helper()
	for id, s := range want {
		entry, err := table.Indexed(id)
		must(t, err)
		got := entry.Shape()
		if s == nil && got == nil {
			continue
		}
		if !shape.Equal(got.Unposed(), s.Unposed()) || !slices.Equal(got.Pose(), s.Pose()) {
			t.Fatalf("record %d has another shape", id)
		}
	}
}

func TestShapesAreRewrittenOnlyNearAChange(t *testing.T) {
	rng := testkit.Rand(5)
	f := newFixture(t, 4)
	shapes := map[uint64]*shape.Shape{}
	put := func(c *Changes, id uint64, s *shape.Shape) {
		f.model[id] = record{coords: []float64{0, 0, 1, float64(1 + rng.IntN(9))}}
		shapes[id] = s
		PutShaped(c, id, f.model[id].coords, "", []Attr(nil), s)
	}
	f.change(func(c *Changes) {
		for id := range uint64(100) {
			put(c, 2*id, hullOf(rng, 600))
		}
	})

	written := f.change(func(c *Changes) {
		for id, s := range shapes {
			put(c, id, s.WithPose([]float64{1, 0, rng.Float64(), 0, 1, 0}))
		}
	})
	if written[shapesTag] != 0 || written[groupTag] != 1 {
		t.Errorf("new poses wrote %v", written)
	}
	written = f.change(func(c *Changes) {
		put(c, 51, hullOf(rng, 600))
		f.delete(c, 100)
		delete(shapes, 100)
	})
	if written[shapesTag] != 1 {
		t.Errorf("one new shape wrote %v", written)
	}

	for id := range uint64(2 * partLen) {
		f.change(func(c *Changes) { put(c, 1000+id, hullOf(rng, 3)) })
	}
	if g, _, _ := f.table.GroupOf(1000); len(g.parts) > 104 {
		t.Errorf("small shapes that came one at a time left %d parts", len(g.parts))
	}

	for range 10 {
		f.change(func(c *Changes) {
			for range 20 {
				put(c, rng.Uint64N(300), []*shape.Shape{nil, hullOf(rng, 3), hullOf(rng, 200)}[rng.IntN(3)])
			}
		})
	}
	f.check()
	checkShapes(t, f.table, shapes)
	checkShapes(t, f.reopen(0, nil), shapes)
}

// storeFormat2 fills the table with leaves of rows, as formats 1 and 2 had them.
func (f *fixture) storeFormat2(edit func(*Changes)) {
	changes := f.table.Change()
	edit(changes)
	plan := changes.Plan()
	rows, err := f.table.emptyRun().apply(f.t.Context(), f.writer, plan.edits)
	must(f.t, err)

	count := int64(len(f.model))
	header := Header{Root: rows.root.ID(), Count: count, Texts: count, IDs: changes.IDs()}
	f.table, err = Open(f.writer.Reader, f.table.width, header)
	must(f.t, err)
}

func TestOldLeavesAreReadAndRewrittenAsGroups(t *testing.T) {
	rng := testkit.Rand(6)
	f := newFixture(t, 2)
	keyless := func(id uint64) record {
		r := place(rng, id)
		r.key = ""
		return r
	}
	f.storeFormat2(func(c *Changes) {
		for id := range uint64(20_000) {
			f.put(c, 2*id, keyless(id))
		}
	})
	f.check()

	written := f.change(func(c *Changes) {
		f.move(c, 10, []float64{1, 2})
		f.put(c, 30_001, keyless(0))
		f.delete(c, 39_998)
	})
	if written[groupTag] != 3 || written[rowsTag] != 0 || !f.table.HasOldPages() {
		t.Errorf("three changes wrote %v", written)
	}
	f.check()
}

// smallTable has blocks of every sort.
func smallTable(t *testing.T) *fixture {
	rng := testkit.Rand(7)
	f := newFixture(t, 4)
	f.change(func(c *Changes) {
		for i := range uint64(150) {
			r := oddPlace(rng, i)
			r.coords = append(r.coords, 100, 100)
			var s *shape.Shape
			if i%50 == 0 {
				s = hullOf(rng, 3).WithPose([]float64{1, 0, 0, 0, 1, 0})
			}
			PutShaped(c, i+i/7, r.coords, r.key, r.attrs, s)
			f.model[i+i/7] = r
		}
	})
	return f
}

// Checksums catch damage before it gets here, but a wrong block must still not cause a panic.
func TestWrongBytesGiveRecordsOrAnError(t *testing.T) {
	f := smallTable(t)
	rng := testkit.Rand(8)
	blocks := f.memory.Live()
	for _, id := range blocks {
		for trial := range 60 {
			data := slices.Clone(f.bytesOf(id))
			switch trial {
			case 0:
				data = data[:len(data)/2]
			case 1:
				data = f.bytesOf(blocks[rng.IntN(len(blocks))])
			default:
				data[rng.IntN(min(len(data), 10*trial))] ^= 1 << rng.IntN(8)
			}
			useDamaged(t, f.reopen(id, data))
		}
	}
}

func useDamaged(t *testing.T, table *Table) {
	t.Helper()
	_, _, getErr := table.Get(8)
	_, _, keyErr := table.IDOf("place/9")
	checkErr := table.Check(t.Context(), func(block.ID) {}, func(e Entry) { recordOf(e) })

	changes := table.Change()
	PutShaped(changes, 7, []float64{0, 0, 1, 1}, "", []Attr{{"a", "b"}}, nil)
	PutShaped(changes, 8, []float64{0, 0, 1, 1}, "", []Attr(nil), nil)
	_, sink := block.NewMemory(0)
	_, _, applyErr := changes.Plan().Apply(t.Context(), &block.Writer{Reader: table.byID.reader, Sink: sink.Sink})

	testkit.RequireNilOrCorrupt(t, getErr, keyErr, checkErr, applyErr)
}

func TestSalvageLosesOnlyWhatNeedsTheDamagedBlock(t *testing.T) {
	f := smallTable(t)
	noBlocks := func(func(block.ID, []byte)) error { return nil }
	for _, id := range f.memory.Live() {
		table := f.reopen(id, nil)
		if err := table.Check(t.Context(), func(block.ID) {}, func(Entry) {}); !errors.Is(err, block.ErrCorrupt) {
			t.Fatalf("Check of a table without block %d = %v", id, err)
		}

		missing := maps.Clone(f.model)
		saved := maps.Clone(f.model)
		lost, err := table.Salvage(noBlocks, func(e Entry) error {
			saved[e.ID()] = recordOf(e)
			delete(missing, e.ID())
			return nil
		})
		must(t, err)

		if isColumn := f.bytesOf(id)[0] == chunkTag; isColumn != (len(lost.Columns) == 1) {
			t.Fatalf("block %d cost the columns %v", id, lost.Columns)
		}
		for id, want := range f.model {
			if !reflect.DeepEqual(saved[id].without(lost), want.without(lost)) {
				t.Fatalf("record %d was salvaged as %v, without %v", id, saved[id], lost.Columns)
			}
		}
		for id := range missing {
			if !slices.ContainsFunc(lost.Records, func(r IDRange) bool { return r.First <= id && id <= r.Last }) {
				t.Fatalf("record %d is lost, but not among %v", id, lost)
			}
		}
		want, special := map[byte]int{keysTag: 0, chunkTag: 0, shapesTag: partLen}[f.bytesOf(id)[0]]
		if !special {
			want = len(f.model)
		}
		if len(missing) != want {
			t.Errorf("a block with the tag %d cost %d records, want %d", f.bytesOf(id)[0], len(missing), want)
		}
	}
}

// without returns the part of r that some losses leave to be compared.
func (r record) without(lost Losses) record {
	r.attrs = append([]Attr{}, r.attrs...)
	for _, column := range lost.Columns {
		switch column.What {
		case "the key":
			r.key = ""
		case "the order of the attributes":
			slices.SortStableFunc(r.attrs, func(a, b Attr) int { return strings.Compare(a.Name, b.Name) })
		}
		r.attrs = slices.DeleteFunc(r.attrs, func(a Attr) bool { return column.What == fmt.Sprintf("the attribute %q", a.Name) })
	}
	return r
}
