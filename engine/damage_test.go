package engine_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

var (
	damagedIndex   = regexp.MustCompile(`(tree pages|DAG nodes|DAG leaves|kernels) of collection "(\w+)"`)
	damagedRecords = regexp.MustCompile(`records of collection "(\w+)"`)
	damagedOther   = regexp.MustCompile(`(records|pending changes) of collection "\w+"|catalogue|geodb\.garbage|list of|header page|listed as free`)
)

// damageTally counts how the damaged files fared.
type damageTally struct{ refused, noticed, repaired, salvaged, recovered, lossy int }

func TestADamagedFileGivesRightAnswersOrErrCorrupt(t *testing.T) {
	t.Parallel()
	path, p := filepath.Join(t.TempDir(), "damaged.geodb"), opening()
	db, err := engine.OpenWithHooks(path, nil, hooks.Hooks{Intercept: faults.NoSyncs})
	require(t, "open", err)
	for _, act := range p[1:] {
		require(t, act.name, act.run(t.Context(), db))
	}
	// Closing would fold the changes that are pending.
	file, err := os.ReadFile(path)
	require(t, "read", errors.Join(err, db.Close()))

	var tally damageTally
	rng := testkit.Rand(1)
	flips, tries := 1, 0
	if *thorough {
		flips = 40
	}
	for name, damaged := range faults.Damages(file, rng, flips) {
		// Without -thorough, half of the damages are tried.
		if !*thorough && rng.IntN(2) == 0 {
			continue
		}
		require(t, name, os.WriteFile(path, damaged, 0o600))
		tries++
		if tries%3 == 0 || *thorough {
			complete, err := checkRecovery(t, path, p[1].after, p.last())
			if require(t, name+", recover", err); complete {
				tally.recovered++
			} else {
				tally.lossy++
			}
		}
		tally.try(t, name, path, p.last())
	}
	if t.Logf("%+v", tally); tally.refused == 0 || tally.recovered == 0 || tally.lossy == 0 || tally.repaired == 0 || tally.salvaged == 0 || tally.noticed <= tally.repaired {
		t.Errorf("the damage missed some part of the file: %+v", tally)
	}
}

func requireCorrupt(t *testing.T, what string, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if !errors.Is(err, engine.ErrCorrupt) {
			t.Fatalf("%s: %v", what, err)
		}
	}
}

func (tally *damageTally) try(t *testing.T, name, path string, want ledger) {
	db, err := engine.OpenWithHooks(path, nil, hooks.Hooks{Intercept: faults.NoSyncs})
	if err != nil {
		requireCorrupt(t, name, err)
		tally.refused++
		return
	}
	defer db.Close()
	failures, found := want.ask(db), db.Check(t.Context())
	requireCorrupt(t, name, failures...)
	if found == nil {
		require(t, name+", and the check missed it", errors.Join(failures...))
		return
	}
	requireCorrupt(t, name, found)
	tally.noticed++
	index := damagedIndex.FindStringSubmatch(found.Error())
	if records := damagedRecords.FindStringSubmatch(found.Error()); records != nil && readable(db, records[1]) {
		require(t, name+", build", rebuild(t.Context(), db, records[1]))
		require(t, name+", after a build", want.verify(t.Context(), db))
		tally.salvaged++
		return
	}
	switch {
	case damagedOther.MatchString(found.Error()):
		changeDamaged(t, name, db, want)
	case index == nil:
		t.Fatalf("%s: the check names no part: %v", name, found)
	default:
		require(t, name+", build", rebuild(t.Context(), db, index[2]))
		require(t, name+", after a build", want.verify(t.Context(), db))
		tally.repaired++
	}
}

// readable reports whether every record of a collection can be read.
func readable(db *engine.DB, name string) bool {
	c, err := db.Collection(name)
	if err != nil {
		return false
	}
	for _, err := range c.Records() {
		if err != nil {
			return false
		}
	}
	return true
}

// changeDamaged requires that a write to a damaged file is made properly or refused.
func changeDamaged(t *testing.T, name string, db *engine.DB, want ledger) {
	change := play{{after: maps.Clone(want)}}.update("move", edit{name: "points", from: 300, count: 3})[1]
	if err := change.run(t.Context(), db); err != nil {
		requireCorrupt(t, name+", write", err)
	} else {
		want = change.after
	}
	requireCorrupt(t, name+", after a write", want.ask(db)...)
}
