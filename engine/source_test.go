package engine

import (
	"strings"
	"testing"
)

// opener is a DB, a Snapshot or a Tx.
type opener interface {
	Collection(name string) (*Collection, error)
}

// fillWithLine gives db the points 0, 1, 2 and 3 of a line twice: as the collection "points", and as
// the body "line" of the collection "bodies".
func fillWithLine(t *testing.T, db *DB) {
	t.Helper()
	points := got(db.Create(t.Context(), "points", Schema{Dim: 1}))
	ok(t, points.Put(t.Context(), bare(vec{0}, vec{1}, vec{2}, vec{3})...))

	bodies := got(db.Create(t.Context(), "bodies", Schema{Kind: Bodies, Dim: 1}))
	line := got(HullBody(1, vec{0, 1, 2, 3}))
	ok(t, bodies.Put(t.Context(), Record{Key: "line", Body: line}))
}

// sourceCase is one way to see the line, with its last point and the start of its errors.
type sourceCase struct {
	name  string
	c     *Collection
	last  float64
	label string
}

func sourceCases(from opener) []sourceCase {
	const (
		pointsLabel = `collection "points": `
		bodyLabel   = `collection "bodies" (its body "line"): `
	)
	upToTwo := Selection{Regions: []Region{InBox(vec{0}, vec{2})}}
	points := got(from.Collection("points"))
	body := got(got(from.Collection("bodies")).Body("line"))
	return []sourceCase{
		{name: "whole", c: points, last: 3, label: pointsLabel},
		{name: "view", c: got(points.Select(upToTwo)), last: 2, label: pointsLabel},
		{name: "body", c: body, last: 3, label: bodyLabel},
		{name: "view of a body", c: got(body.Select(upToTwo)), last: 2, label: bodyLabel},
	}
}

// check asks a query of each purpose, twice, so that the second may be warm.
func (s sourceCase) check(t *testing.T) {
	t.Helper()
	for range 2 {
		wantNear(t, s.name+": count", float64(got(s.c.Len())), s.last+1, 0)
		wantNear(t, s.name+": width", got(s.c.Width(vec{1}, 0)).Width, s.last, 0)
		wantHits(t, got(s.c.Nearest(nil, vec{9}, NearestOptions{})), 0, []uint64{uint64(s.last)}, 9-s.last)
	}

	_, err := s.c.Width(vec{0}, 0)
	if want := s.label + ErrZeroDirection.Error(); err == nil || err.Error() != want {
		t.Errorf("%s: got the error %v, want %s", s.name, err, want)
	}
}

func (s sourceCase) checkEnded(t *testing.T, text string) {
	t.Helper()
	_, err := s.c.Nearest(nil, vec{9}, NearestOptions{})
	wantErr(t, s.name, err, ErrClosed)
	if err != nil && !strings.HasSuffix(err.Error(), text) {
		t.Errorf("%s: got the error %v, want one that ends in %q", s.name, err, text)
	}
	if s.c.Schema().Dim != 1 {
		t.Errorf("%s has forgotten its schema", s.name)
	}
}

func TestLiveSourcesFollowCommitsAndSnapshotsDoNot(t *testing.T) {
	db := tempDB(t, nil)
	fillWithLine(t, db)
	snapshot := got(db.Snapshot())
	live := sourceCases(db)
	fixed := sourceCases(snapshot)
	for _, s := range append(live, fixed...) {
		s.check(t)
	}

	got(got(db.Collection("points")).Delete(t.Context(), 2, 3))
	shorter := Record{Key: "line", Body: got(HullBody(1, vec{0, 1}))}
	ok(t, got(db.Collection("bodies")).Put(t.Context(), shorter))
	for _, s := range live {
		s.last = 1
		s.check(t)
	}
	for _, s := range fixed {
		s.check(t)
		wantErr(t, s.name, s.c.Put(t.Context()), ErrReadOnly)
	}

	snapshot.Close()
	for _, s := range fixed {
		s.checkEnded(t, "the snapshot has ended")
	}
	ok(t, db.Close())
	for _, s := range live {
		s.checkEnded(t, ErrClosed.Error())
	}
}

func TestSourcesInATransactionSeeItsWrites(t *testing.T) {
	db := tempDB(t, nil)
	fillWithLine(t, db)

	var cases []sourceCase
	ok(t, db.Update(t.Context(), func(tx *Tx) error {
		cases = sourceCases(tx)
		for _, s := range cases {
			s.check(t)
		}

		got(got(tx.Collection("points")).Delete(t.Context(), 2, 3))
		shorter := Record{Key: "line", Body: got(HullBody(1, vec{0, 1}))}
		ok(t, got(tx.Collection("bodies")).Put(t.Context(), shorter))
		for _, s := range cases {
			s.last = 1
			s.check(t)
		}
		if tx.readers != 0 {
			t.Errorf("%d versions are still pinned", tx.readers)
		}
		return nil
	}))

	for _, s := range cases {
		s.checkEnded(t, "the transaction has ended")
	}
}

func TestOneQueryPinsOneCommit(t *testing.T) {
	db := tempDB(t, nil)
	fillWithLine(t, db)
	cases := sourceCases(db)

	pins := newPinSet()
	defer pins.release()
	got(cases[0].c.pin(pins, forRecords))
	ok(t, db.Drop(t.Context(), "points"))
	ok(t, db.Drop(t.Context(), "bodies"))

	for _, s := range cases {
		in, err := s.c.pin(pins, forShape)
		ok(t, err)
		wantNear(t, s.name+": rows", float64(in.Tree.Len()), s.last+1, 0)
		// What the old commit gave must not be taken for the latest.
		wantErr(t, s.name, errOf(s.c.Len()), ErrNoCollection)
	}
}
