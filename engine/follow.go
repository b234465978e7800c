package engine

// Refresh moves a database that was opened with [Options.Follow] on to the latest durable commit, and
// reports whether it has moved. Live collections see that commit from their next call on, while snapshots
// and calls that are under way keep theirs. Refresh also moves to the new file after a compaction, or to
// any other database that the path now leads to. After an error the database stays where it was.
//
// Refresh takes microseconds if there is nothing new. Collections that have not changed keep their cached
// blocks. Any other database is always at the latest commit, so Refresh does nothing there.
func (db *DB) Refresh() (moved bool, err error) {
	if db.closed.Load() {
		return false, ErrClosed
	}
	moved, err = db.store.Refresh()
	if moved {
		db.pending.forgetAllBut(db.store.Current())
	}
	return moved, err
}
