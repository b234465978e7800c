package engine

import "sync"

// source is where a Collection gets its version. Three sources hold a collection
// themselves: liveSource, snapshotSource and txSource. Two narrow down another one:
// bodySource to one body, and viewSource to a selection.
//
// No method takes a callback. A function that is passed through an interface escapes to
// the heap with all that it captures, which would make every query allocate.
type source interface {
	// pin returns the present version, which stays readable until pins is released.
	pin(pins *pinSet) (scope, error)
	// writeTx returns the transaction that writes go to, or nil if each write is to make
	// its own. A source that cannot be changed returns an error that says why.
	writeTx() (*Tx, error)
	// live reports whether the source follows the latest commit.
	live() bool
}

// liveSource is a collection in the latest commit.
type liveSource struct {
	db   *DB
	name string
}

func (s *liveSource) pin(pins *pinSet) (scope, error) {
	snapshot, err := pins.latest(s.db)
	if err != nil {
		return scope{}, err
	}
	return snapshot.scopeOf(s.name)
}

func (*liveSource) writeTx() (*Tx, error) { return nil, nil }
func (*liveSource) live() bool            { return true }

// snapshotSource is a collection in a snapshot, which the user keeps open.
type snapshotSource struct {
	snapshot *Snapshot
	name     string
}

var errSnapshotWrite = reworded(ErrReadOnly, "a snapshot cannot be changed")

func (s *snapshotSource) pin(*pinSet) (scope, error) { return s.snapshot.scopeOf(s.name) }
func (*snapshotSource) writeTx() (*Tx, error)        { return nil, errSnapshotWrite }
func (*snapshotSource) live() bool                   { return false }

// txSource is a collection in a transaction, with all of that transaction's writes.
type txSource struct {
	tx   *Tx
	name string
}

func (s *txSource) pin(pins *pinSet) (scope, error) {
	d, err := s.tx.draft(s.name)
	if err != nil {
		return scope{}, err
	}
	if err := d.updateIndexes(s.tx.ctx); err != nil {
		return scope{}, err
	}
	pins.addTx(s.tx)
	return scope{Version: d.version, db: s.tx.db}, nil
}

func (s *txSource) writeTx() (*Tx, error) { return s.tx, nil }
func (*txSource) live() bool              { return false }

// pinSet keeps readable all the versions that one query reads. It takes one snapshot
// of each database, so the query sees all the live collections of a database at one commit.
type pinSet struct {
	snapshots []*Snapshot
	txs       []*Tx
}

// pinSets spares the queries of a transaction, which are never warm, an allocation each.
var pinSets = sync.Pool{New: func() any { return new(pinSet) }}

func newPinSet() *pinSet { return pinSets.Get().(*pinSet) }

// latest returns the query's snapshot of db, and takes it if this is the first use.
func (p *pinSet) latest(db *DB) (*Snapshot, error) {
	for _, snapshot := range p.snapshots {
		if snapshot.db == db {
			return snapshot, nil
		}
	}

	snapshot, err := db.Snapshot()
	if err != nil {
		return nil, err
	}
	p.snapshots = append(p.snapshots, snapshot)
	return snapshot, nil
}

// addTx makes tx keep its earlier versions, as the body of a loop over one may write.
func (p *pinSet) addTx(tx *Tx) {
	tx.readers++
	p.txs = append(p.txs, tx)
}

// release ends the query. The set must not be used again.
func (p *pinSet) release() {
	for i, snapshot := range p.snapshots {
		snapshot.Close()
		p.snapshots[i] = nil
	}
	p.snapshots = p.snapshots[:0]

	for i, tx := range p.txs {
		tx.readers--
		p.txs[i] = nil
	}
	p.txs = p.txs[:0]

	pinSets.Put(p)
}
