package engine

import "testing"

func TestFormat2Answers(t *testing.T) {
	path := fixtureCopy(t, "format2")
	wantKeptAnswers(t, path, format2, 1+len(format2Bodies()))
	db := got(Open(path, &Options{ReadOnly: true}))
	defer db.Close()
	if format, crs := got(db.Info(t.Context())).Format, got(db.Collection("field")).CRS(); format != 2 || crs != format2CRS {
		t.Errorf("format %d, in %q", format, crs)
	}
	if !got(got(db.Collection("cloud")).Width(vec{1, 2, 3}, 0)).FromDAG {
		t.Error("the exact lists were not used")
	}
	for _, k := range format2Bodies() {
		k.compare(t, got(db.Collection(k.name)))
	}
	for key, width := range map[string]float64{"body 3": 2, "body 4": 4} {
		wantNear(t, "the width of "+key, got(got(got(db.Collection("parts")).Body(key)).Width(vec{1, 0}, 0)).Width, width, 1e-6)
	}
}

func TestFormat2TakesChanges(t *testing.T) {
	path := fixtureCopy(t, "format2")
	wantChangesTaken(t, path, format2)
	wantBodiesRewritten(t, path, format2Bodies())
}
