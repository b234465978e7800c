package engine

import "testing"

func format1Copy(t *testing.T) string { return fixtureCopy(t, "format1") }

func TestFormat1Answers(t *testing.T) { wantKeptAnswers(t, format1Copy(t), format1, 1) }

func TestFormat1TakesChanges(t *testing.T) { wantChangesTaken(t, format1Copy(t), format1) }

func TestFormat1Kernel(t *testing.T) {
	var summary Summary
	ok(t, summary.UnmarshalBinary(fixtureFile(t, "format1/cloud.kernel")))
	wantCloudMerged(t, got(tempDB(t, nil).Merge(t.Context(), "again", summary)))
}
