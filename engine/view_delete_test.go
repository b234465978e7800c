package engine

import (
	"slices"
	"testing"
)

// A view with a rare attribute searches small cached trees, which keep the rows of records that
// have since been deleted or moved. The tests here change such records behind a warm view.

const (
	lineRecords = 1000
	rareEvery   = 100
	// The view's region spans this much of the line, from 0. Records 0 to 899 start within it.
	regionEnd = 44.975
)

// lineKind makes records along a line. Each touches the border of the view's region, or crosses
// it, so that its row alone cannot show that it is selected.
type lineKind struct {
	name   string
	kind   Kind
	record func(x float64) Record
}

func boxOnLine(x float64) Record { return Record{Coords: vec{x, -0.01, x + 0.01, 0.01}} }

func triangleOnLine(x float64) Record {
	ring := [][2]float64{{x, -0.01}, {x + 0.01, -0.01}, {x, 0.01}}
	return Record{Body: got(PolygonBody([][][2]float64{ring}))}
}

func pointOnLine(x float64) Record { return Record{Coords: vec{x, 0}} }

var lineKinds = []lineKind{
	{name: "boxes", kind: Bodies, record: boxOnLine},
	{name: "polygons", kind: Bodies, record: triangleOnLine},
	{name: "map boxes", kind: GeoBodies, record: boxOnLine},
	{name: "map polygons", kind: GeoBodies, record: triangleOnLine},
	{name: "places", kind: Geo, record: pointOnLine},
	{name: "points", kind: Points, record: pointOnLine},
}

// lineModel is a collection, a view of its rare records in a region, and where the rare records lie.
type lineModel struct {
	lineKind
	all, view *Collection
	rare      map[uint64]float64
}

func newLineModel(t *testing.T, kind lineKind) *lineModel {
	m := &lineModel{lineKind: kind, rare: map[uint64]float64{}}
	m.all = got(tempDB(t, nil).Create(t.Context(), "line", Schema{Kind: kind.kind, Dim: 2}))

	var batch []Record
	for id := range uint64(lineRecords) {
		batch = append(batch, m.place(id, float64(id)/20, id%rareEvery == 0))
	}
	ok(t, m.all.Put(t.Context(), batch...))

	m.view = got(m.all.Select(Selection{
		Filter:  Filter{Where: Attrs{{Name: "type", Value: "rare"}}},
		Regions: []Region{InBox(vec{0, 0}, vec{regionEnd, 1})},
	}))
	return m
}

// place notes where a record lies, and returns the record to write.
func (m *lineModel) place(id uint64, x float64, rare bool) Record {
	record := m.record(x)
	record.ID = id
	record.Attrs = Attrs{{Name: "type", Value: "common"}}
	delete(m.rare, id)
	if rare {
		record.Attrs[0].Value = "rare"
		m.rare[id] = x
	}
	return record
}

// move moves a rare record. A polygon cannot be moved, so it is written again.
func (m *lineModel) move(t *testing.T, id uint64, x float64) {
	record := m.place(id, x, true)
	if record.Body != nil {
		ok(t, m.all.Put(t.Context(), record))
		return
	}
	ok(t, m.all.Move(t.Context(), id, record.Coords))
}

func (m *lineModel) remove(t *testing.T, id uint64) {
	got(m.all.Delete(t.Context(), id))
	delete(m.rare, id)
}

// check compares each way to read the view with the model.
func (m *lineModel) check(t *testing.T, when string) {
	t.Helper()
	var want []uint64
	for id, x := range m.rare {
		if x <= regionEnd {
			want = append(want, id)
		}
	}
	slices.Sort(want)

	if n, err := m.view.Len(); n != len(want) || err != nil {
		t.Errorf("%s: Len = %d, %v, want %d", when, n, err, len(want))
	}

	compare := func(what string, ids []uint64, err error) {
		t.Helper()
		slices.Sort(ids)
		if !slices.Equal(ids, want) || err != nil {
			t.Errorf("%s: %s gave %v, %v, want %v", when, what, ids, err, want)
		}
	}
	ids, err := nearestIDsOfLine(m.view)
	compare("Nearest", ids, err)
	for what, options := range map[string]ScanOptions{
		"Scan":             {NoAttrs: true},
		"Scan by id":       {ByID: true},
		"Scan by distance": {From: vec{0, 0}},
	} {
		ids, err = scannedIDsOfLine(t, m.view, options)
		compare(what, ids, err)
	}
}

func nearestIDsOfLine(view *Collection) ([]uint64, error) {
	hits, err := view.Nearest(nil, vec{0, 0}, NearestOptions{K: lineRecords})
	var ids []uint64
	for _, hit := range hits {
		ids = append(ids, hit.ID)
	}
	return ids, err
}

func scannedIDsOfLine(t *testing.T, view *Collection, options ScanOptions) ([]uint64, error) {
	var ids []uint64
	for hit, err := range view.Scan(t.Context(), options) {
		if err != nil {
			return ids, err
		}
		ids = append(ids, hit.ID)
	}
	return ids, nil
}

func TestWarmViewFollowsDeletesAndMoves(t *testing.T) {
	for _, kind := range lineKinds {
		t.Run(kind.name, func(t *testing.T) {
			t.Parallel()
			m := newLineModel(t, kind)
			m.check(t, "cold")
			m.check(t, "warm")

			m.move(t, 100, 60)
			m.check(t, "after a move out of the region")
			m.move(t, 900, 7)
			m.check(t, "after a move into the region")
			m.move(t, 200, 30)
			m.check(t, "after a move within the region")

			m.remove(t, 0)
			m.check(t, "after a delete")
			m.remove(t, 200)
			m.check(t, "after a delete of a moved record")
			m.remove(t, 1)
			m.check(t, "after a delete of a record that the filter drops")

			ok(t, m.all.Put(t.Context(), m.place(0, 3, true), m.place(300, 15, false)))
			m.check(t, "after a deleted id came back and a rare record became common")
		})
	}
}
