package apm

import "slices"

// The values of Window.Run that mark a sliding window.
const (
	// risingRun is reached by that many changes in a row whose deleted ids rise, with gaps.
	risingRun = 8
	// consecutiveRun is set at once when a change deletes the very next id.
	consecutiveRun = risingRun + 1
)

// windowState watches for a sliding window: a collection whose records are deleted in order of id.
// The records that it will delete next are then known, which changepoints.go makes use of. A
// wrong guess costs only time.
type windowState struct {
	// Next is one more than the greatest id that the last deletion took.
	Next uint64 `msgpack:"next"`
	// Run counts deletions in rising order of id. Two consecutive ids mark a sliding window at once.
	Run int `msgpack:"run"`
}

// noteDeleted takes in the ids that one change deletes.
func (w *windowState) noteDeleted(ids []uint64) {
	if len(ids) == 0 {
		return
	}
	first := slices.Min(ids)
	switch {
	case first < w.Next:
		w.Run = 1
	case first == w.Next && w.Run > 0:
		w.Run = consecutiveRun
	default:
		w.Run = min(w.Run+1, risingRun)
	}
	w.Next = slices.Max(ids) + 1
}

// noteSurvivor takes in the id of a record that is still there. Ids with gaps between them are a
// window only if the deletions have passed over no record.
func (w *windowState) noteSurvivor(id uint64) {
	if id < w.Next && w.Run == risingRun {
		w.Run = 0
	}
}

func (w *windowState) sliding() bool { return w.Run >= risingRun }
