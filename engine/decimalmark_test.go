package engine

import (
	"strings"
	"testing"
)

func TestOldCollectionsHaveNoStatedMark(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	for folder, kept := range map[string][]keptCollection{"format1": format1, "format2": format2} {
		path := fixtureCopy(t, folder)
		db := got(Open(path, nil))
		c := got(db.Collection(kept[0].name))
		got(c.Add(ctx, Record{Coords: make([]float64, c.Schema().Dim), Attrs: Attrs{{"visitors", "12.500"}}}))
		ok(t, db.Close())

		// The doubt outlives the upgrade of the file.
		db = got(Open(path, nil))
		if mark := got(db.Collection(kept[0].name)).DecimalMark(); mark != DecimalUnstated {
			t.Errorf("%s has the mark %v", folder, mark)
		}
		ok(t, db.Close())
	}
}

func TestANumberWhoseMarkIsInDoubtDrawsAWarning(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	db := tempDB(t, nil)
	for _, test := range []struct {
		mark          DecimalMark
		values, where string
		misreads      bool
	}{
		{DecimalUnstated, "12.500 800", "v<100", true},
		{DecimalUnstated, "12.500 12.750 13.125", "v>1000", true},
		{DecimalUnstated, "12.500 4.5 1.250.000", "v<100", true},
		{DecimalUnstated, "12.500 800", "v>1", false},
		{DecimalUnstated, "12.500 0.125", "v<100", false},
		{DecimalUnstated, "12.50 1250.000", "v<100", false},
		{DecimalPlain, "12.500 800", "v<100", false},
		{DecimalComma, "12.500 800", "v<100", false},
	} {
		c := got(db.Create(ctx, "c", Schema{Kind: Points, Dim: 1}))
		for value := range strings.FieldsSeq(test.values) {
			got(c.Add(ctx, Record{Coords: vec{0}, Attrs: Attrs{{"v", value}}}))
		}
		ok(t, c.SetDecimalMark(ctx, test.mark))

		view := got(c.Select(Selection{Conditions: []Condition{got(ParseCondition(test.where))}}))
		misreads := false
		for _, warning := range got(view.Warnings(ctx, WarningOptions{})) {
			misreads = misreads || warning.Misreads
		}
		if misreads != test.misreads {
			t.Errorf("%+v: misreads is %v", test, misreads)
		}
		ok(t, db.Drop(ctx, "c"))
	}
}
